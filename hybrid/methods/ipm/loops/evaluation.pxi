# Loops that measure an iterate.


def products(
    const int[::1] starts, const int[::1] indices, const double[::1] entries, const double[::1] x,
    const double[::1] y, double[::1] activities, double[::1] row_sizes, double[::1] costs,
    double[::1] column_sizes,
):
    """In one pass: activities += Ax, row_sizes += |A||x|, costs -= A'y, column_sizes += |A|'|y|."""
    cdef Py_ssize_t j, p, i
    cdef double value, term, total, size
    with nogil:
        for j in range(x.shape[0]):
            value, total, size = x[j], 0, 0
            for p in range(starts[j], starts[j + 1]):
                i = indices[p]
                term = entries[p] * value
                activities[i] += term
                row_sizes[i] += fabs(term)
                term = entries[p] * y[i]
                total += term
                size += fabs(term)
            costs[j] -= total
            column_sizes[j] += size


def bound_residuals(
    const int[::1] owners, const double[::1] signs, const double[::1] bounds, const double[::1] values,
    const double[::1] slacks, double[::1] residuals,
):
    """sign (v - bound) - t for each pair."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(owners.shape[0]):
            residuals[k] = signs[k] * (values[owners[k]] - bounds[k]) - slacks[k]


def against_bounds(
    const double[::1] lower, const double[::1] upper, const double[::1] values, const double[::1] sizes,
    const double[::1] duals,
):
    """The largest relative violation of a bound, its variable, and what the duals earn on the bounds."""
    cdef Py_ssize_t j, worst = -1
    cdef double error = 0, earned = 0, excess, bound
    with nogil:
        for j in range(values.shape[0]):
            excess = max(lower[j] - values[j], values[j] - upper[j])
            if excess > error * sizes[j]:
                error, worst = excess / sizes[j], j
            bound = lower[j] if duals[j] > 0 else upper[j]
            if fabs(bound) < INFINITY:
                earned += duals[j] * bound
    return error, worst, earned


def largest_ratio(const double[::1] errors, const double[::1] sizes):
    """The largest |error| / size; infinity if an error is not a number."""
    cdef Py_ssize_t j
    cdef double ratio = 0
    with nogil:
        for j in range(errors.shape[0]):
            if not fabs(errors[j]) <= ratio * sizes[j]:
                ratio = fabs(errors[j]) / sizes[j]
                if not ratio < INFINITY:
                    ratio = INFINITY
                    break
    return ratio
