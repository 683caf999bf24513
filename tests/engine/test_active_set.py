"""Re-solving a small QP from the bounds that were active."""

from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.edits import Bounds, Cost, Rhs
from hybrid.model.model import problem_of
from tests.oracle import oracle, random_problem
from tests.support import bits, model_of


def projection(target):
    """The nearest point of the unit simplex."""
    size = len(target)
    return hybrid.Model(-np.asarray(target, float), np.ones((1, size)), 1, 1, Q=np.eye(size))


def test_bounds_are_added_and_released():
    with hybrid.Solver(projection([0.9, 0.5, -1.0])) as solver:
        assert solver.solve().x == pytest.approx([0.7, 0.3, 0], abs=1e-7)
        result = solver.modify([Cost([0, 1, 2], [1.0, -0.5, -0.9])])
        assert (result.status, result.method) == ("optimal", "active_set")
        assert result.x == pytest.approx([0, 0.3, 0.7], abs=1e-8) and result.x[0] == 0
        assert result.reduced_costs == pytest.approx([1.2, 0, 0], abs=1e-8)
        assert solver.modify([Rhs(0, 1.2)]).iterations == 1


def test_an_infeasible_edit_is_left_to_the_barrier():
    with hybrid.Solver(projection([0.9, 0.5, -1.0])) as solver:
        solver.solve()
        assert solver.modify([Bounds("*", upper=0.3)]).status == "infeasible"


def test_a_named_method_is_kept():
    with hybrid.Solver(projection([0.9, 0.5, -1.0]), method="ipm") as solver:
        solver.solve()
        assert solver.modify([Rhs(0, 1.2)]).method == "ipm"


@pytest.mark.parametrize("seed", range(7))
def test_edits_agree_with_the_oracle(seed):
    random, problem = np.random.default_rng(seed), random_problem(seed, quadratic=True)
    # HiGHS regularizes Q, and so finds an optimum where there is none.
    boxed = replace(problem, lower=problem.lower.clip(-100), upper=problem.upper.clip(max=100))
    with hybrid.Solver(model_of(boxed)) as solver:
        solver.solve()
        for column in random.integers(12, size=4):
            result = solver.modify([Cost(int(column), random.normal())])
            status, objective = oracle(problem_of(result.model))
            assert result.status == status == "optimal"
            assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


def test_a_kept_solver_and_a_resumed_run_have_the_same_bits(tmp_path):
    random = np.random.default_rng(0)
    model, run = projection(random.normal(0, 0.1, 40)), hybrid.Run(tmp_path)
    hybrid.solve(model, run=run)
    with hybrid.Solver(model) as solver:
        solver.solve()
        for costs in random.normal(0, 0.1, (3, 40)):
            edits = [Cost(np.arange(40), costs)]
            kept, resumed = solver.modify(edits), run.modify(edits, iteration_limit=1)
            assert (kept.method, resumed.status) == ("active_set", "stopped")
            while resumed.status == "stopped":
                resumed = run.resume(iteration_limit=1)
            assert bits(resumed) == bits(kept)
