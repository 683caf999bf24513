# Loops over a matrix stored by columns.


def product(matrix, const double[:] x):
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t column, at
    if x.shape[0] != starts.shape[0] - 1:
        raise ValueError("the vector does not fit the matrix")
    result = np.zeros(matrix.shape[0])
    cdef double[::1] sums = result
    with nogil:
        for column in range(x.shape[0]):
            for at in range(starts[column], starts[column + 1]):
                sums[rows[at]] += values[at] * x[column]
    return result


def transposed_product(matrix, const double[:] y):
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t column, at
    cdef double total
    if y.shape[0] != matrix.shape[0]:
        raise ValueError("the vector does not fit the matrix")
    result = np.empty(starts.shape[0] - 1)
    cdef double[::1] sums = result
    with nogil:
        for column in range(sums.shape[0]):
            total = 0
            for at in range(starts[column], starts[column + 1]):
                total += values[at] * y[rows[at]]
            sums[column] = total
    return result


def transposed(matrix):
    """The values, indices and starts of the transpose. Within a column, entries keep their order."""
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t count = matrix.shape[0], column, at, place
    parts = np.empty(rows.shape[0]), np.empty(rows.shape[0], np.int32), np.zeros(count + 2, np.int32)
    cdef double[::1] moved = parts[0]
    cdef int[::1] columns = parts[1], ends = parts[2]
    with nogil:
        for at in range(rows.shape[0]):
            ends[rows[at] + 2] += 1
        for at in range(count):
            ends[at + 2] += ends[at + 1]
        for column in range(starts.shape[0] - 1):
            for at in range(starts[column], starts[column + 1]):
                place = ends[rows[at] + 1]
                ends[rows[at] + 1] += 1
                columns[place], moved[place] = column, values[at]
    return parts[0], parts[1], parts[2][:count + 1]


def diagonal(matrix):
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t column, at
    result = np.zeros(starts.shape[0] - 1)
    cdef double[::1] entries = result
    for column in range(entries.shape[0]):
        for at in range(starts[column], starts[column + 1]):
            if rows[at] == column:
                entries[column] = values[at]
    return result


def is_canonical(const int[::1] starts, const int[::1] rows, int count):
    """Whether the starts rise from 0 to the end, and each column's rows rise and are below `count`."""
    cdef Py_ssize_t column, at, last = starts.shape[0] - 1
    cdef int above
    if last < 0 or starts[0] != 0 or starts[last] != rows.shape[0]:
        return False
    for column in range(last):
        if not starts[column] <= starts[column + 1] <= starts[last]:
            return False
        above = -1
        for at in range(starts[column], starts[column + 1]):
            if not above < rows[at] < count:
                return False
            above = rows[at]
    return True


def gathered(const double[:] values, const int[:] rows, const int[:] columns, Py_ssize_t count):
    """The values, indices and starts of these entries by columns, in the order given within each."""
    cdef Py_ssize_t at, place, entries = values.shape[0]
    parts = np.empty(entries), np.empty(entries, np.int32), np.zeros(count + 2, np.int32)
    cdef double[::1] moved = parts[0]
    cdef int[::1] indices = parts[1], ends = parts[2]
    with nogil:
        for at in range(entries):
            ends[columns[at] + 2] += 1
        for at in range(count):
            ends[at + 2] += ends[at + 1]
        for at in range(entries):
            place = ends[columns[at] + 1]
            ends[columns[at] + 1] += 1
            indices[place], moved[place] = rows[at], values[at]
    return parts[0], parts[1], parts[2][:count + 1]


def sort_columns(double[::1] values, int[::1] rows, const int[::1] starts, Py_ssize_t moves):
    """Sort each column in place, by insertion. False, and partly sorted, if that takes more moves."""
    cdef Py_ssize_t column, at, place
    cdef double value
    cdef int row
    for column in range(starts.shape[0] - 1):
        for at in range(starts[column] + 1, starts[column + 1]):
            place, row, value = at, rows[at], values[at]
            while place > starts[column] and rows[place - 1] > row:
                rows[place], values[place] = rows[place - 1], values[place - 1]
                place -= 1
            rows[place], values[place] = row, value
            moves -= at - place
            if moves < 0:
                return False
    return True


def sum_repeats(double[::1] values, int[::1] rows, int[::1] starts):
    """Add up the repeated entries of sorted columns in place, and return how many entries are left."""
    cdef Py_ssize_t column, at, begin = 0, used = 0
    for column in range(starts.shape[0] - 1):
        for at in range(begin, starts[column + 1]):
            if at > begin and rows[at] == rows[used - 1]:
                values[used - 1] += values[at]
            else:
                rows[used], values[used] = rows[at], values[at]
                used += 1
        begin, starts[column + 1] = starts[column + 1], used
    return used


def selected(matrix, const int[::1] row_places, const int[::1] columns, bint with_diagonal):
    """The values, indices and starts of these columns, with each row in its place, or left out for -1."""
    cdef const int[::1] starts = matrix.indptr, rows = matrix.indices
    cdef const double[::1] values = matrix.data
    cdef Py_ssize_t k, at, used = 0
    for k in range(columns.shape[0]):
        used += starts[columns[k] + 1] - starts[columns[k]]
    parts = np.empty(used + 1), np.empty(used + 1, np.int32), np.zeros(columns.shape[0] + 1, np.int32)
    cdef double[::1] kept = parts[0]
    cdef int[::1] places = parts[1], ends = parts[2]
    used = 0
    for k in range(columns.shape[0]):
        for at in range(starts[columns[k]], starts[columns[k] + 1]):
            kept[used], places[used] = values[at], row_places[rows[at]]
            used += places[used] >= 0 and (with_diagonal or rows[at] != columns[k])
        ends[k + 1] = used
    return parts[0][:used], parts[1][:used], parts[2]
