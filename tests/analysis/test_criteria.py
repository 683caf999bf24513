import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybrid
from hybrid import Criterion, multi
from hybrid.analysis.criteria.achievement import base_of
from hybrid.analysis.criteria.reading import criteria_for
from hybrid.edits import AddRow, Coefficient, Objective, RowBounds
from hybrid.model.editing import edited
from hybrid.model.model import problem_of
from specs import Options
from tests.oracle import oracle
from tests.support import EXAMPLES, cli, cli_json, contents

LAND, TWO = EXAMPLES / "land.mps", EXAMPLES / "land.criteria"
MARGIN, NITRATE = Criterion("margin", "max", 1600, 1100), Criterion("nitrate", "min", 40, 75)


def random_case(seed, size=1.0):
    """A bounded model with two to four criteria, whose small integers make many ties."""
    random = np.random.default_rng(seed)
    count = 2 + seed % 3
    rows = np.vstack([random.integers(-2, 3, (count, 9)), random.integers(0, 4, (6, 9))])
    limits = size * np.append(np.full(count, np.inf), random.integers(5, 30, 6))
    model = hybrid.Model(np.zeros(9), rows, row_upper=limits, upper=6 * size)
    levels = [size * random.uniform(-20, 20) if random.random() < 0.6 else None for _ in range(count)]
    return model, [Criterion(f"r{k}", random.choice(["min", "max"]), levels[k]) for k in range(count)]


def best(model, criterion, others=()):
    """By HiGHS, with each of the `others` no worse than its value."""
    limits = [RowBounds(one.name, **{"upper" if one.sense == "min" else "lower": at}) for one, at in others]
    model = edited(base_of(model), [*limits, Objective(row=criterion.name, sense=criterion.sense)]).model
    status, value = oracle(problem_of(model))
    assert status == "optimal"
    return value if criterion.sense == "min" else -value


def assert_efficient(model, criteria, values, size=1.0):
    signs = [1 if criterion.sense == "min" else -1 for criterion in criteria]
    held = list(zip(criteria, np.add(values, 1e-10 * size * np.array(signs)), strict=True))
    for criterion, value in zip(criteria, values, strict=True):
        others = [pair for pair in held if pair[0] is not criterion]
        assert best(model, criterion, others) == pytest.approx(value, abs=1e-6 * size)


@pytest.mark.parametrize("seed", range(15))
def test_highs_finds_nothing_that_dominates_the_point_or_a_line_of_the_table(seed):
    size = (1.0, 1e7, 1e-2)[seed // 5]
    model, criteria = random_case(seed, size)
    found = multi(model, criteria)
    assert found.utopia == pytest.approx([best(model, criterion) for criterion in criteria], abs=1e-7 * size)
    for values in found.values, *found.payoff:
        assert_efficient(model, criteria, values, size)
    assert found.values == pytest.approx([found.result.activity(one.name) for one in criteria])


@pytest.mark.parametrize("options", [{}, {"method": "alm"}, {"method": "simplex"}, {"vertex": False}])
def test_the_point_lies_where_the_line_between_the_levels_meets_the_frontier(options):
    model = hybrid.Model([1, 0], [[0, 1], [1, 2]], row_upper=[np.inf, 10], offset=100, objective_name="x")
    found = multi(model, [Criterion("x", "max", 108, 102), Criterion("r0", "max", 4, 1)], **options)
    assert found.payoff == pytest.approx(np.array([[110, 0], [100, 5]]), abs=1e-5)
    assert (*found.utopia, *found.nadir) == pytest.approx((110, 5, 100, 0), abs=1e-5)
    assert (*found.values, *found.achievements) == pytest.approx((105, 2.5, 0.5, 0.5), abs=1e-5)


def test_missing_levels_come_from_the_payoff_table():
    given = [
        Criterion("margin", "max"),
        Criterion("nitrate", "min", 50),
        Criterion("habitat", "max", None, 900),
    ]
    found = multi(LAND, given)
    margin, nitrate, habitat = found.criteria
    spans = np.abs(found.utopia - found.nadir)
    assert (margin.aspiration, margin.reservation) == pytest.approx((found.utopia[0], found.nadir[0]))
    assert (nitrate.reservation, habitat.aspiration) == pytest.approx((50 + spans[1], 900 + spans[2]))


def test_criteria_that_agree_have_one_point():
    model = hybrid.Model([1], [[2], [0]], upper=3)
    found = multi(model, [Criterion("objective", "max"), Criterion("r0", "max")], points=5)
    assert found.curve == pytest.approx(np.array([[3, 6]])) and found.values == pytest.approx([3, 6])
    assert multi(model, [Criterion("r1", "min"), Criterion("r0", "max")]).values == pytest.approx([0, 6])


def test_the_curve_is_exact_and_is_written(here):
    told = cli_json("multi", LAND, TWO, "--curve", "c.csv", "--plot", "c.svg")
    header, *lines = csv.reader((here / "c.csv").read_text().splitlines())
    curve = np.array(lines, float)
    assert header == ["margin", "nitrate"] and curve.tolist() == told["curve"] and len(curve) == 8
    for values in *curve, *(curve[1:] + curve[:-1]) / 2:
        assert_efficient(hybrid.read(LAND), [MARGIN, NITRATE], values, 1e3)
    assert "nitrate (min)" in (here / "c.svg").read_text()
    short = multi(LAND, TWO, points=4)
    assert len(short.curve) == 4 and "may have corners" in short.notices[0]


def test_a_new_reference_point_is_an_edit_that_restarts_warm(here):
    first = cli_json("multi", LAND, TWO)
    run = first["run"]
    assert (run, first["revision"]) == ("land-multi.run", 0)
    assert cli_json("status", run)["objective"] == first["objective"]
    assert hybrid.Run(run).result.activity("margin") == pytest.approx(first["values"][0])
    (here / "greener").write_text("margin max 1600 1100\nnitrate min 35 70\n")
    outcome = cli("multi", run, "greener", "--json")
    second = json.loads(outcome.stdout)
    assert "solving for" not in outcome.stderr and second["revision"] == 1
    assert second["stages"][0]["warm"] and second["iterations"] <= 2
    assert [edit["kind"] for edit in hybrid.Run(run).history()[1]["edits"]] == ["rhs"]
    assert second["values"] == pytest.approx(multi(LAND, "greener").values)
    assert cli_json("multi", LAND, "greener")["revision"] == 1
    assert hybrid.Run(run).undo().objective == first["objective"]


def test_other_criteria_and_an_edited_model_get_a_new_table(here):
    multi(LAND, TWO, run="m.run")
    three = [MARGIN, NITRATE, Criterion("habitat", "max")]
    assert multi("m.run", three).values == pytest.approx(multi(LAND, three).values)
    change = Coefficient("nitrate", "wheat", 0.02)
    hybrid.Run("m.run").modify([change])
    again, afresh = multi("m.run", three), multi(edited(hybrid.read(LAND), change).model, three)
    assert again.values == pytest.approx(afresh.values) and again.payoff == pytest.approx(afresh.payoff)
    assert again.result.revision == 3 and not Path("m.run/payoff.run").exists()
    with pytest.raises(hybrid.InputError, match="an edited run"):
        multi(LAND, TWO, run="m.run")
    assert multi(LAND, TWO, run="m.run", overwrite=True).result.revision == 0


def test_an_ordinary_run_is_a_source_and_is_left_as_it_is(here):
    result = hybrid.solve(LAND, run="land.run")
    before = contents("land.run")
    told = cli_json("multi", "land.run", TWO)
    assert told["run"] == "land-multi.run" and told["values"] == pytest.approx(multi(result, TWO).values)
    assert "an ordinary run" in cli("multi", LAND, TWO, "--run", "land.run", code=2).stderr
    assert contents("land.run") == before
    assert "solving for" not in cli("multi", "land-multi.run", TWO, "--run", "fork.run").stderr
    assert cli_json("multi", "fork.run", TWO)["values"] == pytest.approx(told["values"])


def test_the_same_command_goes_on_after_every_stop_to_the_same_bits(here):
    whole, stops = multi(LAND, TWO, run="whole.run", points=4), 0
    while (found := multi(LAND, TWO, run="cut.run", points=4, iteration_limit=2)).status == "stopped":
        assert hybrid.Run("cut.run").status == "stopped" and found.values is None
        stops += 1
        assert stops < 60
    assert stops > 5
    assert (found.result.x.tobytes(), found.curve.tobytes()) == (
        whole.result.x.tobytes(),
        whole.curve.tobytes(),
    )


def test_the_same_command_goes_on_after_a_kill(here):
    program = (
        "import itertools, os, sys; from hybrid.analysis.criteria import multi; steps = itertools.count();"
        "multi(*sys.argv[1:], run='land-multi.run', callback=lambda _: next(steps) == 9 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", program, LAND, TWO]).returncode == 9
    assert "a step of `hybrid multi`" in cli_json("status", "land-multi.run")["notices"][0]
    outcome = cli("multi", LAND, TWO, "--json")
    assert "solving for the best margin" not in outcome.stderr
    assert json.loads(outcome.stdout)["values"] == pytest.approx(multi(LAND, TWO).values)


@pytest.mark.parametrize(
    "damage", [lambda text: text[:40], lambda text: text.replace("34.7", "24.7"), lambda _: "[]"]
)
def test_a_damaged_table_is_worked_out_again(here, damage):
    first = multi(LAND, TWO, run="m.run")
    memory = here / "m.run/payoff.json"
    memory.write_text(damage(memory.read_text()))
    assert multi("m.run", TWO).payoff == pytest.approx(first.payoff)


def test_an_infeasible_model_ends_as_a_run_that_can_be_explained(here):
    hybrid.write(edited(hybrid.read(LAND), (EXAMPLES / "land-drought.mod").read_text()).model, "dry.mps")
    assert "hybrid explain dry-multi.run" in cli("multi", "dry.mps", TWO, code=3).stdout
    assert cli_json("explain", "dry-multi.run")["irreducible"]


def test_an_unbounded_criterion_needs_all_the_levels():
    model = hybrid.Model([1], [[2]], objective_name="output")
    halted = multi(model, [Criterion("output", "max"), Criterion("r0", "min")])
    assert halted.status == "unbounded" and "the best output" in halted.notices[0]
    found = multi(model, [Criterion("output", "max", 10, 0), Criterion("r0", "min", 0, 20)])
    assert found.values == pytest.approx([5, 10]) and found.utopia.tolist() == [np.inf, 0]


def test_a_quadratic_objective_is_no_criterion():
    model = replace(hybrid.read(LAND), Q=-np.eye(8))
    assert "left out" in multi(model, [NITRATE, Criterion("habitat", "max")]).notices[0]
    with pytest.raises(hybrid.InputError, match="the linear N rows are nitrate, habitat"):
        multi(model, TWO)


def read(data, model=None):
    Path("c.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
    return criteria_for(base_of(model or hybrid.read(LAND)), "c.txt", Options())


@pytest.mark.parametrize(
    "data",
    [
        "* levels\n\n  margin  MAXIMISE 1.6e3 1100  # k EUR\r\nnitrate\tminimize\t40\t75.0",
        "name,sense,aspiration,reservation\nmargin,max,1600,1100,\n,,,\nnitrate, min, 40, 75\n",
        'sep=;\n"margin";"max";"1600";"1100"\n"nitrate";"min";"40";"75"\n'.encode("utf-16"),
        "\ufeffmargin\u00a0max +1600 1100\nnitrate min 40 75\n",
    ],
)
def test_files_as_people_write_them(here, data):
    assert read(data) == (MARGIN, NITRATE)


def test_an_unprintable_name_is_refused_before_anything_is_solved(here):
    model = hybrid.Model([1], [[1]], upper=1, row_names=["a\x1b"])
    with pytest.raises(hybrid.InputError, match="unprintable"):
        multi(model, [Criterion("a\x1b", "max"), Criterion("objective", "min")], run="a.run")
    assert list(here.iterdir()) == []


def test_numpy_counts_serve_as_counts():
    assert len(multi(LAND, TWO, points=np.int64(3)).curve) == 3
    assert hybrid.check(LAND, limit=np.int64(0)).findings[0].cases == ()


def test_the_curve_and_its_plot_need_a_file_each(here):
    arguments = LAND, LAND.with_suffix(".criteria"), "--curve", "a.svg", "--plot", "./a.svg"
    assert "the same file" in cli("multi", *arguments, code=2).stderr
    assert list(here.iterdir()) == []


def test_levels_may_be_left_out_and_names_may_be_odd(here):
    model = edited(hybrid.read(LAND), AddRow(["loss[a,b]", "soil #1", "max"])).model
    assert read('loss[a,b] min - 5\n"soil #1" max 2\nmax,min,,-3\nmargin\tmax\n', model) == (
        Criterion("loss[a,b]", "min", None, 5),
        Criterion("soil #1", "max", 2),
        Criterion("max", "min", None, -3),
        Criterion("margin", "max"),
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("nitrat min", "did you mean 'nitrate'"),
        ("water min", "is a constraint"),
        ("margin min", "a criterion already"),
        ("nitrate less", "not min or max"),
        ("nitrate", "not min or max"),
        ("nitrate min 40,5", "'40,5' is not a number"),
        ("nitrate min 1 2 3", "has 5 fields"),
        ("nitrate\tmin\t1 040", "'1 040' is not a number"),
        ("nitrate min 75 40", "must be better"),
        ("nitrate min 40 40", "must be better"),
        ("nitrate min inf", "finite"),
        ("nitrate\tmin\t\t75", "could be either"),
        ("name sense reservation", "the columns must be"),
    ],
)
def test_a_bad_line_is_refused_and_nothing_is_written(here, line, words):
    (here / "c.txt").write_text(f"margin max\n{line}\n")
    message = cli("multi", LAND, "c.txt", code=2).stderr
    assert "c.txt, line 2: " in message and words in message
    assert [path.name for path in here.iterdir()] == ["c.txt"]


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("margin max", [], "at least two"),
        ("margin max\nnitrate min\nhabitat max", ["--curve", "c.csv"], "of two criteria"),
        ("margin max\nnitrate min", ["--max"], "its own sense"),
        ("margin max\nnitrate min", ["--plot", "c.bmp"], ".svg, .png or .pdf"),
        ("margin max\nnitrate min", ["--points", 1], "at least 2"),
        ("margin max\nnitrate min", ["--curve", "c.txt"], "is an input"),
    ],
)
def test_bad_usage_is_refused_and_nothing_is_written(here, text, arguments, words):
    (here / "c.txt").write_text(text)
    assert words in cli("multi", LAND, "c.txt", *arguments, code=2).stderr
    assert [path.name for path in here.iterdir()] == ["c.txt"]
