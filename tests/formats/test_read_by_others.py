"""HiGHS and SCIP find in Hybrid's files the problem that Hybrid holds."""

import highspy
import numpy as np
import pyscipopt
import pytest
import scipy.sparse as sp

import hybrid
from benchmarks.reading import is_what_highs_reads
from hybrid import dit
from tests.formats.models import INF, assert_same, plan

FORMATS = pytest.mark.parametrize("format", ["lp", "mps", "fixed-mps"])
AWKWARD_NAMES = ["gen", "end", "inflow", "e1", "x[a,1]", "a-b", "2x", "Constant", "free", "S1", "RHS", "BND"]


def written(model, folder, format):
    path = folder / f"model.{format.removeprefix('fixed-')}"
    hybrid.write(model, path, format)
    return str(path)


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(path) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal()


def every_kind_of_limit(sense):
    sign = 1 if sense == "min" else -1
    return hybrid.Model(
        sign * np.array([1, -2, 3, -1, 0, 2, -1, 1, 1, -1, 0.5, 0]),
        np.vstack([np.eye(12)[[2, 3, 8]], np.ones((2, 12)), np.zeros(12)]),
        [-4, -INF, -2.5, 3, -INF, -INF],
        [6, 7, -2.5, INF, INF, 1],
        [0, 0, -INF, 1, 2, -3, -INF, -5, -INF, 0, 0.25, 0],
        [INF, 4, INF, INF, 2, 5, -1, -2, 9, 0, INF, INF],
        offset=-250.5,
        sense=sense,
        column_names=AWKWARD_NAMES,
        row_names=["st", "bounds", "r:1", "RHS", "free", "empty"],
    )


@FORMATS
@pytest.mark.parametrize(
    "model",
    [
        every_kind_of_limit("min"),
        every_kind_of_limit("max"),
        plan(Q=[[-2, 0.5], [0.5, -1]]),
        hybrid.Model([-6], [[1]], None, 2, Q=[[2]]),
    ],
    ids=["min", "max", "products", "square"],
)
def test_the_optimum_is_the_same(tmp_path, model, format):
    path, expected = written(model, tmp_path, format), hybrid.solve(model).objective
    assert [by_highs(path), by_scip(path)] == pytest.approx([expected] * 2, abs=1e-4)


@FORMATS
def test_an_integer_without_bounds_is_not_taken_for_a_binary(tmp_path, format):
    model = hybrid.Model([-1, -1, 1], np.eye(3), -3.5, 7.5, [0, 0, -INF], integer=[True, False, True])
    path = written(model, tmp_path, format)
    assert [by_highs(path), by_scip(path)] == pytest.approx([-17.5] * 2)


@FORMATS
@pytest.mark.parametrize(("kind", "priority", "expected"), [(1, 0, 32), (2, 0, 62), (1, 5, 32)])
def test_special_ordered_sets_keep_their_members(tmp_path, format, kind, priority, expected):
    draft = dit.Draft.of(hybrid.Model([5, 4, 3], upper=[6, 8, 9], sense="max"))
    draft.rows["land"] = dit.Row(upper=99)
    draft.special_ordered_sets = [dit.SpecialOrderedSet("x1", kind, ("x0", "x1", "x2"), (1, 2, 3), priority)]
    path = written(draft.model(), tmp_path, format)
    assert by_scip(path) == pytest.approx(expected)
    assert hybrid.read(path).details.special_ordered_sets[0].columns == ("x0", "x1", "x2")


def test_the_constant_is_written_as_gurobi_reads_it(tmp_path):
    model = plan(row_upper=[60, INF, 0])
    path = tmp_path / "plan.lp"
    hybrid.write(model, path)
    text = path.read_text()
    assert "+ 10 Constant\n" in text and " Constant = 1\n" in text
    assert_same(hybrid.read(path), model)
    path.write_text(text.replace("Constant = 1", "Constant = 2"))
    assert hybrid.solve(path).objective == pytest.approx(hybrid.solve(model).objective + 10)


@pytest.mark.parametrize("format", ["lp", "mps", "lpp"])
def test_a_model_of_many_blocks(tmp_path, format):
    random, size = np.random.default_rng(0), 20_000
    matrix = sp.vstack([np.ones((1, size)), sp.random_array((9000, size), density=1e-4, rng=random)])
    costs = random.normal(size=size) * 10.0 ** random.integers(-9, 9, size) * (random.random(size) < 0.7)
    integer = (random.random(size) < 0.5) & (format != "lpp")
    upper = random.choice([0, 3, INF], size)
    model = hybrid.Model(
        costs, matrix, None, random.random(9001), -random.integers(0, 2, size), upper, integer=integer
    )
    path = tmp_path / f"model.{format}"
    hybrid.write(model, path)
    back = hybrid.read(path)
    for field in "c", "row_upper", "lower", "upper", "integer":
        assert np.array_equal(getattr(back, field), getattr(model, field)), field
    assert not (back.A != model.A).nnz and max(map(len, path.read_bytes().splitlines())) < 200
    assert format == "lpp" or is_what_highs_reads(model, path)
