# The residual of a Newton system, in one pass over A.


def residual(A, const double[::1] diagonal, f, g, dx, dy):
    """(f, g) - [D1 A'; A D2] (dx, dy), where `diagonal` holds D1 and then D2."""
    cdef const int[::1] starts = A.indptr, rows = A.indices
    cdef const double[::1] values = A.data, top = f, bottom = g, x = dx, y = dy
    cdef Py_ssize_t n = top.shape[0], m = bottom.shape[0], i, j, k
    rf, rg = np.empty(n), np.empty(m)
    cdef double[::1] top_left = rf, bottom_left = rg
    cdef double total, step
    with nogil:
        for i in range(m):
            bottom_left[i] = bottom[i] - diagonal[n + i] * y[i]
        for j in range(n):
            step = x[j]
            total = top[j] - diagonal[j] * step
            for k in range(starts[j], starts[j + 1]):
                total -= values[k] * y[rows[k]]
                bottom_left[rows[k]] -= values[k] * step
            top_left[j] = total
    return rf, rg
