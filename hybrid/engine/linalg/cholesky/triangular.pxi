# Substitution with the factor, whose panels hold L below their diagonals.

cdef extern from *:
    """
    #ifdef __GNUC__
    #define hybrid_prefetch __builtin_prefetch
    #else
    #define hybrid_prefetch(address)
    #endif
    """
    # A hint, so the address need not be valid.
    void prefetch "hybrid_prefetch" (const void* address) noexcept nogil

cdef enum:
    BLOCK = 16  # columns that BLAS takes at a time
    AHEAD = 512  # entries to fetch early, since hardware does not foresee the walk through small panels


cdef inline void forward_columns(
    const double* values, const int* rows, Py_ssize_t stride, Py_ssize_t length, double* x, int width
) noexcept nogil:
    """`width` is a constant at each call, so that the compiler unrolls the loops over it."""
    cdef double[NARROW] solved
    cdef double* own = x + rows[0]
    cdef double total
    cdef Py_ssize_t i, k
    for i in range(width):
        total = own[i]
        for k in range(i):
            total -= values[i + k * stride] * solved[k]
        solved[i] = own[i] = total
    for i in range(width, length):
        total = values[i] * solved[0]
        for k in range(1, width):
            total += values[i + k * stride] * solved[k]
        x[rows[i]] -= total


cdef inline void backward_columns(
    const double* values, const int* rows, Py_ssize_t stride, Py_ssize_t length, double* x, int width
) noexcept nogil:
    """From the last row up, since the nearest rows are the last to be known."""
    cdef double[NARROW] total
    cdef double* own = x + rows[0]
    cdef double known
    cdef Py_ssize_t i, k
    for k in range(width):
        total[k] = own[k]
    for i in range(length - 1, width - 1, -1):
        known = x[rows[i]]
        for k in range(width):
            total[k] -= values[i + k * stride] * known
    for i in range(width - 1, -1, -1):
        own[i] = total[i]
        for k in range(i):
            total[k] -= values[i + k * stride] * total[i]


cdef inline void forward_small(
    const double* values, const int* rows, Py_ssize_t stride, Py_ssize_t length, double* x, int width
) noexcept nogil:
    while width >= NARROW:
        forward_columns(values, rows, stride, length, x, NARROW)
        values += NARROW * (stride + 1)
        rows += NARROW
        length -= NARROW
        width -= NARROW
    if width == 1:
        forward_columns(values, rows, stride, length, x, 1)
    elif width == 2:
        forward_columns(values, rows, stride, length, x, 2)
    elif width == 3:
        forward_columns(values, rows, stride, length, x, 3)


cdef inline void backward_small(
    const double* values, const int* rows, Py_ssize_t stride, Py_ssize_t length, double* x, int width
) noexcept nogil:
    cdef int left = width - width % NARROW
    cdef const double* corner = values + left * (stride + 1)
    if width - left == 1:
        backward_columns(corner, rows + left, stride, length - left, x, 1)
    elif width - left == 2:
        backward_columns(corner, rows + left, stride, length - left, x, 2)
    elif width - left == 3:
        backward_columns(corner, rows + left, stride, length - left, x, 3)
    while left:
        left -= NARROW
        backward_columns(values + left * (stride + 1), rows + left, stride, length - left, x, NARROW)


cdef void forward_large(
    const double* values, const int* rows, Py_ssize_t stride, int height, double* x, int width, double* packed
) noexcept nogil:
    """On the first `height` rows of a panel."""
    cdef Py_ssize_t i, step, left, block, rest
    cdef const double* corner
    for i in range(height):
        packed[i] = x[rows[i]]
    for step in range((width + BLOCK - 1) // BLOCK):
        left = step * BLOCK
        corner, block = values + left * (stride + 1), min(BLOCK, width - left)
        rest = left + block
        for i in range(left, rest):
            x[rows[i]] = packed[i]
        forward_small(corner, rows + left, stride, block, x, block)
        subtract_product("N", height - rest, block, corner + block, stride, x + rows[left], packed + rest)
    for i in range(width, height):
        x[rows[i]] = packed[i]


cdef void backward_large(
    const double* values, const int* rows, Py_ssize_t stride, int height, double* x, int width, double* packed
) noexcept nogil:
    """On the first `height` rows of a panel."""
    cdef Py_ssize_t i, step, left, block, rest
    cdef const double* corner
    for i in range(width, height):
        packed[i] = x[rows[i]]
    for step in range((width - 1) // BLOCK, -1, -1):
        left = step * BLOCK
        corner, block = values + left * (stride + 1), min(BLOCK, width - left)
        rest = left + block
        subtract_product("T", height - rest, block, corner + block, stride, packed + rest, x + rows[left])
        backward_small(corner, rows + left, stride, block, x, block)
        for i in range(left, rest):
            packed[i] = x[rows[i]]


cdef inline bint suits_lanes(Panel panel) noexcept nogil:
    return lanes.lanes and panel.width >= LEAST_WIDTH and LEAST_HEIGHT <= panel.height <= MOST_HEIGHT


cdef inline void forward_panel(Panel panel, double* x, double* packed) noexcept nogil:
    cdef Py_ssize_t k, size = <Py_ssize_t> panel.width * panel.height
    for k in range(0, min(size, AHEAD), 8):
        prefetch(panel.values + max(size, AHEAD) + k)
    if suits_lanes(panel):
        lanes.forward(panel.values, panel.rows, panel.height, panel.height, x, panel.width, packed)
    elif is_large(panel.width, panel.height):
        forward_large(panel.values, panel.rows, panel.height, panel.height, x, panel.width, packed)
    else:
        forward_small(panel.values, panel.rows, panel.height, panel.height, x, panel.width)


cdef inline void backward_panel(Panel panel, double* x, double* packed) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(0, min(<Py_ssize_t> panel.width * panel.height, AHEAD), 8):
        prefetch(panel.values - AHEAD + k)
    if suits_lanes(panel):
        lanes.backward(panel.values, panel.rows, panel.height, panel.height, x, panel.width, packed)
    elif is_large(panel.width, panel.height):
        backward_large(panel.values, panel.rows, panel.height, panel.height, x, panel.width, packed)
    else:
        backward_small(panel.values, panel.rows, panel.height, panel.height, x, panel.width)
