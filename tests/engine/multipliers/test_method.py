import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.arrays import InconsistentError
from hybrid.base.status import Status
from hybrid.base.trees import copied, from_tree, to_tree
from hybrid.engine.multipliers import Multipliers
from hybrid.engine.problem import verification
from specs import Options
from tests.engine.multipliers.stepping import (
    INNER,
    assert_proved,
    begun,
    disturbed,
    finished,
    planning_problem,
    small,
    solved,
)
from tests.oracle import oracle, random_problem
from tests.support import bits, model_of

INF = np.inf
both = pytest.mark.parametrize("inner", INNER)


@both
@pytest.mark.parametrize("quadratic", [False, True])
def test_degenerate_problems_are_solved_with_bounds_kept_exactly(inner, quadratic):
    for seed in range(25):
        problem = random_problem(seed, rows=seed % 12, quadratic=quadratic)
        claim = solved(problem, inner=inner).claim
        assert claim.status is Status.OPTIMAL
        assert_proved(problem, claim)
        if not quadratic:
            assert problem.objective(claim.point.x) == pytest.approx(oracle(problem)[1], abs=1e-5)
        assert not verification.violation(claim.point.x, problem.lower, problem.upper).any()


@both
def test_every_claim_has_its_proof(inner):
    met = set()
    for seed in range(60):
        problem = disturbed(random_problem(seed, quadratic=seed % 3 == 0), seed)
        claim = solved(problem, inner=inner).claim
        assert_proved(problem, claim)
        met.add(claim.status)
    assert met == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


@both
@pytest.mark.parametrize(("costs", "values"), [(1e6, 1e-4), (1e-4, 1e7), (1e7, 1e7)])
def test_the_units_of_costs_and_values_do_not_matter(inner, costs, values):
    plain = planning_problem(1, 20, 50)
    bounds = {name: values * getattr(plain, name) for name in ("row_lower", "row_upper", "lower", "upper")}
    problem = replace(plain, c=costs * plain.c, **bounds)
    outcome = solved(problem, inner=inner)
    assert_proved(problem, outcome.claim)
    assert problem.objective(outcome.claim.point.x) == pytest.approx(costs * values * oracle(plain)[1], 1e-5)
    assert outcome.iterations <= 2 * solved(plain, inner=inner).iterations


@both
def test_a_few_huge_bounds_and_costs_do_not_set_the_units(inner):
    plain = planning_problem(1)
    costs = np.where(np.arange(plain.columns) % 30 == 0, 1e12, plain.c)
    problem = replace(plain, c=costs, row_upper=np.minimum(plain.row_upper, 1e18))
    outcome = solved(problem, inner=inner)
    assert_proved(problem, outcome.claim)
    assert outcome.iterations <= 5 * solved(plain, inner=inner).iterations


@both
@pytest.mark.parametrize(
    ("problem", "x"),
    [
        (small([1], [1], [1e12], [INF], [0], [INF]), 1e12),
        (small([-1e12], [1], [-INF], [1], [0], [INF]), 1),
        (small([-1, 0], [1, -1e9], [-INF], [0], [0, 0], [INF, 1]), 1e9),
        (small([-1], [], [], [], [0], [1e10]), 1e10),
        (small([-1], [], [], [], [-INF], [INF], [[1e-7]]), 1e7),
    ],
)
def test_a_distant_optimum_is_not_taken_for_a_ray(inner, problem, x):
    claim = solved(problem, inner=inner).claim
    assert claim.status is Status.OPTIMAL
    assert claim.point.x[0] == pytest.approx(x, rel=1e-6)


@both
def test_empty_rows_and_columns(inner):
    assert solved(small([1], [0], [1], [2], [0], [1]), inner=inner).claim.status is Status.INFEASIBLE
    assert solved(small([1], [0], [-1], [2], [-INF], [1]), inner=inner).claim.status is Status.UNBOUNDED
    assert solved(small([0], [0], [0], [0], [3], [3]), inner=inner).claim.status is Status.OPTIMAL


@both
def test_an_impossible_tolerance_ends_with_the_best_point(inner):
    problem = planning_problem(2, 20, 50)
    method = begun(problem, inner=inner, tolerance=1e-15)
    claim = finished(method).claim
    while method.persist():
        claim = finished(method).claim
    assert verification.residuals(problem, claim.point).worst < 1e-12


@both
def test_a_solve_that_cannot_progress_says_so(inner):
    outcome = solved(planning_problem(2, 8, 20), inner=inner, penalty_limit=1e-9, proximal_limit=1e-9)
    assert outcome.claim.status is Status.INACCURATE
    assert outcome.claim.point is outcome.method.point()
    assert not outcome.method.persist()


@both
def test_persisting_gives_a_better_claim(inner):
    problem = planning_problem(3, 20, 50)
    first = solved(problem, inner=inner, tolerance=1e-3)
    assert first.method.persist()
    second = finished(first.method)
    errors = [verification.residuals(problem, outcome.claim.point).worst for outcome in (first, second)]
    assert errors[1] < errors[0] / 10


def test_each_residual_has_its_own_tolerance():
    problem = planning_problem(3, 20, 50)
    loose = verification.residuals(problem, solved(problem, inner="cg", tolerance=1e-2).claim.point)
    assert min(loose.primal, loose.dual) > 1e-7
    for side in ("primal", "dual"):
        claim = solved(problem, inner="cg", tolerance=1e-2, **{f"{side}_tolerance": 1e-7}).claim
        assert getattr(verification.residuals(problem, claim.point), side) <= 1e-7


@both
@pytest.mark.parametrize("schedule", ["adaptive", "classic"])
@pytest.mark.parametrize("quadratic", [False, True])
def test_a_state_stored_after_any_iteration_continues_to_the_same_bits(inner, schedule, quadratic):
    problem = random_problem(5, 12, 16, quadratic)
    options = Options().updated({"inner": inner, "schedule": schedule})
    whole = finished(Multipliers.begin(problem, options, None))
    method, claim, count = Multipliers.begin(problem, options, None), None, 0
    while claim is None:
        state = from_tree(Multipliers.State, to_tree(copied(method.state)))
        state.validate(problem)
        method = Multipliers(problem, options, state)
        method.iteration_allowance = allowance = 1 if count < 60 else 37
        progress, claim = method.step()
        assert 1 <= progress.iterations <= allowance
        count += progress.iterations
    assert count == whole.iterations > len(whole.log)
    assert claim.point.x.tobytes() == whole.claim.point.x.tobytes()
    assert claim.point.y.tobytes() == whole.claim.point.y.tobytes()


@pytest.mark.parametrize(
    ("inner", "part", "name"),
    [("newton", "newton", "unclipped"), ("cg", "conjugate", "activity"), ("cg", "conjugate", "direction")],
)
def test_a_state_that_does_not_fit_is_refused(inner, part, name):
    problem = planning_problem(0)
    method = begun(problem, inner=inner)
    method.iteration_allowance = 1
    method.step()
    iterate = getattr(method.state, part)
    setattr(iterate, name, getattr(iterate, name)[1:])
    with pytest.raises(InconsistentError, match=name):
        method.state.validate(problem)


def test_the_report_counts_the_violated_rows_and_points_at_the_worst():
    problem = small([1, 1], [[1, 0], [0, 1], [1, 1]], [3, 9, -5], [INF] * 3, [0, 0], [1, 1])
    progress = solved(problem).log[-1]
    assert progress.worst_row == 1
    assert progress.objective == 2
    expected = {"infeasibilities": 2, "infeasibility_sum": 10, "infeasibility_max": 8, "active_rows": 2}
    assert {name: progress.figures[name] for name in expected} == expected
    assert progress.figures["basic_columns"] == 0


def test_the_dual_value_meets_the_objective():
    progress = solved(random_problem(1, quadratic=True)).log[-1]
    assert progress.dual_objective == pytest.approx(progress.objective)
    assert progress.worst_row is None


def test_conjugate_gradients_need_memory_in_proportion_to_the_nonzeros():
    """One full column makes AA' dense: 128 MB at this size."""
    rows = 4000
    matrix = sp.hstack([sp.eye_array(rows), np.ones((rows, 1))])
    model = hybrid.Model(c=np.ones(rows + 1), A=matrix, row_lower=np.ones(rows), row_upper=np.full(rows, INF))
    hybrid.solve(model_of(random_problem(0)), method="alm", inner="cg")
    tracemalloc.start()
    result = hybrid.solve(model, method="alm", inner="cg", presolve=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.objective == pytest.approx(1)
    assert peak < 5e6


@both
def test_the_feasibility_check_finds_the_point_of_least_violation(inner):
    problem = small([1, 1], [[1, 1], [1, 1], [1, -1]], [4, -INF, 1], [INF, 2, 1], [0, 0], [INF, INF])
    result = hybrid.solve(model_of(problem), method="alm", inner=inner, feasibility_check=True)
    assert result.status is Status.INFEASIBLE
    assert result.x == pytest.approx([2, 1], abs=1e-6)


@both
@pytest.mark.parametrize("schedule", ["adaptive", "classic"])
def test_the_two_answers_of_the_1984_manual(shared, tmp_path, inner, schedule):
    cases = shared / "cases" / "classic"
    options = {"method": "alm", "inner": inner, "schedule": schedule, "sense": "max", "presolve": False}
    first = hybrid.solve(cases / "exhybri.mps", run=tmp_path / "run", **options)
    second = hybrid.Run.open(tmp_path / "run").modify((cases / "exhybri.mod").read_text())
    assert (first.objective, second.objective) == pytest.approx((30.0927613, 93.5335250), abs=1e-6)
    assert first.iterations and second.iterations


@both
def test_a_run_stopped_inside_a_minimisation_resumes_to_the_same_bits(tmp_path, inner):
    model, options = model_of(planning_problem(5, 30, 80)), {"method": "alm", "inner": inner}
    whole = hybrid.solve(model, **options)
    share = whole.iterations // 4 + 1
    result = hybrid.solve(model, run=tmp_path / "run", iteration_limit=share, **options)
    assert (result.status, result.iterations) == (Status.STOPPED, share)
    while result.status is Status.STOPPED:
        result = hybrid.Run.open(tmp_path / "run").resume(iteration_limit=share)
    assert bits(result) == bits(whole)
