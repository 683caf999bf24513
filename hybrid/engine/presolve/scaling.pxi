# The loops of scaling, over a matrix of magnitudes stored by columns.

# An entry this far below the largest of its column is taken for noise, and does not steer the scaling.
cdef double NEGLIGIBLE = 1e-12
cdef int LARGEST_EXPONENT = 60  # of a scale factor, as a power of two


def significant(const int[::1] starts, double[::1] sizes):
    cdef int column, k
    cdef double largest
    with nogil:
        for column in range(starts.shape[0] - 1):
            largest = 0
            for k in range(starts[column], starts[column + 1]):
                largest = max(largest, sizes[k])
            for k in range(starts[column], starts[column + 1]):
                if sizes[k] < NEGLIGIBLE * largest:
                    sizes[k] = 0


def scale_rows(
    const int[::1] starts, const int[::1] indices, const double[::1] sizes,
    double[::1] rows, const double[::1] columns, double[::1] smallest, bint geometric,
):
    cdef int row, column, k
    cdef double size
    with nogil:
        rows[:] = 0
        smallest[:] = INFINITY
        for column in range(columns.shape[0]):
            for k in range(starts[column], starts[column + 1]):
                row, size = indices[k], sizes[k] * columns[column]
                rows[row] = max(rows[row], size)
                smallest[row] = min(smallest[row], size if size > 0 else INFINITY)
        for row in range(rows.shape[0]):
            rows[row] = factor(smallest[row], rows[row], geometric)


def scale_columns(
    const int[::1] starts, const int[::1] indices, const double[::1] sizes,
    const double[::1] rows, double[::1] columns, bint geometric,
):
    cdef int column, k
    cdef double size, smallest, largest, spread = 1
    with nogil:
        for column in range(columns.shape[0]):
            smallest, largest = INFINITY, 0
            for k in range(starts[column], starts[column + 1]):
                size = sizes[k] * rows[indices[k]]
                largest = max(largest, size)
                smallest = min(smallest, size if size > 0 else INFINITY)
            columns[column] = factor(smallest, largest, geometric)
            spread = max(spread, largest / smallest)
    return spread


def scaled_values(
    const int[::1] starts, const int[::1] indices, double[::1] values,
    const double[::1] rows, const double[::1] columns,
):
    cdef int column, k
    with nogil:
        for column in range(columns.shape[0]):
            for k in range(starts[column], starts[column + 1]):
                values[k] *= rows[indices[k]] * columns[column]


cdef inline double factor(double smallest, double largest, bint geometric) noexcept nogil:
    if not 1e-150 < largest < 1e150:
        return 1
    return 1 / sqrt(max(smallest, 1e-150) * largest) if geometric else 1 / largest


def powers_of_two(const double[::1] factors):
    """The nearest to each factor, within limits."""
    result = np.empty(factors.shape[0])
    cdef double[::1] powers = result
    cdef int exponent
    for k in range(factors.shape[0]):
        frexp(factors[k] * sqrt(0.5), &exponent)
        powers[k] = ldexp(1, min(max(exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT))
    return result


def with_last_row(
    const int[::1] starts, const int[::1] indices, const double[::1] sizes, const double[::1] last, int row
):
    """The values, indices and starts of the matrix with a full row more."""
    cdef Py_ssize_t column, k, columns = last.shape[0], count = sizes.shape[0] + columns
    parts = np.empty(count), np.empty(count, np.int32), np.zeros(columns + 1, np.int32)
    cdef double[::1] values = parts[0]
    cdef int[::1] rows = parts[1], ends = parts[2]
    for column in range(columns):
        for k in range(starts[column], starts[column + 1]):
            values[k + column], rows[k + column] = sizes[k], indices[k]
        k = starts[column + 1] + column
        values[k], rows[k], ends[column + 1] = last[column], row, k + 1
    return parts
