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
    const double* values, const int* rows, int height, double* x, int width, double* packed
) noexcept nogil:
    cdef Py_ssize_t i, step, left, block, rest
    cdef const double* corner
    for i in range(height):
        packed[i] = x[rows[i]]
    for step in range((width + BLOCK - 1) // BLOCK):
        left = step * BLOCK
        corner, block = values + left * (height + 1), min(BLOCK, width - left)
        rest = left + block
        for i in range(left, rest):
            x[rows[i]] = packed[i]
        forward_small(corner, rows + left, height, block, x, block)
        subtract_product("N", height - rest, block, corner + block, height, x + rows[left], packed + rest)
    for i in range(width, height):
        x[rows[i]] = packed[i]


cdef void backward_large(
    const double* values, const int* rows, int height, double* x, int width, double* packed
) noexcept nogil:
    cdef Py_ssize_t i, step, left, block, rest
    cdef const double* corner
    for i in range(width, height):
        packed[i] = x[rows[i]]
    for step in range((width - 1) // BLOCK, -1, -1):
        left = step * BLOCK
        corner, block = values + left * (height + 1), min(BLOCK, width - left)
        rest = left + block
        subtract_product("T", height - rest, block, corner + block, height, packed + rest, x + rows[left])
        backward_small(corner, rows + left, height, block, x, block)
        for i in range(left, rest):
            packed[i] = x[rows[i]]


@cython.final
cdef class Substitution:
    """A solve as tasks: forward through each group, both ways through the crown, back through each group.

    Going forward each group has a vector of its own, of which it touches its own columns and the crown.
    Their crowns are summed in the first vector, where the core's solution is then built.
    """

    cdef Leaves leaves
    cdef const int[::1] core, first, height, rows, group_starts, group_leaves
    cdef const int64_t[::1] row_start, offset
    cdef const double[::1] values, pivots
    cdef double[:, ::1] x, packed
    cdef int groups, crown
    cdef readonly int task_count

    def __init__(self, layout, Leaves leaves, values, pivots):
        self.core, self.first, self.height, self.rows = layout.core, layout.first, layout.height, layout.rows
        self.group_starts, self.group_leaves = layout.group_starts, layout.group_leaves
        self.row_start, self.offset = layout.row_start, layout.offset
        self.leaves, self.values, self.pivots = leaves, values, pivots
        self.groups = len(layout.group_starts) - 1
        self.crown = self.first[self.group_starts[self.groups]]
        self.task_count = 2 * self.groups + 1
        self.x = np.zeros((self.groups, len(layout.core) + 1))
        self.packed = np.empty((self.groups, layout.height.max(initial=1) + 1))

    def run(self, Tasks tasks, double[::1] right):
        """Take tasks until none is left. When all are done, `right` holds the solution."""
        cdef int task, group
        with nogil:
            task = tasks.claim()
            while task >= 0:
                if task < self.groups:
                    self.forward_group(task, &right[0])
                elif task == self.groups:
                    for group in range(self.groups):
                        tasks.wait(group)
                    self.solve_crown(&right[0])
                else:
                    tasks.wait(self.groups)
                    self.backward_group(self.task_count - 1 - task, &right[0])
                tasks.finish(task)
                task = tasks.claim()

    cdef void forward_group(self, int group, const double* right) noexcept nogil:
        cdef int begin = self.group_starts[group], end = self.group_starts[group + 1], i
        cdef double* x = &self.x[group, 0]
        for i in range(self.first[begin], self.first[end]):
            x[i] = right[self.core[i]]
        memset(x + self.crown, 0, (self.core.shape[0] - self.crown) * sizeof(double))
        self.leaves.condense(self.group_leaves[group], self.group_leaves[group + 1], right, x)
        self.forward(begin, end, x, &self.packed[group, 0])

    cdef void solve_crown(self, double* right) noexcept nogil:
        cdef int begin = self.group_starts[self.groups], end = self.height.shape[0], group, i
        cdef double* x = &self.x[0, 0]
        for group in range(1, self.groups):
            for i in range(self.crown, self.core.shape[0]):
                x[i] += self.x[group, i]
        for i in range(self.crown, self.core.shape[0]):
            x[i] += right[self.core[i]]
        self.forward(begin, end, x, &self.packed[0, 0])
        self.backward(begin, end, x, right, &self.packed[0, 0])

    cdef void backward_group(self, int group, double* right) noexcept nogil:
        cdef int begin = self.group_starts[group], end = self.group_starts[group + 1]
        self.backward(begin, end, &self.x[group, 0], right, &self.packed[group, 0])
        self.leaves.expand(self.group_leaves[group], self.group_leaves[group + 1], right, &self.x[0, 0])

    cdef void forward(self, int begin, int end, double* x, double* packed) noexcept nogil:
        cdef int panel, width, height, k
        cdef const double* values
        cdef const int* rows
        for panel in range(begin, end):
            width, height = self.first[panel + 1] - self.first[panel], self.height[panel]
            values, rows = &self.values[self.offset[panel]], &self.rows[self.row_start[panel]]
            for k in range(0, min(width * height, AHEAD), 8):
                prefetch(values + max(width * height, AHEAD) + k)
            if is_large(width, height):
                forward_large(values, rows, height, x, width, packed)
            else:
                forward_small(values, rows, height, height, x, width)

    cdef void backward(
        self, int begin, int end, const double* forwarded, double* right, double* packed
    ) noexcept nogil:
        cdef int panel, width, height, i, k
        cdef double* x = &self.x[0, 0]
        cdef const double* values
        cdef const int* rows
        for i in range(self.first[begin], self.first[end]):
            x[i] = forwarded[i] / self.pivots[i]
        for panel in range(end - 1, begin - 1, -1):
            width, height = self.first[panel + 1] - self.first[panel], self.height[panel]
            values, rows = &self.values[self.offset[panel]], &self.rows[self.row_start[panel]]
            for k in range(0, min(width * height, AHEAD), 8):
                prefetch(values - AHEAD + k)
            if is_large(width, height):
                backward_large(values, rows, height, x, width, packed)
            else:
                backward_small(values, rows, height, height, x, width)
        for i in range(self.first[begin], self.first[end]):
            right[self.core[i]] = x[i]
