import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.problem import verification
from hybrid.engine.problem.problem import BasisStatus, Point
from hybrid.engine.simplex._kernels import Ending
from hybrid.engine.simplex.direct import NO_LIMIT, STATUSES, solver_for
from specs import Options
from tests.engine.simplex.support import assignment_problem, packing_problem
from tests.oracle import oracle, random_problem


def dense(packed, size):
    vector = np.zeros(size)
    vector[packed[0]] = packed[1]
    return vector


def with_entry(vector, position, value):
    return np.where(np.arange(len(vector)) == position, value, vector)


class Operations:
    """Random changes of a solver, and of a problem that keeps step with it."""

    def __init__(self, problem, seed):
        self.problem, self.random = problem, np.random.default_rng(seed)
        self.solver = solver_for(problem, Options(), spare_rows=seed % 3)
        self.x, self.bases = np.zeros(problem.columns), []

    def bounds_near(self, value):
        gaps = self.random.choice([-0.5, 0, 1, 3, np.inf, np.inf], 2)
        return sorted([np.round(value) - gaps[0], np.round(value) + gaps[1]])

    def change_bounds(self):
        problem, column = self.problem, self.random.integers(self.problem.columns)
        lower, upper = self.bounds_near(self.x[column])
        self.solver.set_bounds(column, lower, upper)
        self.problem = replace(
            problem,
            lower=with_entry(problem.lower, column, lower),
            upper=with_entry(problem.upper, column, upper),
        )

    def change_sides(self):
        problem = self.problem
        if problem.rows:
            row = self.random.integers(problem.rows)
            lower, upper = self.bounds_near((problem.A @ self.x)[row])
            self.solver.set_row_bounds(row, lower, upper)
            self.problem = replace(
                problem,
                row_lower=with_entry(problem.row_lower, row, lower),
                row_upper=with_entry(problem.row_upper, row, upper),
            )

    def change_cost(self):
        column, cost = self.random.integers(self.problem.columns), float(self.random.integers(-3, 4))
        self.solver.set_cost(column, cost)
        self.problem = replace(self.problem, c=with_entry(self.problem.c, column, cost))

    def add_row(self):
        problem, size = self.problem, self.problem.columns
        row = self.random.integers(-3, 4, size) * (self.random.random(size) < 4 / size) * 1.0
        lower, upper = self.bounds_near(row @ self.x)
        self.solver.add_row(np.flatnonzero(row).astype(np.int32), row[row != 0], lower, upper)
        self.problem = replace(
            problem,
            A=canonical(sp.vstack([problem.A.scipy, row[None]])),
            row_lower=np.append(problem.row_lower, lower),
            row_upper=np.append(problem.row_upper, upper),
        )

    def delete_rows(self):
        problem = self.problem
        kept = self.random.random(problem.rows) * problem.rows > 1
        self.solver.delete_rows(~kept)
        sides = {"row_lower": problem.row_lower[kept], "row_upper": problem.row_upper[kept]}
        self.problem = replace(problem, A=canonical(problem.A.scipy.tocsr()[kept]), **sides)

    def set_basis(self):
        size = self.problem.columns + self.problem.rows
        choices = [basis for basis in self.bases if len(basis) == size]
        choices.append(self.random.integers(4, size=size, dtype=np.uint8))
        self.solver.set_basis(choices[self.random.integers(len(choices))])

    def interrupt(self):
        limit = self.random.integers(3)
        self.solver.solve(self.problem.c @ self.x, limit)
        assert self.solver.pivots() <= limit

    def change(self):
        kinds = self.change_bounds, self.change_sides, self.change_cost
        kinds = *kinds, *kinds, self.add_row, self.delete_rows, self.set_basis, self.interrupt
        for kind in self.random.choice(kinds, self.random.integers(1, 4)):
            kind()

    def solve_and_check(self):
        problem, solver = self.problem, self.solver
        status, (expected, objective) = STATUSES[solver.solve(np.inf, NO_LIMIT)], oracle(problem)
        assert expected in (status, None)
        self.bases.append(solver.basis())
        if status is Status.OPTIMAL:
            values, reduced_costs = solver.solution()
            self.x, (z, y) = values[: problem.columns], np.split(reduced_costs, [problem.columns])
            assert verification.residuals(problem, Point(self.x, y, z)).worst < 1e-7
            assert solver.objective() + problem.offset == pytest.approx(objective, abs=1e-6)
            assert solver.dual_bound() == solver.objective()
        elif status is Status.INFEASIBLE:
            assert verification.row_ray_error(problem, dense(solver.ray(), problem.rows).round(12)) < 1e-7
        else:
            ray = dense(solver.ray(), problem.columns + problem.rows)[: problem.columns]
            assert verification.column_ray_error(problem, ray) < 1e-7
        return status


def follow(problem, seed, steps):
    operations, seen = Operations(problem, seed), []
    for _ in range(steps):
        seen.append(operations.solve_and_check())
        operations.change()
    return seen


def test_sequences_of_operations_agree_with_highs():
    seen = [status for seed in range(40) for status in follow(random_problem(seed), seed, 20)]
    assert min(map(seen.count, (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED))) > 20


@pytest.mark.parametrize("problem", [packing_problem(0), assignment_problem(12), random_problem(1, 40, 70)])
def test_long_sequences_agree_with_highs(problem):
    assert Status.OPTIMAL in follow(problem, 1, 60)[1:]


def solved(problem):
    solver = solver_for(problem, Options())
    assert solver.solve(np.inf, NO_LIMIT) == Ending.OPTIMAL
    return solver


def tightened(problem):
    """A solver at the optimum from before ten bounds were halved, and the new optimal objective."""
    solver, upper = solved(problem), problem.upper.copy()
    for column in np.flatnonzero(solver.basis() == BasisStatus.BASIC)[:10]:
        upper[column] = solver.solution()[0, column] / 2
        solver.set_bounds(column, 0, upper[column])
    return solver, oracle(replace(problem, upper=upper))[1]


def test_each_pivot_raises_a_valid_bound():
    solver, optimum = tightened(packing_problem(2))
    bounds = [solver.objective()]
    while solver.solve(np.inf, 1) == Ending.PIVOT_LIMIT:
        assert solver.pivots() == 1
        bounds.append(solver.dual_bound())
    assert len(bounds) > 5
    assert (np.diff([*bounds, optimum]) > 0).all()
    assert solver.objective() == pytest.approx(optimum)


def test_stops_at_an_objective_limit_and_goes_on():
    solver, optimum = tightened(packing_problem(2))
    limit = (solver.objective() + optimum) / 2
    assert solver.solve(limit, NO_LIMIT) == Ending.OBJECTIVE_LIMIT
    assert limit < solver.dual_bound() < optimum - 1e-6
    assert solver.solve(optimum + 1e-6, NO_LIMIT) == Ending.OPTIMAL
    assert solver.objective() == pytest.approx(optimum)


def test_a_saved_basis_needs_no_pivot():
    problem = packing_problem(2)
    first, (solver, _) = solved(problem), tightened(problem)
    solver.solve(np.inf, NO_LIMIT)
    for column in range(problem.columns):
        solver.set_bounds(column, 0, problem.upper[column])
    solver.set_basis(first.basis())
    assert (solver.solve(np.inf, NO_LIMIT), solver.pivots()) == (Ending.OPTIMAL, 0)
    assert solver.solution() == pytest.approx(first.solution())


def test_tableau_rows():
    problem = packing_problem(2)
    solver, _ = tightened(problem)
    solver.solve(np.inf, NO_LIMIT)
    matrix, basic = np.hstack([problem.A.scipy.toarray(), -np.eye(problem.rows)]), solver.basis() == 0
    rows = [dense(solver.tableau_row(variable), len(basic)) for variable in np.flatnonzero(basic)]
    assert np.array(rows) == pytest.approx(np.linalg.solve(matrix[:, basic], matrix) * ~basic, abs=1e-9)


def test_after_refactorizing_the_past_leaves_no_trace():
    problem = packing_problem(3)
    used, new = tightened(problem)[0], solver_for(problem, Options())
    used.solve(np.inf, NO_LIMIT)
    new.set_basis(used.basis())
    for solver in used, new:
        solver.refactorize()
        for column in range(problem.columns):
            solver.set_bounds(column, 0, 0.9 * problem.upper[column])
        solver.solve(np.inf, NO_LIMIT)
    assert used.pivots() == new.pivots() > 5
    assert used.solution().tobytes() == new.solution().tobytes()


def test_the_work_of_a_change_does_not_grow_with_the_rest_of_the_model():
    block, works = packing_problem(4, 20, 30, 0.2), []
    for copies in 10, 1000:
        names = "c", "row_lower", "row_upper", "lower", "upper"
        vectors = {name: np.tile(getattr(block, name), copies) for name in names}
        solver = solved(replace(block, A=canonical(sp.kron(sp.eye_array(copies), block.A.scipy)), **vectors))
        column = np.flatnonzero(solver.basis() == BasisStatus.BASIC)[0]
        solver.set_bounds(column, 0, 0.5 * solver.solution()[0, column])
        assert solver.solve(np.inf, NO_LIMIT) == Ending.OPTIMAL
        works.append(solver.work() / solver.pivots())
    assert works[1] < 1.5 * works[0]


def test_a_visit_to_a_huge_bound_costs_no_digits():
    problem = packing_problem(5)
    problem = replace(problem, row_lower=np.full(problem.rows, -np.inf))
    solver = solved(problem)
    before = solver.solution()
    for lower, upper in (-1e13, -1e13), (0, problem.upper[0]):
        solver.set_bounds(0, lower, upper)
        solver.solve(np.inf, NO_LIMIT)
    assert solver.solution() == pytest.approx(before, abs=1e-9)


def test_crossed_bounds_are_infeasible_while_they_last():
    solver = solved(packing_problem(0))
    solver.set_bounds(0, 1, 0)
    assert solver.solve(np.inf, NO_LIMIT) == Ending.INFEASIBLE
    solver.set_bounds(0, 0, 1)
    assert solver.solve(np.inf, NO_LIMIT) == Ending.OPTIMAL


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("set_bounds", (150, 0, 1)),
        ("set_bounds", (0, np.nan, 1)),
        ("set_row_bounds", (-1, 0, 1)),
        ("set_cost", (0, np.inf)),
        ("add_row", (np.array([3, 3], np.int32), np.ones(2), 0, 1)),
        ("add_row", (np.array([90], np.int32), np.ones(1), 0, 1)),
        ("delete_rows", (np.ones(3, bool),)),
        ("set_basis", (np.full(150, 4, np.uint8),)),
        ("tableau_row", (150,)),
    ],
)
def test_a_bad_argument_changes_nothing(call, arguments):
    solver = solved(packing_problem(0))
    with pytest.raises(ValueError, match=r"no such|not|out of"):
        getattr(solver, call)(*arguments)
    assert (solver.solve(np.inf, NO_LIMIT), solver.pivots(), solver.rows) == (Ending.OPTIMAL, 0, 60)


def test_a_kernel_can_make_every_call_without_the_gil(tmp_path):
    pytest.importorskip("Cython")
    root, source = Path(__file__).parents[3], Path(__file__).with_name("caller.pyx")
    words = (
        sys.executable,
        "-m",
        "cython",
        "-3",
        "-Xboundscheck=False",
        "-I",
        root,
        source,
        "-o",
        tmp_path / "caller.c",
    )
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
