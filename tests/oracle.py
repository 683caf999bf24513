"""HiGHS as an oracle, and small random problems to ask it about."""

import highspy
import numpy as np
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.problem.problem import Problem

STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kModelEmpty: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}


def highs_of(problem, **options):
    """A quiet HiGHS that holds the problem."""
    model = highspy.HighsModel()
    lp = model.lp_
    lp.num_row_, lp.num_col_ = problem.A.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    if problem.Q is not None:
        triangle, hessian = sp.tril(problem.Q.scipy, format="csc"), model.hessian_
        hessian.dim_ = problem.columns
        hessian.start_, hessian.index_, hessian.value_ = triangle.indptr, triangle.indices, triangle.data
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "small_matrix_value": 1e-12, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    return highs


def oracle(problem):
    """HiGHS's status (None where it cannot tell) and objective."""
    highs = highs_of(problem, presolve="off", time_limit=5.0)
    highs.run()
    return STATUSES.get(highs.getModelStatus()), highs.getObjectiveValue()


def random_problem(seed, rows=8, columns=12, quadratic=False, density=0.35):
    """A degenerate problem with every kind of row and bound, built around a known optimum."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < density)
    x = random.integers(-3, 6, columns).astype(float)
    lower, upper, z = _bounds_around(random, x)
    row_lower, row_upper, y = _bounds_around(random, matrix @ x)
    factor = random.integers(-2, 3, (columns, columns // 3 + 1)) * (random.random((columns, 1)) < 0.6)
    hessian = factor @ factor.T * quadratic
    c = matrix.T @ y + z - hessian @ x
    Q = canonical(hessian) if hessian.any() else None
    return Problem(c, canonical(matrix), row_lower, row_upper, lower, upper, Q, float(random.integers(3)))


def _bounds_around(random, values):
    """Bounds that the values meet, and duals complementary to them."""
    gaps = random.choice([0.0, 0.0, 2.0, np.inf, np.inf], (2, len(values)))
    pulls = random.integers(0, 4, (2, len(values))) * (gaps == 0)
    return values - gaps[0], values + gaps[1], (pulls[0] - pulls[1]).astype(float)
