import itertools
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.analysis.parametric import pivoting
from hybrid.model.editing import edited
from hybrid.model.model import problem_of, sign_of
from hybrid.service.sweeps.headings import ColumnHeading
from tests.oracle import oracle, random_problem
from tests.support import model_of

ENDS = {"{:+}%": (-90, 300), "{}": (-6, 9), "+={}": (-7, 5), "*{}": (0.25, 4)}


def degenerate_case(seed, rows=8, columns=12):
    """A model, the heading of a family of it, and how its values are spelt."""
    random = np.random.default_rng(seed)
    problem, sense = random_problem(seed, rows, columns), ["min", "max"][seed % 2]
    keyword = ["COST", "RHS", "UP", "COST", "RHS", "LO", "FX"][seed % 7]
    form = "{}" if keyword == "FX" else list(ENDS)[random.integers(4)]
    names = {
        key: [f"{'v' if k == 0 or random.random() < 0.25 else 'n'}{letter}{k}" for k in range(count)]
        for key, letter, count in (("row_names", "r", rows), ("column_names", "c", columns))
    }
    if seed % 11 == 0:  # no optimum at the run's own values
        problem = replace(problem, c=problem.c - 3, lower=problem.lower - 1)
    model = model_of(problem, c=problem.c * (1 if sense == "min" else -1), sense=sense, **names)
    return model, f"{keyword} v*", form


def highs_at(model, heading, form, value):
    value = form.format(float(value)).replace("+=-", "-=")
    problem = problem_of(edited(model, ColumnHeading.of(heading).edit(model, value)).model)
    if (problem.lower > problem.upper + 1e-9).any():
        return "infeasible", None
    status, objective = oracle(problem)
    if status != "optimal":  # HiGHS does not always tell the two apart
        return "unbounded" if oracle(replace(problem, c=0 * problem.c))[
            0
        ] == "optimal" else "infeasible", None
    return status, sign_of(model) * objective


def curve_of_case(model, heading, form, **options):
    ends = ":".join(form.format(end).replace("+=-", "-=") for end in ENDS[form])
    try:
        return hybrid.parametric(hybrid.solve(model), f"{heading}={ends}", **options)
    except hybrid.InputError as error:  # a relative change of bounds that are all absent
        assert "no such bound" in str(error)
        return None


def assert_agrees_with_highs(curve, *case):
    """A convex function that meets a chord at its ends and its middle is that chord, so none is missed."""
    for piece in curve.pieces:
        for value in piece.start, (piece.start + piece.end) / 2, piece.end:
            status, objective = highs_at(*case, value)
            assert status == "optimal"
            assert abs(objective - curve.objective(value)) <= piece.error + 1e-7 * (1 + abs(objective))
        if piece.slope is not None:
            rise = piece.end_objective - piece.start_objective
            assert piece.slope * (piece.end - piece.start) == pytest.approx(rise, abs=1e-7)
    for before, after in itertools.pairwise(curve.pieces):
        assert curve.error or (abs(before.slope - after.slope) > 1e-8 and after.end - after.start > 1e-6)
    for status in "infeasible", "unbounded":
        for low, high in getattr(curve, status):
            inside = min(1e-4, (high - low) / 2)
            assert highs_at(*case, low + inside)[0] == highs_at(*case, high - inside)[0] == status
    parts = sorted(
        [*((piece.start, piece.end) for piece in curve.pieces), *curve.infeasible, *curve.unbounded]
    )
    assert [curve.interval[0], *(end for _, end in parts)] == pytest.approx(
        [*(start for start, _ in parts), curve.interval[1]], abs=1e-7
    )
    assert [point.value for point in curve.breakpoints] == [piece.start for piece in curve.pieces[1:]]


@pytest.mark.parametrize("first", range(0, 154, 77))
def test_agrees_with_highs_on_degenerate_models(first):
    curves = []
    for seed in range(first, first + 77):
        if curve := curve_of_case(*(case := degenerate_case(seed))):
            assert_agrees_with_highs(curve, *case)
            curves.append(curve)
    assert all(curve.error == 0 for curve in curves)
    assert sum(len(curve.breakpoints) for curve in curves) > 30
    assert any(curve.infeasible for curve in curves) and any(curve.unbounded for curve in curves)


def test_solves_find_the_same_breakpoints_where_the_pivots_stall(monkeypatch):
    cases = [degenerate_case(seed, 12, 20) for seed in range(21)]
    by_pivots = [curve_of_case(*case) for case in cases]
    monkeypatch.setattr(pivoting, "MOST_IN_PLACE", 0)
    for case, expected in zip(cases, by_pivots, strict=True):
        if curve := curve_of_case(*case):
            assert np.array(curve.points()) == pytest.approx(np.array(expected.points()), abs=1e-7)
