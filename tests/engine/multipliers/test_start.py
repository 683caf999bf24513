from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.base.status import Status
from hybrid.engine.problem.problem import Point
from hybrid.engine.problem.start import Start
from tests.engine.multipliers.stepping import INNER, assert_proved, begun, planning_problem, solved
from tests.oracle import oracle
from tests.support import model_of

both = pytest.mark.parametrize("inner", INNER)


def nudged(problem, seed):
    random = np.random.default_rng(seed)
    return replace(problem, c=problem.c * np.where(random.random(problem.columns) < 0.03, 1.005, 1.0))


@both
def test_an_optimal_start_ends_at_once(inner):
    problem = planning_problem(0, 20, 50)
    again = solved(problem, solved(problem, inner=inner).method.handover(), inner=inner)
    assert_proved(problem, again.claim)
    assert again.iterations == 0


@both
def test_a_small_edit_costs_a_fraction_of_a_cold_solve(inner):
    warm = cold = 0
    for seed in range(3):
        problem = planning_problem(seed)
        base = solved(problem, inner=inner)
        edited = nudged(problem, seed)
        outcome = solved(edited, base.method.handover(), inner=inner)
        assert_proved(edited, outcome.claim)
        warm, cold = warm + outcome.iterations, cold + base.iterations
    assert 0 < warm <= 0.6 * cold


def test_a_restart_from_the_barrier_beats_a_cold_solve():
    problem = planning_problem(1)
    edited = model_of(nudged(problem, 1))
    warm = hybrid.solve(edited, method="alm", start=hybrid.solve(model_of(problem), method="ipm"))
    cold = hybrid.solve(edited, method="alm")
    assert warm.objective == pytest.approx(oracle(edited)[1])
    assert warm.iterations < cold.iterations / 2


@both
def test_an_interrupted_solve_hands_over_its_progress(inner):
    problem = planning_problem(2, 30, 80)
    cold = solved(problem, inner=inner)
    method = begun(problem, inner=inner)
    for _ in cold.log[:-2]:
        method.step()
    rest = solved(problem, method.handover(), inner=inner)
    assert_proved(problem, rest.claim)
    assert rest.iterations < cold.iterations


@both
def test_a_restart_after_infeasibility_does_not_begin_far_out_on_the_ray(inner):
    problem = planning_problem(3, 20, 50)
    first = solved(replace(problem, upper=problem.upper / 20), inner=inner)
    assert first.claim.status is Status.INFEASIBLE
    second = solved(problem, first.method.handover(), inner=inner)
    assert_proved(problem, second.claim)
    assert second.iterations <= 2 * solved(problem, inner=inner).iterations


@both
@pytest.mark.parametrize("x", [0, -3, 1e30, np.nan])
@pytest.mark.parametrize("y", [0, 1e-20, 1e9, 1e200, np.inf])
def test_any_start_leads_to_the_optimum(inner, x, y):
    problem = replace(planning_problem(4, 8, 20), upper=np.full(20, np.inf))
    problem = replace(problem, c=problem.c + 0.3)
    point = Point(np.full(20, float(x)), np.full(8, float(y)), np.full(20, np.nan))
    claim = solved(problem, Start(point), inner=inner).claim
    assert claim.status is Status.OPTIMAL
    assert_proved(problem, claim)
