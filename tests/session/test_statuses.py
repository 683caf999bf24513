"""Nothing is reported that does not hold on the user's model, whatever a method claims."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.barrier import InteriorPoint
from hybrid.engine.method import METHODS
from hybrid.engine.problem import verification
from hybrid.engine.problem.auxiliary import ray_problem
from hybrid.engine.problem.problem import Claim, Point, origin
from hybrid.model.model import problem_of, sign_of
from tests.oracle import oracle, random_problem
from tests.support import model_of


def assert_holds(result):
    """By the definitions, in dense arithmetic and without the engine's own check."""
    problem, sign = problem_of(result.model), sign_of(result.model)
    A, x, ray = problem.A.scipy.toarray(), result.x, result.ray
    Q = np.zeros((len(x), len(x))) if problem.Q is None else problem.Q.scipy.toarray()
    values = np.vstack([A, np.eye(len(x))])
    lower, upper = np.append(problem.row_lower, problem.lower), np.append(problem.row_upper, problem.upper)

    def support(duals, sizes):
        bounds = np.where(duals > 0, lower, upper)
        is_finite = np.isfinite(bounds)
        assert (np.abs(duals) <= sizes)[~is_finite].all()
        return duals[is_finite] @ bounds[is_finite]

    if result.status == "infeasible":
        assert support(np.append(ray, -A.T @ ray), 1e-12 * np.append(0 * ray, np.abs(A.T) @ np.abs(ray))) > 0
        return
    allowed = 1e-6 * (1 + np.abs(values) @ np.abs(x))
    assert (lower - allowed <= values @ x).all() and (values @ x <= upper + allowed).all()
    if result.status == "unbounded":
        moves, allowed = values @ ray, 1e-12 * np.abs(values) @ np.abs(ray)
        assert (moves >= -allowed)[lower > -np.inf].all() and (moves <= allowed)[upper < np.inf].all()
        assert problem.c @ ray < 0 and (np.abs(Q @ ray) <= 1e-12 * np.abs(Q) @ np.abs(ray)).all()
        return
    assert result.status == "optimal"
    y, z = sign * result.duals, sign * result.reduced_costs
    allowed = 1e-6 * (1 + np.abs(problem.c) + np.abs(Q) @ np.abs(x) + np.abs(A.T) @ np.abs(y))
    assert (np.abs(problem.c + Q @ x - A.T @ y - z) <= allowed).all()
    dual = support(np.append(y, z), np.append(np.full(len(y), 1e-6), allowed)) - x @ Q @ x / 2
    assert problem.c @ x + x @ Q @ x / 2 == pytest.approx(dual, rel=2e-6, abs=2e-6)


def awkward_problem(seed, quadratic):
    """Degenerate from the start; then made rank-deficient, infeasible or unbounded by chance."""
    random = np.random.default_rng(seed)
    problem = random_problem(seed, random.integers(0, 12), random.integers(1, 14), quadratic)
    if problem.rows and random.random() < 0.5:
        copies = random.integers(0, problem.rows, 3)
        sides = {
            side: np.append(getattr(problem, side), 2 * getattr(problem, side)[copies])
            for side in ("row_lower", "row_upper")
        }
        problem = replace(
            problem, A=canonical(sp.vstack([problem.A.scipy, 2 * problem.A.scipy[copies]])), **sides
        )
    if random.random() < 0.5:
        shift = random.integers(-6, 7, problem.rows) * (random.random(problem.rows) < 0.4)
        problem = replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
    if random.random() < 0.5:
        problem = replace(problem, c=problem.c + random.integers(-5, 6, problem.columns))
    return problem


def rescaled(problem, seed, decades=2):
    random = np.random.default_rng(seed)
    rows, columns = (10 ** random.uniform(-decades, decades, count) for count in problem.A.shape)
    left, right = sp.diags_array(rows, shape=(problem.rows,) * 2), sp.diags_array(columns)
    sides = (
        problem.row_lower * rows,
        problem.row_upper * rows,
        problem.lower / columns,
        problem.upper / columns,
    )
    hessian = None if problem.Q is None else right @ problem.Q.scipy @ right
    return hybrid.Model(
        problem.c * columns, left @ problem.A.scipy @ right, *sides, hessian, offset=problem.offset
    )


def expected(problem):
    """HiGHS's status. Its QP solver is asked only for the value of a model known to have one."""
    if oracle(replace(problem, c=0 * problem.c, Q=None))[0] is Status.INFEASIBLE:
        return Status.INFEASIBLE, None
    if oracle(ray_problem(problem))[1] < -1e-7:
        return Status.UNBOUNDED, None
    status, objective = oracle(problem)
    return Status.OPTIMAL, objective if status is Status.OPTIMAL else None


CASES = [
    ({}, False),
    ({}, True),
    ({"presolve": False}, False),
    ({"presolve": False}, True),
    ({"method": "alm"}, False),
    ({"method": "alm"}, True),
    ({"method": "simplex"}, False),
    ({"vertex": True}, False),
    ({"feasibility_check": True}, False),
]


@pytest.mark.parametrize(("options", "quadratic"), CASES, ids=str)
def test_awkward_models_agree_with_highs(options, quadratic):
    seen = set()
    for seed in range(60):
        problem = awkward_problem(seed, quadratic)
        status, objective = expected(problem)
        result = hybrid.solve(rescaled(problem, seed) if seed % 2 else model_of(problem), **options)
        assert result.status == status, seed
        assert objective is None or result.objective == pytest.approx(objective, rel=1e-5, abs=1e-5), seed
        assert_holds(result)
        seen.add(status)
    assert len(seen) == 3


@pytest.mark.parametrize("name", ["adlittle", "bandm", "ganges", "scfxm1", "stair"])
def test_a_permuted_and_rescaled_netlib_model_stays_solved(shared, name):
    model = hybrid.read(shared / "data" / "netlib" / f"{name}.mps.gz")
    problem, random = problem_of(model), np.random.default_rng(0)
    rows, columns = random.permutation(problem.rows), random.permutation(problem.columns)
    by_row = {side: getattr(problem, side)[rows] for side in ("row_lower", "row_upper")}
    by_column = {part: getattr(problem, part)[columns] for part in ("c", "lower", "upper")}
    permuted = replace(problem, A=canonical(problem.A.scipy[rows][:, columns]), **by_row, **by_column)
    result = hybrid.solve(rescaled(permuted, 0))
    assert result.objective == pytest.approx(oracle(problem)[1], rel=1e-6)
    assert_holds(result)


class LyingBarrier(InteriorPoint):
    status = None

    def step(self):
        progress, point = super().step()[0], self.point()
        ray = {"infeasible": np.ones(len(point.y)), "unbounded": np.ones(len(point.x))}.get(self.status)
        return progress, Claim(Status(self.status), Point(point.x + 1, point.y, point.z), ray)


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded", "inaccurate"])
def test_a_false_claim_is_never_reported(grid, monkeypatch, status):
    _, truth = oracle(problem_of(grid))
    monkeypatch.setitem(METHODS, "ipm", f"{__name__}:LyingBarrier")
    monkeypatch.setattr(LyingBarrier, "status", status)
    result = hybrid.solve(grid, method="ipm")
    assert result.status == "inaccurate"
    assert max(result.residuals.values()) > 1e-6
    rescued = hybrid.solve(grid)
    assert (rescued.method, rescued.objective) == ("simplex", pytest.approx(truth, rel=1e-6))


@pytest.mark.parametrize("presolve", [True, False])
def test_a_huge_solution_is_no_proof_of_infeasibility(presolve):
    far = hybrid.Model([1.0, 0.0], [[1.0, -1.0], [0.0, 1.0]], [1e9, 1e9], lower=-np.inf)
    assert verification.row_ray_error(problem_of(far), np.array([1.0, 1.0])) == np.inf
    assert hybrid.solve(far, presolve=presolve).objective == pytest.approx(2e9)


def test_the_check_sees_each_kind_of_error():
    problem = problem_of(hybrid.Model([1.0, 2.0], [[1.0, 1.0]], [1.0]))
    x, y = np.array([1.0, 0.0]), np.array([1.0])
    assert verification.residuals(problem, problem.point(x, y)).worst == 0
    assert verification.residuals(problem, origin(problem)).primal == 1
    assert verification.residuals(problem, problem.point(x, 1.5 * y)).dual > 0.1
    assert verification.residuals(problem, problem.point(x[::-1], y)).gap == pytest.approx(1 / 3)
    assert verification.residuals(problem, problem.point(x * np.nan, y)).worst == np.inf


def test_the_feasibility_check_gives_the_point_of_least_violation():
    model = hybrid.Model([1.0], [[1.0], [2.0]], [3.0, -np.inf], [np.inf, 1.0])
    result = hybrid.solve(model, feasibility_check=True)
    assert_holds(result)
    assert (result.status, result.x[0]) == ("infeasible", pytest.approx(1.0, abs=1e-6))


@pytest.mark.parametrize("presolve", [True, False])
def test_models_with_nothing_in_them(presolve):
    assert hybrid.solve(hybrid.Model([], offset=3), presolve=presolve).objective == 3
    assert hybrid.solve(hybrid.Model([], np.empty((1, 0)), [1.0]), presolve=presolve).status == "infeasible"
    assert hybrid.solve(hybrid.Model([1.0], lower=2, upper=1), presolve=presolve).status == "infeasible"
    assert hybrid.solve(hybrid.Model([-1.0]), presolve=presolve).status == "unbounded"
