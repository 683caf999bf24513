# The loop of the reflected Halpern iteration; halpern.py has the mathematics.


cdef class Sweeps:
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

    cdef inline void _sweep(self, double pull, double *new_x, double *new_y, bint plain) noexcept nogil:
        cdef Py_ssize_t i, j, k
        cdef double value, reflected
        cdef const int *rows = &self.A.indices[0]
        cdef const double *entries = &self.A.values[0]
        cdef double *y = &self.y[0]
        cdef double *activity = &self.activity[0]
        for j in range(self.x.shape[0]):
            value = self.cost[j]
            for k in range(self.A.starts[j], self.A.starts[j + 1]):
                value -= entries[k] * y[rows[k]]
            value = _clip(self.x[j] - self.steps[j] * value, self.lower[j], self.upper[j])
            reflected = 2 * value - self.x[j]
            new_x[j] = value if plain else reflected + pull * (self.x_centre[j] - reflected)
            if reflected != 0:
                for k in range(self.A.starts[j], self.A.starts[j + 1]):
                    activity[rows[k]] += entries[k] * reflected
        for i in range(self.y.shape[0]):
            value = _clip(
                0.0,
                y[i] + self.penalties[i] * (self.row_lower[i] - activity[i]),
                y[i] + self.penalties[i] * (self.row_upper[i] - activity[i]),
            )
            reflected = 2 * value - y[i]
            new_y[i] = value if plain else reflected + pull * (self.y_centre[i] - reflected)
            activity[i] = 0.0
