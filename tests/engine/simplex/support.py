"""Problems for the simplex, and running a method to its claim."""

import highspy
import numpy as np
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.problem import verification
from hybrid.engine.problem.problem import Problem
from hybrid.engine.simplex import Simplex
from specs import Options
from tests.oracle import highs_of

CODES = highspy.HighsBasisStatus
HIGHS_STATUSES = CODES.kBasic, CODES.kLower, CODES.kUpper, CODES.kZero


def finish(method):
    """The claim, and the pivots that it took."""
    pivots = 0
    while True:
        progress, claim = method.step()
        pivots += progress.iterations
        if claim is not None:
            return claim, pivots


def solve(problem, start=None, kind=Simplex, **options):
    return finish(kind.begin(problem, Options(**options), start))


def error_of(problem, claim):
    if claim.status is Status.INFEASIBLE:
        return verification.row_ray_error(problem, claim.ray)
    if claim.status is Status.UNBOUNDED:
        return verification.column_ray_error(problem, claim.ray)
    return verification.residuals(problem, claim.point).worst


def highs_from(problem, basis):
    """HiGHS, after solving from the basis."""
    highs, given = highs_of(problem, presolve="off"), highspy.HighsBasis()
    given.col_status = [HIGHS_STATUSES[code] for code in basis.columns]
    given.row_status = [HIGHS_STATUSES[code] for code in basis.rows]
    given.alien = False
    assert highs.setBasis(given) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def assert_optimal_vertex(problem, claim):
    assert claim.status is Status.OPTIMAL
    assert error_of(problem, claim) <= 1e-8
    assert highs_from(problem, claim.basis).getInfo().simplex_iteration_count <= 0


def packing_problem(seed, rows=60, columns=90, density=0.1):
    """Real data, so no ties: a profit on each column, limited by rows of each kind."""
    random = np.random.default_rng(seed)
    matrix = sp.random_array((rows, columns), density=density, rng=random) + sp.eye_array(rows, columns)
    activity = matrix @ random.uniform(0.2, 1, columns)
    kind = random.integers(4, size=rows)
    row_lower = np.choose(kind, [-np.inf, -np.inf, activity - 0.3, activity])
    row_upper = np.where(kind == 3, activity, activity + random.uniform(0.1, 1, rows))
    upper = random.uniform(1, 3, columns)
    return Problem(random.normal(-1, 1, columns), canonical(matrix), row_lower, row_upper, 0 * upper, upper)


def assignment_problem(size, seed=0, cost_levels=3):
    """As degenerate as can be, in both the primal and the dual."""
    ones, identity = np.ones((1, size)), sp.eye_array(size)
    matrix = canonical(sp.vstack([sp.kron(identity, ones), sp.kron(ones, identity)]))
    c = np.random.default_rng(seed).integers(cost_levels, size=size**2).astype(float)
    return Problem(c, matrix, np.ones(2 * size), np.ones(2 * size), 0 * c, np.full(size**2, np.inf))
