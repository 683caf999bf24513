"""Small problems full of what presolve looks for, and the checks that its tests share."""

from dataclasses import replace

import numpy as np

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.presolve.schedule import REDUCTIONS
from hybrid.engine.problem.problem import Point, Problem
from specs import Options
from tests.oracle import STATUSES, highs_of

INF = np.inf


def only(*names, **settings):
    return Options(**{f"presolve_{name}": name in names for name in REDUCTIONS}, **settings)


def problem_of(c, A, sides, bounds=None, Q=None):
    """From dense lists; the bounds default to x >= 0."""
    sides = np.array(sides, float).reshape(-1, 2).T.copy()
    bounds = np.array([(0, INF)] * len(c) if bounds is None else bounds, float).reshape(-1, 2).T.copy()
    matrix = canonical(np.array(A, float).reshape(sides.shape[1], len(c)))
    return Problem(np.array(c, float), matrix, *sides, *bounds, None if Q is None else canonical(Q))


def solvable(seed, quadratic=False):
    """A degenerate, often rank-deficient problem, and one of its optima."""
    random = np.random.default_rng(seed)
    matrix = _matrix(random)
    columns = matrix.shape[1]
    x = random.integers(-2, 5, columns).astype(float)
    lower, upper, z = _bounds_around(random, x, fixed=0.05)
    row_lower, row_upper, y = _bounds_around(random, matrix @ x, fixed=random.choice([0.1, 0.4, 0.8]))
    factor = random.integers(-2, 3, (columns, 3)) * (random.random((columns, 3)) < 0.15)
    hessian = (factor @ factor.T + np.diag(random.random(columns) < 0.2)) * quadratic
    c = matrix.T @ y + z - hessian @ x
    Q = canonical(hessian) if hessian.any() else None
    return Problem(c, canonical(matrix), row_lower, row_upper, lower, upper, Q, 1.0), Point(x, y, z)


def disturbed(seed, quadratic=False):
    """A problem that is as likely infeasible or unbounded as not."""
    problem, _ = solvable(seed, quadratic)
    random = np.random.default_rng([seed, 1])
    if random.random() < 0.5:
        return replace(problem, c=problem.c + _kicks(random, problem.columns))
    shift = _kicks(random, problem.rows)
    return replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)


def badly_scaled(problem, seed, decades=2):
    random = np.random.default_rng([seed, 2])
    rows = 10 ** random.uniform(-decades, decades, problem.rows)
    columns = 10 ** random.uniform(-decades, decades, problem.columns)
    return Problem(
        problem.c * columns,
        canonical(rows[:, None] * problem.A.scipy.toarray() * columns),
        problem.row_lower * rows,
        problem.row_upper * rows,
        problem.lower / columns,
        problem.upper / columns,
        None if problem.Q is None else canonical(problem.Q.scipy.toarray() * np.outer(columns, columns)),
        problem.offset,
    )


def solve(problem, **options):
    """HiGHS's status and point, with its own presolve off."""
    if not problem.columns:
        holds = (problem.row_lower <= 1e-9).all() and (problem.row_upper >= -1e-9).all()
        point = Point(np.zeros(0), np.zeros(problem.rows), np.zeros(0))
        return Status.OPTIMAL if holds else Status.INFEASIBLE, point
    highs = highs_of(problem, presolve="off", qp_iteration_limit=1000, qp_regularization_value=0.0, **options)
    highs.run()
    found = highs.getSolution()
    point = Point(np.array(found.col_value), np.array(found.row_dual), np.array(found.col_dual))
    return STATUSES.get(highs.getModelStatus()), point


def _kicks(random, count):
    return random.integers(-6, 7, count) * (random.random(count) < 0.3)


def _matrix(random):
    shape = random.integers(1, 12), random.integers(1, 14)
    matrix = random.integers(-3, 4, shape) * (random.random(shape) < random.choice([0.15, 0.3, 0.5]))
    for _ in range(random.integers(5)):
        if random.random() < 0.5:
            matrix = _with_related_row(random, matrix)
        else:
            matrix = _with_related_row(random, matrix.T).T
    return matrix.astype(float)


def _with_related_row(random, matrix):
    """A multiple of a row, or a combination of two."""
    first, second = matrix[random.integers(len(matrix), size=2)]
    return np.vstack([matrix, random.choice([-2, -1, 1, 3]) * first + random.choice([0, 0, 1, -1]) * second])


def _bounds_around(random, values, fixed):
    """Bounds that the values meet, and duals complementary to them."""
    count = len(values)
    kinds = np.array([(0, INF), (INF, 0), (2, INF), (INF, 1), (0, 3), (2, 0), (1, 9), (INF, INF)])
    gaps = kinds[random.choice(len(kinds), count, p=[0.3, 0.15, 0.15, 0.1, 0.1, 0.05, 0.1, 0.05])].T
    gaps = np.where(random.random(count) < fixed, 0.0, gaps)
    pulls = random.integers(0, 3, (2, count)) * (gaps == 0)
    return values - gaps[0], values + gaps[1], (pulls[0] - pulls[1]).astype(float)
