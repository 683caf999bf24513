# The loop of the projected conjugate gradient method; conjugate.py has the mathematics.


cdef class _Columns:
    cdef const int[::1] starts, indices
    cdef const double[::1] values

    def __init__(self, matrix):
        self.starts, self.indices, self.values = matrix.indptr, matrix.indices, matrix.data

    cdef inline void add(self, Py_ssize_t j, double factor, double[::1] target) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.starts[j], self.starts[j + 1]):
            target[self.indices[k]] += factor * self.values[k]


cdef inline double _clip(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)


cdef class Descent:
    """One minimisation. It works in place on the arrays of its iterate and keeps nothing else."""

    cdef _Columns A, Q
    cdef bint quadratic
    cdef const double[::1] cost, steps, lower, upper, preconditioner
    cdef const double[::1] multipliers, penalties, row_lower, row_upper
    cdef double[::1] move, activity, hessian_product, gradient, direction
    cdef readonly double[::1] y
    cdef double[::1] rates, bend_rates, times, changes, taken, taken_rows, taken_product
    cdef double[::1] old_gradient, steepest
    cdef readonly double error, distance, largest, euclidean, step

    def __init__(self, A, Q, subproblem, preconditioner, iterate):
        rows, columns = A.shape
        shift = subproblem.y / subproblem.penalties
        self.A, self.Q, self.quadratic = _Columns(A), _Columns(A if Q is None else Q), Q is not None
        self.cost, self.steps, self.preconditioner = subproblem.gradient, subproblem.steps, preconditioner
        self.lower, self.upper = subproblem.lower, subproblem.upper
        self.multipliers, self.penalties = subproblem.y, subproblem.penalties
        self.row_lower, self.row_upper = subproblem.row_lower + shift, subproblem.row_upper + shift
        self.move, self.activity = iterate.move, iterate.activity
        self.hessian_product = iterate.hessian_product
        self.gradient, self.direction = iterate.gradient, iterate.direction
        self.y, self.rates, self.taken_rows = np.zeros((3, rows))
        self.bend_rates, self.taken, self.taken_product = np.zeros((3, columns))
        self.old_gradient, self.steepest = np.zeros((2, columns))
        self.times, self.changes = np.zeros((2, 2 * rows))

    def run(self, Py_ssize_t limit, double relative, double absolute, bint euclidean):
        """Iterate until a tolerance is met or `limit` times; return the count and whether one was met."""
        cdef Py_ssize_t count = 0
        cdef bint met = False
        with nogil:
            while count < limit and not met:
                count += 1
                self._search()
                self._aim()
                met = not self.step > 0 or self.error <= relative * self.distance
                met |= (self.euclidean if euclidean else self.largest) <= absolute
        return count, met

    def start(self):
        """Give a new iterate its gradient and first direction."""
        self._aim()

    cdef void _search(self) noexcept nogil:
        """Move to the minimum along the direction, cut back to the bounds, or to a shorter step."""
        cdef Py_ssize_t j
        cdef double slope = 0.0, curvature = 0.0, room = INFINITY, rate, step
        self.rates[:] = 0.0
        if self.quadratic:
            self.bend_rates[:] = 0.0
        for j in range(self.move.shape[0]):
            rate = self.direction[j]
            if rate != 0:
                slope += rate * self.gradient[j]
                curvature += rate * rate / self.steps[j]
                room = min(room, ((self.upper[j] if rate > 0 else self.lower[j]) - self.move[j]) / rate)
                self.A.add(j, rate, self.rates)
                if self.quadratic:
                    self.Q.add(j, rate, self.bend_rates)
        if self.quadratic:
            for j in range(self.move.shape[0]):
                curvature += self.direction[j] * self.bend_rates[j]
        step = minimum_along(
            slope, curvature, self.activity, self.rates, self.penalties, self.row_lower, self.row_upper,
            False, self.times, self.changes,
        )
        room *= 1 + 1e-12  # so that rounding leaves no column just short of its bound
        self._project(step)
        while step > room and not self._descends():
            step = max(step / 4, room)
            self._project(step)
        self._advance(step)

    cdef void _project(self, double step) noexcept nogil:
        """The change that this step makes in x, Ax and Qx once it is cut back to the bounds."""
        cdef Py_ssize_t i, j
        cdef double free, cut
        for i in range(self.rates.shape[0]):
            self.taken_rows[i] = step * self.rates[i]
        if self.quadratic:
            for j in range(self.move.shape[0]):
                self.taken_product[j] = step * self.bend_rates[j]
        for j in range(self.move.shape[0]):
            self.taken[j] = step * self.direction[j]
            free = self.move[j] + self.taken[j]
            cut = _clip(free, self.lower[j], self.upper[j]) - free
            if cut != 0:
                self.taken[j] += cut
                self.A.add(j, cut, self.taken_rows)
                if self.quadratic:
                    self.Q.add(j, cut, self.taken_product)

    cdef bint _descends(self) noexcept nogil:
        """Armijo's test of the projected step, from differences so that nothing large cancels."""
        cdef Py_ssize_t i, j
        cdef double linear = 0.0, curved = 0.0, before, after, inside
        for j in range(self.move.shape[0]):
            linear += self.taken[j] * self.gradient[j]
            curved += self.taken[j] * (self.taken[j] / self.steps[j] + self.taken_product[j])
        for i in range(self.rates.shape[0]):
            inside = _clip(self.activity[i], self.row_lower[i], self.row_upper[i])
            before = self.activity[i] - inside
            after = self.activity[i] + self.taken_rows[i]
            inside -= _clip(after, self.row_lower[i], self.row_upper[i])
            curved += self.penalties[i] * ((self.taken_rows[i] + inside) ** 2 + 2 * before * inside)
        return curved < -1.8 * linear

    cdef void _advance(self, double step) noexcept nogil:
        cdef Py_ssize_t i, j
        self.step = step
        for j in range(self.move.shape[0]):
            self.move[j] = _clip(self.move[j] + step * self.direction[j], self.lower[j], self.upper[j])
            self.hessian_product[j] += self.taken_product[j]
        for i in range(self.rates.shape[0]):
            self.activity[i] += self.taken_rows[i]

    cdef void _aim(self) noexcept nogil:
        """The multipliers, the gradient, and the next direction."""
        cdef Py_ssize_t i, j, k
        cdef double value, distance = 0.0
        for i in range(self.y.shape[0]):
            value = _clip(self.activity[i], self.row_lower[i], self.row_upper[i]) - self.activity[i]
            self.y[i] = self.penalties[i] * value
            distance += (self.y[i] - self.multipliers[i]) ** 2 / self.penalties[i]
        for j in range(self.move.shape[0]):
            value = self.move[j] / self.steps[j]
            distance += value * self.move[j]
            value += self.cost[j] + self.hessian_product[j]
            for k in range(self.A.starts[j], self.A.starts[j + 1]):
                value -= self.A.values[k] * self.y[self.A.indices[k]]
            self.old_gradient[j], self.gradient[j] = self.gradient[j], value
        self.distance = sqrt(distance)
        self._conjugate()

    cdef void _conjugate(self) noexcept nogil:
        """Turn the direction by Liu and Storey's rule, and measure the gradient where it can act."""
        cdef Py_ssize_t j
        cdef double value, beta, error = 0.0, largest = 0.0, squares = 0.0
        cdef double inside = 0.0, at_bounds = 0.0, overlap = 0.0, previous = 0.0, slope = 0.0
        cdef bint release
        for j in range(self.move.shape[0]):
            value = self.gradient[j]
            previous -= self.old_gradient[j] * self.direction[j]
            if self.move[j] == (self.lower[j] if self.direction[j] < 0 else self.upper[j]):
                self.direction[j] = 0.0
            slope += value * self.direction[j]
            if self.move[j] == (self.lower[j] if value > 0 else self.upper[j]):
                value = 0.0
            self.steepest[j] = -value * self.preconditioner[j]
            if self.lower[j] < self.move[j] < self.upper[j]:
                inside -= self.steepest[j] * value
                overlap -= self.steepest[j] * self.old_gradient[j]
            else:
                at_bounds -= self.steepest[j] * value
            error += self.steps[j] * value * value
            squares += value * value
            largest = max(largest, fabs(value))
        self.error, self.largest, self.euclidean = sqrt(error), largest, sqrt(squares)
        release = at_bounds > inside
        if release:
            inside += at_bounds
        beta = max(inside - overlap, 0.0) / previous if previous > 0 else 0.0
        if not beta * slope < 0.9 * inside:
            beta = 0.0
        for j in range(self.move.shape[0]):
            if release or self.lower[j] < self.move[j] < self.upper[j]:
                self.direction[j] = self.steepest[j] + beta * self.direction[j]
