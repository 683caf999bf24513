# The matrix of a Newton system, whose nodes are the columns of A and then its rows.


def couplings(A, outside):
    """The values, indices and starts of [-outside A'; A 0]. `outside` may be None."""
    cdef const int[::1] starts = A.indptr, rows = A.indices, top_starts = starts, top_rows = rows
    cdef const double[::1] values = A.data, top_values = values
    cdef Py_ssize_t m = A.shape[0], n = A.shape[1], i, j, k, used = 0, total = 2 * rows.shape[0]
    cdef bint has_top = outside is not None
    if has_top:
        top_starts, top_rows, top_values = outside.indptr, outside.indices, outside.data
        total += top_rows.shape[0]
    parts = np.empty(total), np.empty(total, np.int32), np.zeros(n + m + 2, np.int32)
    cdef double[::1] entries = parts[0]
    cdef int[::1] indices = parts[1], ends = parts[2]
    with nogil:
        for j in range(n):
            for k in range(top_starts[j], top_starts[j + 1] if has_top else 0):
                indices[used], entries[used] = top_rows[k], -top_values[k]
                used += 1
            for k in range(starts[j], starts[j + 1]):
                indices[used], entries[used] = n + rows[k], values[k]
                ends[n + rows[k] + 2] += 1
                used += 1
            ends[j + 1] = used
        ends[n + 1] = used
        for i in range(n + 1, n + m + 1):
            ends[i + 1] += ends[i]
        for j in range(n):
            for k in range(starts[j], starts[j + 1]):
                i = n + rows[k] + 1
                indices[ends[i]], entries[ends[i]] = j, values[k]
                ends[i] += 1
    return parts[0], parts[1], parts[2][:n + m + 1]
