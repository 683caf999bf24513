import numpy as np
import pytest

from tests.engine.multipliers.stepping import INNER, assert_proved, begun, planning_problem, small, solved
from tests.oracle import random_problem

PROBLEM = planning_problem(4, 15, 40)


def per_update(outcome, name):
    """The figure of each minimisation, from the last step it took."""
    return list(dict(zip(outcome.figures("multiplier_updates"), outcome.figures(name), strict=True)).values())


@pytest.mark.parametrize("inner", INNER)
def test_the_classic_schedule_solves_small_problems(inner):
    for seed in range(10):
        problem = random_problem(seed, quadratic=seed % 2)
        assert_proved(problem, solved(problem, inner=inner, schedule="classic").claim)


def test_the_classic_schedule_follows_the_parameter_rules():
    largest = abs(PROBLEM.A).data.max()
    first = begun(PROBLEM, schedule="classic", primal_tolerance=1e-4).state.parameters
    assert (first.penalty, first.proximal_step, first.inner_tolerance) == (1, 1 / largest, 1e-4 * largest)
    outcome = solved(PROBLEM, schedule="classic")
    assert per_update(outcome, "penalty")[:3] == [1, 2, 4]
    assert per_update(outcome, "proximal_step")[:3] == pytest.approx(np.array([1, 4, 16]) / largest)


@pytest.mark.parametrize("schedule", ["adaptive", "classic"])
def test_given_parameters_replace_the_rules(schedule):
    penalty = {"penalty": 3, "penalty_growth": 5, "penalty_fast_growth": 5, "penalty_limit": 50}
    step = {"proximal_step": 2, "proximal_growth": 3, "proximal_limit": 20}
    outcome = solved(PROBLEM, schedule=schedule, **penalty, **step)
    assert_proved(PROBLEM, outcome.claim)
    assert per_update(outcome, "penalty")[:4] == [3, 15, 50, 50]
    assert per_update(outcome, "proximal_step")[:4] == [2, 6, 18, 20]


@pytest.mark.parametrize("schedule", ["adaptive", "classic"])
def test_the_penalty_grows_fast_after_a_minimisation_of_one_iteration(schedule):
    problem = small([0, 0], [1, 1], [2], [2], [-np.inf] * 2, [np.inf] * 2, np.eye(2))
    outcome = solved(problem, schedule=schedule, penalty=1, penalty_growth=2, penalty_fast_growth=7)
    assert outcome.figures("penalty")[:3] == [1, 7, 49]


@pytest.mark.parametrize("schedule", ["adaptive", "classic"])
@pytest.mark.parametrize(("norm", "figure"), [("max", "gradient_max"), ("euclidean", "gradient_norm")])
def test_a_minimisation_stops_at_the_first_gradient_within_the_inner_tolerance(schedule, norm, figure):
    method = begun(PROBLEM, inner="cg", schedule=schedule, inner_tolerance=1e-2, inner_norm=norm)
    method.iteration_allowance = 1
    gradients = []
    while method.state.updates == 0:
        gradients.append(method.step()[0].figures[figure])
    assert gradients[-1] <= 1e-2 < min(gradients[:-1])


def test_the_inner_tolerance_shrinks_to_its_limit():
    method = begun(PROBLEM, inner_tolerance=1e-2, inner_tolerance_factor=0.01, inner_tolerance_limit=1e-7)
    method.step()
    assert 1e-7 <= method.state.parameters.inner_tolerance <= 1e-4
    method.step(), method.step()
    assert method.state.parameters.inner_tolerance == 1e-7


def test_the_multiplier_tolerance_delays_the_end():
    loose = solved(PROBLEM, tolerance=1e-2)
    strict = solved(PROBLEM, tolerance=1e-2, multiplier_tolerance=1e-9)
    assert strict.figures("multiplier_change")[-1] < 1e-7 < loose.figures("multiplier_change")[-1]


def test_computed_multipliers_price_the_rows_that_the_origin_violates():
    problem = small([1, 1], [[1, 0], [0, -1], [1, 1]], [3, -9, -5], [4, -2, 9], [0, 0], [9, 9])
    assert not begun(problem).state.y.any()
    method = begun(problem, first_multipliers="computed", schedule="classic", penalty=2)
    assert method.state.y.tolist() == [6, -4, 0]
    assert_proved(problem, solved(problem, first_multipliers="computed").claim)
