from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.base.status import Status
from hybrid.base.trees import copied, from_tree, to_tree
from hybrid.engine.problem.problem import Point, origin
from hybrid.engine.problem.start import Start
from hybrid.engine.simplex import Crossover
from specs import Options
from tests.engine.simplex.support import assert_optimal_vertex, assignment_problem, packing_problem, solve
from tests.oracle import random_problem
from tests.support import model_of


def interior_optimum(problem, **options):
    result = hybrid.solve(model_of(problem), **({"method": "ipm", "presolve": False} | options))
    return Start(Point(result.x, result.duals, result.reduced_costs))


@pytest.mark.parametrize("options", [{}, {"tolerance": 1e-4}, {"method": "alm"}])
def test_reaches_a_vertex_of_degenerate_problems(options):
    for problem in *(random_problem(seed, 15, 25) for seed in range(15)), assignment_problem(20):
        assert_optimal_vertex(problem, solve(problem, interior_optimum(problem, **options), Crossover)[0])


@pytest.mark.parametrize("problem", [assignment_problem(30), random_problem(1, 120, 200, density=0.05)])
def test_pushes_alone_suffice_from_an_accurate_optimum(problem):
    crossover = Crossover.begin(problem, Options(), interior_optimum(problem, tolerance=1e-11))
    progress, claim = crossover.step()
    assert_optimal_vertex(problem, claim)
    assert progress.iterations > 0 == crossover.state.checks


def test_a_nondegenerate_vertex_needs_no_pivot():
    problem = packing_problem(0)
    vertex, _ = solve(problem)
    claim, pivots = solve(problem, Start(vertex.point), Crossover)
    assert pivots == 0
    assert (claim.basis.columns == vertex.basis.columns).all()


def test_resumes_to_the_same_bits_in_each_phase():
    problem = random_problem(3, 60, 100, density=0.08)
    start = interior_optimum(problem, tolerance=1e-3)
    expected, expected_pivots = solve(problem, start, Crossover)
    crossover, claim, pivots, phases = Crossover.begin(problem, Options(), start), None, 0, set()
    while claim is None:
        state = from_tree(Crossover.State, to_tree(copied(crossover.state)))
        state.validate(problem)
        phases.add(state.phase)
        crossover = Crossover(problem, Options(), state)
        crossover.iteration_allowance = 1
        progress, claim = crossover.step()
        pivots += progress.iterations
    assert phases >= {"dual push", "primal push"}
    assert pivots == expected_pivots
    assert claim.point.x.tobytes() == expected.point.x.tobytes()


def test_says_inaccurate_when_there_is_no_optimum():
    problem = assignment_problem(4)
    problem = replace(problem, upper=np.full(problem.columns, 0.1))
    progress, claim = Crossover.begin(problem, Options(), Start(origin(problem))).step()
    assert claim.status is Status.INACCURATE
    assert "infeasible" in progress.note
