"""Making a basis: out of statuses that are none, or out of a point."""

import numpy as np

from hybrid.base.arrays import Codes, Indices, Mask, Vector
from hybrid.engine.problem.problem import Point
from hybrid.engine.simplex._kernels import Factors
from hybrid.engine.simplex.form import BASIC, LOWER, UPPER, ComputationalForm

SINGULAR_PIVOT = 1e-11
# Ever stricter, for a repaired basis that proves singular again. The last keeps nothing.
REPAIR_PIVOTS = (1e-9, 1e-7, 1e-4, 1e-1, np.inf)
GUESSING_PIVOT = 1e-4
GUESSING_THRESHOLD = 0.3


def listed(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


def factorize(factors: Factors, status: Codes, threshold: float) -> bool:
    """Factorize the basis, repairing `status` first if it is singular, short or long. True if it was not."""
    basic = listed(status == BASIC)
    if len(basic) == factors.rows and factors.factorize(basic, threshold, SINGULAR_PIVOT):
        return True
    for least_pivot in REPAIR_PIVOTS:
        status[basic] = LOWER
        basic = _completed(factors, basic, threshold, least_pivot)
        status[basic] = BASIC
        if factors.factorize(basic, threshold, SINGULAR_PIVOT):
            break
    return False


def complementary_pair(form: ComputationalForm, point: Point) -> tuple[Vector, Vector]:
    """The values and reduced costs of a point, each variable put on a bound or its reduced cost at zero.

    Whichever is the smaller change is made.
    """
    values = np.clip(
        np.nan_to_num(np.concatenate([point.x, form.problem.A @ point.x])), form.lower, form.upper
    )
    reduced_costs = np.nan_to_num(np.concatenate([point.z, point.y]))
    active_bound = np.where(reduced_costs > 0, form.lower, form.upper)
    on_bound = np.abs(values - active_bound) <= np.abs(reduced_costs)
    values = np.where(on_bound, active_bound, values)
    reduced_costs[~on_bound | (np.abs(reduced_costs) < 1e-11)] = 0.0
    for bound in form.lower, form.upper:
        np.copyto(values, bound, where=np.abs(values - bound) < 1e-11 * (1 + np.abs(values)))
    return values, reduced_costs


def guess(form: ComputationalForm, factors: Factors, values: Vector) -> Codes:
    """A basis with as many as possible of the variables that lie between their bounds."""
    above, below = values - form.lower, form.upper - values
    status = np.where(below < above, UPPER, LOWER).astype(np.uint8)
    inside = listed((above > 0) & (below > 0))
    status[_completed(factors, inside, GUESSING_THRESHOLD, GUESSING_PIVOT)] = BASIC
    return status


def replace_priced_rows(form: ComputationalForm, status: Codes, reduced_costs: Vector) -> None:
    """Swap basic rows that have a price for columns that have none, where no basic column has an entry.

    The basis stays block triangular, and so regular. Such rows are mostly those that presolve settled,
    and each would otherwise cost a push.
    """
    A, n = form.problem.A, form.problem.columns
    is_touched = np.zeros(A.shape[0], np.bool_)
    is_touched[A.indices[(status[:n] == BASIC).repeat(A.heights())]] = True
    rows = listed((status[n:] == BASIC) & (reduced_costs[n:] != 0) & ~is_touched)
    columns = listed((status[:n] != BASIC) & (reduced_costs[:n] == 0))
    part = A.part(rows, columns)
    if part.nnz:
        factors = Factors(len(rows), part.indptr, part.indices, part.data)
        independent, covered = factors.independent(
            candidates := listed(part.heights() > 0), GUESSING_THRESHOLD, GUESSING_PIVOT
        )
        status[columns[candidates[independent]]] = BASIC
        status[n + rows[covered]] = np.where(reduced_costs[n + rows[covered]] > 0, LOWER, UPPER)


def _completed(factors: Factors, variables: Indices, threshold: float, least_pivot: float) -> Indices:
    """The independent ones of the variables, and the activities of the rows that those leave uncovered."""
    independent, covered = factors.independent(variables, threshold, least_pivot)
    basic = np.concatenate([np.zeros(factors.columns - factors.rows, bool), ~covered])
    basic[variables[independent]] = True
    return listed(basic)
