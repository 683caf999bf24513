"""Edits to saved runs: warm restarts, forks, the journal and undo."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.session import journal
from tests.oracle import oracle, random_problem
from tests.support import EXAMPLES, bits, contents, is_same_model, model_of

DRY_YEAR = (EXAMPLES / "dry-year.mod").read_text()


@pytest.fixture
def plan(tmp_path):
    hybrid.solve(EXAMPLES / "plan.mps", run=tmp_path / "plan")
    return hybrid.Run.open(tmp_path / "plan")


def random_cards(random, model, step):
    row, column = random.choice(model.row_names.listed), random.choice(model.column_names.listed)
    value = int(random.integers(-4, 6))
    kinds = [
        f"RHS\n {row} {value}",
        f"COLUMNS\n {column} objective {value}",
        f"COLUMNS\n {column} {row} {value}",
        f"BOUNDS\n UP {column} {value + 6}",
        f"BOUNDS\n FR {column}",
        f"ROWS\n {random.choice(list('NLGE'))} {row}",
        f"ADD\n ROW new{step} L\nCOLUMNS\n {column} new{step} 1\nRHS\n new{step} {value}",
        f"ADD\n COLUMN new{step}\nCOLUMNS\n new{step} {row} 1 objective {value}\nBOUNDS\n UP new{step} 3",
        f"DELETE\n ROW {row}\n COLUMN {column}",
        f"DELETE\n COLUMN {column}\nADD\n COLUMN {column}\nBOUNDS\n FX {column} 1",
    ]
    return kinds[random.integers(len(kinds))]


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    options=st.sampled_from(
        [{}, {"vertex": True}, {"method": "alm"}, {"method": "simplex"}, {"quadratic": True}]
    ),
)
def test_any_sequence_of_edits_equals_a_cold_solve_and_undoes_exactly(tmp_path_factory, seed, options):
    folder, random, options = tmp_path_factory.mktemp("run"), np.random.default_rng(seed), dict(options)
    model = model_of(random_problem(seed, quadratic=options.pop("quadratic", False)))
    results, run = [hybrid.solve(model, run=folder / "run", **options)], hybrid.Run(folder / "run")
    for step in range(4):
        warm = run.modify(random_cards(random, results[-1].model, step))
        hybrid.write(warm.model, folder / "edited.mps")
        cold = hybrid.solve(folder / "edited.mps")
        assert warm.status == cold.status != "inaccurate"
        assert (warm.objective or 0) == pytest.approx(cold.objective or 0, rel=1e-6, abs=1e-6)
        results.append(warm)
    for earlier in reversed(results[:-1]):
        undone = run.undo()
        assert is_same_model(undone.model, earlier.model)
        assert bits(undone) == bits(earlier)


def test_a_fork_never_touches_its_parent(plan, tmp_path):
    before = contents(plan.path)
    fork = plan.modify(EXAMPLES / "dry-year.mod", run=tmp_path / "dry")
    assert (fork.revision, fork.run, fork.model.name) == (1, tmp_path / "dry", "dry-year")
    assert fork.value("import") == pytest.approx(70, abs=1e-4)
    assert contents(plan.path) == before


def test_one_secure_file_can_be_forked_but_not_written(plan, tmp_path):
    single = hybrid.Run.open(plan.path / "secure.a")
    assert single.modify(DRY_YEAR, run=tmp_path / "dry").status == "optimal"
    with pytest.raises(hybrid.InputError, match="single secure file"):
        single.modify(DRY_YEAR)


def test_a_bad_edit_changes_nothing(plan, tmp_path):
    before = contents(plan.path)
    for folder in None, tmp_path / "fork":
        with pytest.raises(hybrid.InputError, match=r"line 3.*water"):
            plan.modify("RHS\n winter 1\n watr 2", run=folder)
        with pytest.raises(hybrid.InputError, match="not convex"):
            plan.modify("QUADOBJ\n wind wind -1", run=folder)
    assert contents(plan.path) == before
    assert not (tmp_path / "fork").exists()


def test_history_lists_each_revision(plan):
    first = plan.result.objective
    second = plan.modify("RHS\n water 650").objective
    plan.modify("RHS\n water 1")
    history = plan.history()
    assert [(entry["status"], entry["objective"]) for entry in history] == [
        ("optimal", first),
        ("optimal", second),
        ("infeasible", None),
    ]
    assert [(edit["old"], edit["new"]) for edit in history[1]["edits"]] == [(700, 650)]


def test_undo_solves_again_where_the_old_solution_was_dropped(plan, monkeypatch):
    monkeypatch.setattr(journal, "KEPT_SOLUTION_SIZE", 0)
    first = plan.result.objective
    plan.modify(DRY_YEAR)
    plan.modify("DELETE\n COLUMN wind")
    plan.undo()
    assert plan.undo().objective == pytest.approx(first)
    with pytest.raises(hybrid.InputError, match="nothing to undo"):
        plan.undo()


def test_an_edit_that_leaves_the_point_optimal_ends_at_once(plan):
    result = plan.modify("BOUNDS\n UP gas_w 5000\nADD\n COLUMN costly\nCOLUMNS\n costly cost 999 winter 1")
    assert (result.status, result.iterations) == ("optimal", 0)
    assert plan.modify("RHS\n winter 900.1").iterations > 0


@pytest.mark.parametrize("method", ["ipm", "alm", "simplex"])
def test_a_warm_restart_beats_a_cold_one(grid, tmp_path, method):
    hybrid.solve(grid, run=tmp_path / "base", method=method)
    base, cards = hybrid.Run.open(tmp_path / "base"), f"RHS\n emitted {grid.row_upper[-1] * 0.99}"
    warm, cold = (base.modify(cards, run=tmp_path / str(cold), cold=cold) for cold in (False, True))
    assert warm.objective == pytest.approx(oracle(warm.model)[1], rel=1e-6)
    assert warm.iterations < cold.iterations


def test_a_saved_vertex_restarts_by_simplex(plan):
    plan.resume(vertex=True)
    result = plan.modify("RHS\n water 650")
    assert (result.status, result.method) == ("optimal", "simplex")
    assert result.column_statuses is not None


def test_the_sense_belongs_to_the_model(tmp_path):
    model = hybrid.Model([1.0], lower=1, upper=3)
    assert hybrid.solve(model, run=tmp_path, sense="max").objective == 3
    run = hybrid.Run.open(tmp_path)
    assert run.modify("OBJSENSE MIN").objective == 1
    assert (run.resume(sense="max").objective, len(run.history())) == (3, 3)


def test_a_flaw_that_is_small_beside_its_terms_does_not_pass_for_optimal(tmp_path):
    run = hybrid.Run(tmp_path)
    tied = hybrid.Model([1, 0], [[1, -1], [1, -1]], [0, -np.inf], [np.inf, 0], lower=1e6)
    hybrid.solve(tied, run=run)
    assert run.modify("RHS\n r0 0.01").status == "infeasible"
    hybrid.solve(hybrid.Model([1, 0], [[1, 0]], [1]), run=run, overwrite=True)
    cards = "ADD\n ROW far L\nCOLUMNS\n x1 objective -5e-9 far 1\nRHS\n far 1e9"
    assert run.modify(cards).objective == pytest.approx(-4)


def test_the_same_cards_again_resume_an_unfinished_revision(plan):
    assert plan.modify(DRY_YEAR, iteration_limit=1).status == "stopped"
    result = plan.modify(DRY_YEAR)
    assert (result.status, result.revision, result.resumed_from) == ("optimal", 1, 1)


def test_forking_again_keeps_the_forks_later_revisions(plan, tmp_path):
    plan.modify("RHS\n water 690", run=tmp_path / "fork")
    plan.modify("RHS\n water 690", run=tmp_path / "fork")
    hybrid.Run(tmp_path / "fork").modify("RHS\n water 690")
    assert plan.modify("RHS\n water 690", run=tmp_path / "fork").revision == 1
    assert len(hybrid.Run(tmp_path / "fork").history()) == 3
    with pytest.raises(hybrid.InputError, match="edited run"):
        plan.modify("RHS\n water 680", run=tmp_path / "fork")


def test_undo_keeps_the_optimum_of_a_stopped_crossover(plan):
    interior = plan.result
    plan.resume(vertex=True, iteration_limit=0)
    plan.modify(DRY_YEAR)
    plan.undo()
    assert bits(plan.resume(vertex=False)) == bits(interior)


@pytest.mark.parametrize("name", ["tolerance", "primal_tolerance", "dual_tolerance"])
def test_a_tighter_tolerance_is_heeded_after_an_edit_that_leaves_the_optimum_standing(grid, tmp_path, name):
    loose = hybrid.solve(grid, run=tmp_path / "run", method="alm", tolerance=1e-4, presolve=False)
    run, edit = hybrid.Run(tmp_path / "run"), [hybrid.edits.Objective(offset=1.0)]
    assert run.modify(edit, run=tmp_path / "same").iterations == 0
    kind = name.removesuffix("tolerance").rstrip("_") or "gap"
    tight = run.modify(edit, **{name: 1e-10})
    assert tight.residuals[kind] <= 1e-9
    assert tight.iterations > 0 or loose.residuals[kind] <= 1e-10


@pytest.mark.parametrize("spelling", ["nearest", "NEAREST", " Nearest"])
def test_an_option_acts_however_it_is_spelt(tmp_path, spelling):
    model = hybrid.Model([1.0, 1.0], [[1.0, 1.0]], 2.0)
    reference = hybrid.solve(
        hybrid.Model([0.0, 0.0], lower=[1.5, 0.5], upper=[1.5, 0.5]), run=tmp_path / "at"
    )
    for number, point in enumerate((reference, tmp_path / "at")):
        run = hybrid.Run(hybrid.solve(model, run=tmp_path / str(number)).run)
        fork = run.modify(
            [hybrid.edits.Objective(offset=1.0)], run=tmp_path / f"{number}f", **{spelling: point}
        )
        for result in fork, run.resume(**{spelling: point}), hybrid.Solver(model).solve(**{spelling: point}):
            assert result.x == pytest.approx([1.5, 0.5])
