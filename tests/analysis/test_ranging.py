import csv
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import hybrid
from hybrid.analysis.ranging import ranging
from hybrid.base.errors import InputError
from hybrid.engine.problem.problem import Basis, BasisStatus
from hybrid.engine.problem.start import Start
from hybrid.model.model import problem_of
from tests.engine.simplex.support import highs_from, packing_problem, solve
from tests.support import cli, cli_json, model_of


def solved(seed, sense="min"):
    """Rows and columns of unlike sizes, so that scaling has to be undone."""
    problem = packing_problem(seed, 12, 18, 0.3)
    random = np.random.default_rng(seed)
    rows, columns = random.uniform(0.1, 10, problem.rows), random.uniform(0.1, 10, problem.columns)
    model = model_of(
        problem,
        c=problem.c * columns,
        A=problem.A.scipy.toarray() * np.outer(rows, columns),
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
        upper=problem.upper / columns,
        sense=sense,
    )
    return model, solve(problem_of(model))[0]


def test_a_worked_example():
    model = hybrid.Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max")
    ranges = ranging(model, solve(problem_of(model))[0].basis)
    assert np.column_stack([ranges.cost_lower, ranges.cost_upper]) == pytest.approx(
        np.array([[0, 7.5], [2, np.inf]])
    )
    assert ranges.rhs_lower == pytest.approx([2, 6, 12])
    assert ranges.rhs_upper == pytest.approx([np.inf, 18, 24])


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_highs(seed):
    model, claim = solved(seed)
    ranges, theirs = ranging(model, claim.basis), highs_from(problem_of(model), claim.basis).getRanging()[1]
    assert ranges.cost_lower == pytest.approx(theirs.col_cost_dn.value_[: len(model.c)])
    assert ranges.cost_upper == pytest.approx(theirs.col_cost_up.value_[: len(model.c)])
    # HiGHS ranges the activity of a row, which is its right-hand side if that binds and is the only one.
    binding = (claim.basis.rows != BasisStatus.BASIC) & ~(model.row_upper - model.row_lower < np.inf)
    assert binding.any()
    assert ranges.rhs_lower[binding] == pytest.approx(np.array(theirs.row_bound_dn.value_)[binding])
    assert ranges.rhs_upper[binding] == pytest.approx(np.array(theirs.row_bound_up.value_)[binding])


@pytest.mark.parametrize(("seed", "sense"), [(0, "min"), (1, "max"), (2, "max")])
def test_the_basis_is_optimal_just_inside_and_not_just_outside(seed, sense):
    model, claim = solved(seed, sense)
    ranges, problem = ranging(model, claim.basis), problem_of(model)

    def stays_optimal(cost_change, rhs_change):
        sides = {"row_lower": problem.row_lower + rhs_change, "row_upper": problem.row_upper + rhs_change}
        edited = replace(problem, c=problem.c + cost_change * (1 if sense == "min" else -1), **sides)
        again, pivots = solve(edited, Start(claim.point, basis=claim.basis))
        return (
            pivots == 0 and again.status == "optimal" and (again.basis.columns == claim.basis.columns).all()
        )

    rhs = model.details.rhs
    for outward, costs, sides in (
        (-1, ranges.cost_lower, ranges.rhs_lower),
        (1, ranges.cost_upper, ranges.rhs_upper),
    ):
        ends = np.concatenate([costs - model.c, sides - rhs])
        for unit, end in zip(np.eye(len(ends)), ends, strict=True):
            inside = end - outward * 1e-4 if np.isfinite(end) else outward * 1e4
            assert stays_optimal(*np.split(unit * inside, [len(costs)]))
            assert np.isinf(end) or not stays_optimal(*np.split(unit * (end + outward * 1e-4), [len(costs)]))


def test_fixed_columns_and_free_rows_have_no_limits():
    model = hybrid.Model([1, 2], [[1, 1], [1, -1]], row_lower=[3, -np.inf], lower=[0, 1], upper=[np.inf, 1])
    ranges = ranging(model, solve(problem_of(model))[0].basis)
    assert (ranges.cost_lower[1], ranges.cost_upper[1]) == (-np.inf, np.inf)
    assert (ranges.rhs_lower[1], ranges.rhs_upper[1]) == (-np.inf, np.inf)


def test_refuses_what_has_no_ranges():
    basis = Basis(np.zeros(2, np.uint8), np.ones(2, np.uint8))
    with pytest.raises(InputError, match="not a basis"):
        ranging(hybrid.Model([1, 1], [[1, 1], [2, 2]], 1, 2), basis)
    with pytest.raises(InputError, match="quadratic"):
        ranging(hybrid.Model([1, 1], np.eye(2), 1, 2, Q=np.eye(2)), basis)


def test_only_the_selected_names_are_ranged(grid, here):
    result = hybrid.solve(grid, vertex=True, run="r")
    every, some = hybrid.ranging(result), hybrid.ranging(result, select=["wind_*", "emitted"])
    assert (
        np.array_equal(some.cost_upper[:3], every.cost_upper[:3])
        and some.rhs_lower[-1] == every.rhs_lower[-1]
    )
    assert np.isnan(some.cost_upper[3:]).all() and np.isnan(some.rhs_lower[:-1]).all()
    rows = cli_json("solution", "r", "--ranging", "--select", "emitted")["rows"]
    assert (rows["name"], rows["rhs_lower"]) == (["emitted"], [every.rhs_lower[-1]])


@pytest.mark.parametrize(("seed", "sense"), [(0, "min"), (1, "max"), (2, "max")])
def test_the_named_pivot_gives_the_basis_just_beyond_each_end(seed, sense):
    model, claim = solved(seed, sense)
    ranges, problem = vars(ranging(model, claim.basis)), problem_of(model)
    labels = np.array([*model.column_names, *(f"row:{name}" for name in model.row_names)])
    is_fixed = np.append(model.lower == model.upper, model.row_lower == model.row_upper)
    before, count = np.append(claim.basis.columns, claim.basis.rows), 0
    for (kind, present), (end, outward) in product(
        (("cost", model.c), ("rhs", model.details.rhs)), (("lower", -1), ("upper", 1))
    ):
        ends = zip(*(ranges[f"{kind}_{end}{part}"] for part in ("", "_entering", "_leaving")), strict=True)
        for unit, (limit, entering, leaving) in zip(np.eye(len(present)), ends, strict=True):
            if np.isinf(limit):
                assert entering is None and leaving is None
                continue
            change = unit * (limit + outward * 1e-5 - present)
            sides = {
                key: getattr(problem, key) + change for key in ("row_lower", "row_upper") if kind == "rhs"
            }
            costs = {"c": problem.c + change * (1 if sense == "min" else -1)} if kind == "cost" else {}
            again = solve(replace(problem, **sides, **costs), Start(claim.point, basis=claim.basis))[0]
            if entering is None or leaving is None:
                assert again.status == ("infeasible" if entering is None else "unbounded")
                continue
            after = np.append(again.basis.columns, again.basis.rows)
            # The status of a nonbasic equation follows the sign of its dual.
            is_changed = (after != before) & (~is_fixed | (np.minimum(after, before) == BasisStatus.BASIC))
            assert set(labels[is_changed]) == {entering, leaving}
            assert before[labels == entering] != BasisStatus.BASIC
            count += 1
    assert count > 20


def test_the_command_names_the_pivots_in_each_format(here):
    model = hybrid.Model([1, 2], [[1, 1]], 1, column_names=["=a,b", "dear"], row_names=["need"])
    hybrid.solve(model, vertex=True, run="r")
    columns = cli_json("solution", "r", "--ranging")["columns"]
    assert (columns["cost_upper_entering"], columns["cost_upper_leaving"]) == (["dear", None], ["=a,b", None])
    text = cli("solution", "r", "--ranging").output
    assert "cost of =a,b above 2: dear enters, =a,b leaves" in text
    assert "cost of =a,b below 0: row:need enters and nothing leaves: unbounded" in text
    lines = list(csv.DictReader(cli("solution", "r", "--ranging", "--format", "csv").stdout.splitlines()))
    assert [line["cost_upper_leaving"] for line in lines] == ["'=a,b", "", ""]
