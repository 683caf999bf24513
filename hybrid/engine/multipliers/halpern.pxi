# The loop of the reflected Halpern iteration; halpern.py has the mathematics.

cdef enum:
    BLOCK = 256


cdef class HalpernKernel:
    """Primal-dual steps, each one pass over the matrix. It works in place on the arrays of its iterate."""

    cdef _Columns A
    cdef const double[::1] cost, steps, lower, upper, penalties, row_lower, row_upper, x_centre, y_centre
    cdef double[::1] x, y, activity

    def __init__(self, problem, penalties, steps, iterate):
        self.A, self.cost = _Columns(problem.A), np.ascontiguousarray(problem.c)
        self.lower, self.upper = np.ascontiguousarray(problem.lower), np.ascontiguousarray(problem.upper)
        self.row_lower = np.ascontiguousarray(problem.row_lower)
        self.row_upper = np.ascontiguousarray(problem.row_upper)
        self.penalties, self.steps = penalties, steps
        self.x_centre, self.y_centre = iterate.x_centre, iterate.y_centre
        self.x, self.y, self.activity = iterate.x, iterate.y, np.zeros(problem.rows)

    def run(self, Py_ssize_t made, Py_ssize_t count):
        """Make `count` more iterations, after those made since the centre was set."""
        cdef Py_ssize_t k
        with nogil:
            for k in range(made, made + count):
                self._sweep(1.0 / (k + 2), &self.x[0], &self.y[0], False)

    def image(self):
        """Where a plain step would take the iterate: values within their bounds, and multipliers."""
        x, y = np.empty(self.x.shape[0]), np.empty(self.y.shape[0])
        cdef double[::1] values = x, multipliers = y
        with nogil:
            self._sweep(0.0, &values[0], &multipliers[0], True)
        return x, y

    cdef void _sweep(self, double pull, double *new_x, double *new_y, bint plain) noexcept nogil:
        cdef Py_ssize_t columns = self.x.shape[0], block
        for block in range((columns + BLOCK - 1) // BLOCK):
            self._move_values(block * BLOCK, min(block * BLOCK + BLOCK, columns), pull, new_x, plain)
        self._move_multipliers(pull, new_y, plain)

    cdef inline void _move_values(
        self, Py_ssize_t first, Py_ssize_t end, double pull, double *new_x, bint plain
    ) noexcept nogil:
        """Three loops over columns that stay in the cache, so that no branch waits for a product."""
        cdef Py_ssize_t j, k, at, count = 0
        cdef double value, reflected
        cdef const int *starts = &self.A.starts[0]
        cdef const int *rows = &self.A.indices[0]
        cdef const double *entries = &self.A.values[0]
        cdef double *y = &self.y[0]
        cdef double *activity = &self.activity[0]
        cdef double[BLOCK] prices, reflections
        cdef Py_ssize_t[BLOCK] nonzero
        for j in range(first, end):
            value = self.cost[j]
            for k in range(starts[j], starts[j + 1]):
                value -= entries[k] * y[rows[k]]
            prices[j - first] = value
        for j in range(first, end):
            value = _clip(self.x[j] - self.steps[j] * prices[j - first], self.lower[j], self.upper[j])
            reflected = 2 * value - self.x[j]
            new_x[j] = value if plain else reflected + pull * (self.x_centre[j] - reflected)
            reflections[count], nonzero[count] = reflected, j
            count += reflected != 0
        for at in range(count):
            j, reflected = nonzero[at], reflections[at]
            for k in range(starts[j], starts[j + 1]):
                activity[rows[k]] += entries[k] * reflected

    cdef inline void _move_multipliers(self, double pull, double *new_y, bint plain) noexcept nogil:
        cdef Py_ssize_t i
        cdef double value, reflected
        for i in range(self.y.shape[0]):
            value = _clip(
                0.0,
                self.y[i] + self.penalties[i] * (self.row_lower[i] - self.activity[i]),
                self.y[i] + self.penalties[i] * (self.row_upper[i] - self.activity[i]),
            )
            reflected = 2 * value - self.y[i]
            new_y[i] = value if plain else reflected + pull * (self.y_centre[i] - reflected)
            self.activity[i] = 0.0
