from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from benchmarks.calls import transport_model
from hybrid.analysis.explanation import explain, explanation
from hybrid.analysis.explanation.parts import Limit, Move
from hybrid.analysis.explanation.solving import SideSolver
from hybrid.base.matrix import canonical
from hybrid.engine.problem.problem import Problem
from hybrid.model.editing import edited
from hybrid.model.model import problem_of
from hybrid.reports.explanation import explanation_lines
from tests.oracle import STATUSES, highs_of, oracle, random_problem
from tests.support import EXAMPLES, cli, cli_json, contents, model_of


def verdict(problem):
    """HiGHS's, at its usual settings; where its dual simplex cannot tell, that of its other methods."""
    for options in {}, {"presolve": "off", "simplex_strategy": 4}, {"solver": "ipm"}:
        highs = highs_of(problem, small_matrix_value=1e-9, **options)
        highs.run()
        if highs.getModelStatus() in STATUSES:
            return STATUSES[highs.getModelStatus()]
    return None


def verdicts(model, conflict):
    """Of the whole set, and then of the set without each member in turn."""
    rows = [limit.name for limit in conflict if limit.kind == "row"]
    matrix = model.A[[model.row_names.positions[name] for name in dict.fromkeys(rows)]]
    bounded = [model.column_names.positions[limit.name] for limit in conflict if limit.kind == "column"]
    columns = np.union1d(matrix.tocoo().col, bounded or [0]).astype(int)
    matrix, count = canonical(matrix[:, columns]), len(columns)
    lines = [("column", model.column_names[column]) for column in columns]
    lines += [("row", name) for name in dict.fromkeys(rows)]
    places = {line: place for place, line in enumerate(lines)}
    for dropped in None, *conflict:
        sides = {"lower": np.full(len(lines), -np.inf), "upper": np.full(len(lines), np.inf)}
        for limit in conflict:
            if limit is not dropped:
                sides[limit.side][places[limit.kind, limit.name]] = limit.value
        lower, upper = sides.values()
        yield verdict(
            Problem(np.zeros(count), matrix, lower[count:], upper[count:], lower[:count], upper[:count])
        )


def is_confirmed(told):
    whole, *parts = verdicts(told.model, told.conflict)
    return told.irreducible and whole == "infeasible" and set(parts) == {"optimal"}


def is_mended(told):
    problem = problem_of(edited(told.model, told.edits).model)
    return verdict(replace(problem, c=0 * problem.c, Q=None)) == "optimal"


def infeasible_model(seed):
    """A random problem, with its objective held to better than its optimum."""
    problem = random_problem(seed, rows=10)
    return hybrid.Model(
        problem.c,
        np.vstack([problem.A.scipy.toarray(), problem.c]),
        np.append(problem.row_lower, -np.inf),
        np.append(problem.row_upper, oracle(problem)[1] - problem.offset - 1.5),
        problem.lower,
        problem.upper,
        np.eye(problem.columns) * (seed % 3 == 0),
    )


@pytest.fixture
def dry(here):
    hybrid.solve(EXAMPLES / "land.mps", run="dry.run")
    hybrid.Run("dry.run").modify((EXAMPLES / "land-drought.mod").read_text())
    return "dry.run"


def test_highs_confirms_the_sets_and_the_edits_of_the_netlib_models(shared):
    told = {path.name: explain(path) for path in sorted((shared / "data/infeasible").glob("*.mps.gz"))}
    assert len(told) == 29
    assert [name for name in told if not is_mended(told[name])] == []
    doubted = [name for name in told if not is_confirmed(told[name])]
    assert len(doubted) <= 2, doubted
    assert [name for name in doubted if told[name].irreducible] == []


@pytest.mark.parametrize("seed", range(8))
def test_the_set_is_irreducible_and_the_relaxation_is_the_least(seed):
    model = infeasible_model(seed)
    told = explain(model, method="ipm" if seed % 2 else "auto", presolve=seed % 2 == 0)
    assert is_confirmed(told) and is_mended(told)
    highs = highs_of(replace(problem_of(model), Q=None, c=0 * model.c))
    penalties = (np.where(side == 0, -1.0, 1.0) for side in (model.lower, model.upper))
    highs.feasibilityRelaxation(1, 1, 1, *penalties, None)
    moved = sum(abs(move.new_value - move.value) for move in told.relaxation)
    assert moved == pytest.approx(highs.getObjectiveValue(), rel=1e-6)


def test_members_of_minute_weight_are_tried_one_by_one():
    """Each link of x[k + 1] >= 30 x[k] is needed, though the last weighs next to nothing in the proof."""
    links = np.eye(6, 7, 1) - 30 * np.eye(6, 7)
    model = hybrid.Model(np.zeros(7), links, 0, lower=[1] + [-np.inf] * 6, upper=[np.inf] * 6 + [30.0**6 / 2])
    told = explain(model)
    assert len(told.conflict) == 8 and is_confirmed(told)


def test_a_set_with_members_as_light_as_rounding_is_not_called_irreducible():
    """Without its first member the chain holds, but only where x is about 1e12."""
    links = np.eye(20, 21, 1) - 4 * np.eye(20, 21)
    model = hybrid.Model(np.zeros(21), links, 0, lower=[1] + [-np.inf] * 20, upper=[np.inf] * 20 + [1.0])
    told = explain(model)
    assert told.irreducible is False and "too little to tell from rounding" in told.notices[0]
    assert next(verdicts(model, told.conflict)) == "infeasible"


def test_a_conflict_within_the_usual_tolerance_is_said_to_be_slight():
    def notices(gap):
        model = hybrid.Model([1, 1], [[1, 1], [1, -1]], [gap, 0], upper=[0, np.inf])
        return explain(model, tolerance=1e-10, method="simplex", presolve=False).notices

    assert "misses by less than" in notices(5e-7)[0]
    assert notices(0.5) == ()


def test_a_large_model_gets_one_round_of_search(monkeypatch, grid):
    for name in "SEARCH_NONZEROS", "SIMPLEX_NONZEROS":
        monkeypatch.setattr(f"hybrid.analysis.explanation.conflict.{name}", 10)
    starved = replace(grid, upper=np.minimum(grid.upper, 1.0))
    assert is_confirmed(explain(starved, presolve=False))


@pytest.mark.parametrize(
    ("model", "members"),
    [
        (hybrid.Model([1], lower=3, upper=2), {("x0", "lower"), ("x0", "upper")}),
        (hybrid.Model([1], upper=-2), {("x0", "lower"), ("x0", "upper")}),
        (hybrid.Model([1], [[1]], 3, 2), {("r0", "lower"), ("r0", "upper")}),
        (hybrid.Model([1], [[1]], 3, 1, lower=2, upper=2), {("r0", "lower"), ("r0", "upper")}),
        (hybrid.Model([1], [[0]], 3, 3), {("r0", "lower")}),
        (hybrid.Model([], np.empty((1, 0)), row_upper=-1), {("r0", "upper")}),
    ],
)
def test_conflicts_within_one_row_or_column(model, members):
    told = explain(model)
    assert told.irreducible and {(limit.name, limit.side) for limit in told.conflict} == members
    assert hybrid.solve(edited(model, told.edits).model).status == "optimal"


def test_a_sign_is_relaxed_only_as_a_last_resort():
    model = hybrid.Model([1], [[10]], row_upper=-5)
    assert explain(model).relaxation == (Move("row", "r0", "upper", -5, 0),)
    assert explain(model, keep="r0").relaxation == (Move("column", "x0", "lower", 0, -0.5),)
    told = explain(model, keep=["r0", "x0"])
    assert told.edits is None and "conflict among themselves" in told.notices[0]
    assert told.conflict == (Limit("row", "r0", "upper", -5), Limit("column", "x0", "lower", 0))
    with pytest.raises(hybrid.InputError, match="no row or column 'y'"):
        explain(model, keep=["y"])


def test_the_edit_file_mends_the_run(dry, here):
    before = contents(dry)
    text = cli("explain", dry, "--edits", "mend.mod", "--keep", "wat*").stdout
    assert "+7.5 wheat  +4.2 barley" in text and "the set is irreducible" in text
    assert "hybrid modify dry.run mend.mod" in text and contents(dry) == before
    assert "water" not in (here / "mend.mod").read_text()
    assert cli_json("modify", dry, "mend.mod")["status"] == "optimal"
    assert "was not written" in cli("explain", dry, "--edits", "none.mod").stderr
    assert not (here / "none.mod").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--keep", "nothing*"], "no row or column matches"),
        (["--edits", "dry.run/secure.a"], "belongs to a run"),
        (["--edits", "absent/x.mod"], "does not exist"),
        (["--time-limit", "soon"], "time_limit"),
        (["--set", "method=alm"], "has been solved"),
    ],
)
def test_bad_usage_is_refused(dry, arguments, words):
    assert words in cli("explain", dry, *arguments, code=2).stderr


def test_with_no_time_the_set_is_the_runs_own_proof_and_says_so(dry):
    told = cli_json("explain", dry, "--time-limit", 0)
    assert told["irreducible"] is False and told["edits"] is None
    assert "not proved irreducible" in told["notices"][0]
    conflict = [Limit(**limit) for limit in told["conflict"]]
    assert next(verdicts(hybrid.read(dry), conflict)) == "infeasible"


def test_wherever_time_runs_out_the_set_is_infeasible(monkeypatch):
    result, sizes = hybrid.solve(infeasible_model(1), presolve=False), []
    for looks in range(0, 12, 2):
        clock = iter(range(1000))
        monkeypatch.setattr(SideSolver, "expired", property(lambda _, at=clock, end=looks: next(at) >= end))
        told = explanation(result, SideSolver())
        assert next(verdicts(told.model, told.conflict)) == "infeasible"
        assert is_confirmed(told) or "stopped" in told.notices[0]
        sizes.append(len(told.conflict))
    assert sizes == sorted(sizes, reverse=True)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_one_way_out_of_an_unbounded_model_is_shown(sense):
    sign = 1 if sense == "min" else -1
    rows = [[1, 2, 0, 0, 0], [0, 0, 1, -1, 0], [1, 0, 0, 0, 1]]
    lower = [0, -np.inf, 0, 0, 0]
    model = hybrid.Model(
        sign * np.array([-9, 0, -1, 0, 1]), rows, [0, 0, 1], [0, 0, np.inf], lower, sense=sense
    )
    told = explain(model, presolve=False)
    assert [(part.name, part.side, part.rate) for part in told.ray] == [
        ("x0", "upper", 1),
        ("x1", "lower", -0.5),
        ("r2", "upper", 1),
    ]
    assert told.ray[0].objective_rate == -9 * sign
    assert "a lower bound would stop it" in "\n".join(explanation_lines(told))


def test_a_ray_keeps_clear_of_curvature():
    told = explain(hybrid.Model([-5, -1], Q=[[1, 0], [0, 0]]))
    assert [part.name for part in told.ray] == ["x1"]


@pytest.mark.parametrize("method", ["ipm", "simplex", "alm"])
def test_prices_are_the_objectives_rates_of_change(method):
    told = explain(EXAMPLES / "land.mps", method=method)
    assert [price.name for price in told.binding] == [
        *("water", "plain", "hills", "fodder", "labour"),
        *("wetland", "forest", "clover"),
    ]
    for price in told.binding:
        edit = hybrid.edits.Rhs if price.kind == "row" else hybrid.edits.Bounds
        moved = problem_of(edited(told.model, edit(price.name, price.value + 1)).model)
        assert -oracle(moved)[1] - told.objective == pytest.approx(price.price, abs=1e-3)


def test_the_worst_rows_and_columns_of_an_inaccurate_point():
    result = hybrid.solve(model_of(Problem(np.ones(2), np.eye(2), np.ones(2), np.full(2, np.inf), 0, np.inf)))
    x, duals = np.array([1.0, 0.5]), np.array([0.9, 1.0])
    spoilt = replace(result, status=hybrid.Status.INACCURATE, x=x, activities=x, duals=duals)
    worst = {flaw.test: flaw.name for flaw in reversed(explain(spoilt).worst)}
    assert worst == {"primal": "r1", "dual": "x0", "gap": "r1"}
    assert "row  r1  3.3e-01" in "\n".join(explanation_lines(explain(spoilt)))


def test_a_stopped_run_and_long_lists(here, grid):
    hybrid.solve(grid, run="g.run", iteration_limit=2)
    assert "the run is not finished" in cli("explain", "g.run").stdout
    hybrid.Run("g.run").resume()
    assert "more, which" in cli("explain", "g.run").stdout
    assert "more, which" not in cli("explain", "g.run", "--all").stdout


@pytest.mark.parametrize(("side", "upper", "members"), [(110, 50, 1 + 110), (320, np.inf, 1 + 320 * 320)])
def test_an_impossible_demand_among_many_columns(side, upper, members):
    model = transport_model(side, demand=1e6, upper=upper)
    told = explain(model)
    assert told.irreducible and len(told.conflict) == members
    assert Limit("row", f"demand_{side // 2}", "lower", 1e6) in told.conflict[: side + 1]
    shortfall = model.row_lower[side:].sum() - model.row_upper[:side].sum()
    assert sum(abs(move.new_value - move.value) for move in told.relaxation) == pytest.approx(shortfall)
    assert side > 110 or is_mended(told)


def test_a_demand_that_only_all_the_others_make_impossible():
    model = transport_model(120, demand=5000)
    told = explain(hybrid.solve(model, presolve=False))
    assert told.irreducible and len(told.conflict) <= 240 and is_mended(told)


@pytest.mark.parametrize("impossible", [[7], [7, 900], range(0, 2500, 100)])
def test_impossible_demands_among_many_rows(impossible):
    """Each row is x[t] + 3 x[t + 1] >= demand, so a bound is the cheaper to move."""
    demands = np.ones(2500)
    demands[list(impossible)] = 100
    model = hybrid.Model(
        np.ones(2501), sp.diags_array([1.0, 3.0], offsets=[0, 1], shape=(2500, 2501)), demands, upper=1
    )
    told = explain(model)
    assert [(move.name, move.new_value) for move in told.relaxation] == [
        (f"x{row + 1}", 33) for row in impossible
    ]
    assert is_mended(told)
    assert explain(model, keep=model.column_names).relaxation[0] == Move(
        "row", "r7" if 7 in impossible else "r0", "lower", 100, 4
    )


def test_an_old_relaxation_is_not_left_to_pass_for_the_new(here):
    (here / "mend.mod").write_text("RHS\n water 1\n")
    refused = cli("explain", EXAMPLES / "plan.mps", "--edits", "mend.mod", code=2)
    assert "is from before" in refused.stderr and (here / "mend.mod").exists()
