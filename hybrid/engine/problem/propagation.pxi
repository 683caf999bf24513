# Bounds on the columns that the rows imply.


def propagated(problem, const double[:] given_lower, const double[:] given_upper):
    """Bounds on the columns, tightened by one pass over the rows.

    In a row with sum(a[k] x[k]) <= b, the term a[j] x[j] is at most b less the least values of the others.
    """
    bounds = np.array(given_lower), np.array(given_upper)
    _tighten(problem.A, 1.0, problem.row_upper, *bounds)
    _tighten(problem.A, -1.0, problem.row_lower, *bounds)
    return bounds


def _tighten(matrix, double sign, const double[:] sides, double[::1] lower, double[::1] upper):
    """By the rows sign * Ax <= sign * sides."""
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] entries = matrix.data
    cdef double[::1] room = sign * np.asarray(sides)
    cdef int[::1] unlimited = np.zeros(sides.shape[0], np.int32)  # terms with no least value
    cdef Py_ssize_t j, at
    cdef double entry, least, limit, low, high
    _require_length(sides, matrix.shape[0])
    _require_length(lower, matrix.shape[1])
    _require_length(upper, matrix.shape[1])
    with nogil:
        for j in range(lower.shape[0]):
            for at in range(starts[j], starts[j + 1]):
                entry = sign * entries[at]
                least = entry * (lower[j] if entry > 0 else upper[j])
                if isinf(least):
                    unlimited[rows[at]] += 1
                else:
                    room[rows[at]] -= least
        for j in range(lower.shape[0]):
            low, high = lower[j], upper[j]
            for at in range(starts[j], starts[j + 1]):
                entry = sign * entries[at]
                least = entry * (low if entry > 0 else high)
                if unlimited[rows[at]] == (1 if isinf(least) else 0):
                    limit = (room[rows[at]] + (0 if isinf(least) else least)) / entry
                    if entry > 0 and limit < upper[j]:
                        upper[j] = limit
                    elif entry < 0 and limit > lower[j]:
                        lower[j] = limit
