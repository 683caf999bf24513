# Sums together with the sizes of their terms, which every relative test needs, in one pass.


def times(matrix, const double[:] x):
    """Ax and |A||x|."""
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t column, entry
    cdef double term
    _require_length(x, matrix.shape[1])
    product, size = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0])
    cdef double[::1] sums = product, sizes = size
    with nogil:
        for column in range(x.shape[0]):
            for entry in range(starts[column], starts[column + 1]):
                term = values[entry] * x[column]
                sums[rows[entry]] += term
                sizes[rows[entry]] += fabs(term)
    return product, size


def transposed_times(matrix, const double[:] y):
    """A'y and |A|'|y|."""
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t column, entry
    cdef double term, total, magnitude
    _require_length(y, matrix.shape[0])
    product, size = np.empty(matrix.shape[1]), np.empty(matrix.shape[1])
    cdef double[::1] sums = product, sizes = size
    with nogil:
        for column in range(sums.shape[0]):
            total = magnitude = 0
            for entry in range(starts[column], starts[column + 1]):
                term = values[entry] * y[rows[entry]]
                total += term
                magnitude += fabs(term)
            sums[column], sizes[column] = total, magnitude
    return product, size


def priced(const double[:] duals, const double[:] lower, const double[:] upper):
    """The duals times the finite bounds they belong to, the size of those terms, and the other |duals|."""
    cdef Py_ssize_t index
    cdef double bound, magnitude = 0
    cdef long double total = 0
    _require_length(lower, duals.shape[0])
    _require_length(upper, duals.shape[0])
    unpriced = np.zeros(duals.shape[0])
    cdef double[::1] rest = unpriced
    with nogil:
        for index in range(duals.shape[0]):
            bound = lower[index] if duals[index] > 0 else upper[index]
            if isinf(bound):
                rest[index] = fabs(duals[index])
            else:
                total += duals[index] * bound
                magnitude += fabs(duals[index] * bound)
    return <double>total, magnitude, unpriced


cdef _require_length(const double[:] vector, Py_ssize_t length):
    if vector.shape[0] != length:
        raise ValueError(f"a vector has {vector.shape[0]} entries, not {length}")


def complementary(
    const double[:] values, const double[:] prices, const double[:] lower, const double[:] upper,
    double rounding
):
    """Values and prices, with the smaller of each price and its relative distance to a bound made zero."""
    parts = np.empty(values.shape[0]), np.zeros(values.shape[0])
    cdef double[::1] rounded = parts[0], kept = parts[1]
    cdef double bound, price, distance
    cdef bint is_lower, is_fixed
    for k in range(values.shape[0]):
        is_lower, is_fixed = values[k] - lower[k] <= upper[k] - values[k], lower[k] == upper[k]
        bound, price = lower[k] if is_lower else upper[k], prices[k] if is_lower else -prices[k]
        rounded[k] = values[k]
        distance = min(values[k] - lower[k], upper[k] - values[k]) / (1 + fabs(values[k]))
        if is_fixed or distance <= max(price, rounding):
            rounded[k], kept[k] = bound, prices[k] if price > 0 or is_fixed else 0
    return parts
