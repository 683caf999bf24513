# The loops that measure an iterate.

cdef enum:
    # A gauge's tallies.
    PRIMAL_ERROR
    WORST_VARIABLE
    DUAL_ERROR
    LARGEST_SIZE
    OUTSIDE  # 1 if a product is not positive
    COMPLEMENTARITY
    COSTS
    CURVATURE
    EARNINGS
    PRIMAL_TOTAL
    DUAL_TOTAL
    WEIGHTED  # the sum of the products, each over its weight


@cython.final
cdef class Gauge:
    """The residuals and sizes of the position last measured. A size is 1 plus the magnitudes of the terms.

    A column's residual is that of its dual equation. A row has one only if it is an equation.
    """

    cdef Blocks blocks
    cdef Position at
    cdef const int[::1] column_starts, column_rows, row_starts, row_columns, hessian_starts, hessian_rows
    cdef const double[::1] column_entries, row_entries, hessian_entries, costs
    cdef double[::1] values, primal_sizes, dual_sizes, residuals, bound_residuals, products
    cdef bint is_quadratic
    cdef double no_limit, far

    def __init__(self, Blocks blocks, problem, rows, scratch):
        """`scratch` has a number for each variable, and may be put to other uses between measurements."""
        A, Q = problem.A, problem.Q
        self.blocks, self.costs, self.is_quadratic = blocks, problem.c, Q is not None
        self.column_starts, self.column_rows, self.column_entries = A.indptr, A.indices, A.data
        self.row_starts, self.row_columns, self.row_entries = rows.indptr, rows.indices, rows.data
        if self.is_quadratic:
            self.hessian_starts, self.hessian_rows, self.hessian_entries = Q.indptr, Q.indices, Q.data
        self.primal_sizes, self.dual_sizes, self.residuals = np.empty((3, blocks.variables))
        self.values = scratch
        self.bound_residuals, self.products = np.empty((2, blocks.pairs))

    def measure(self, Position at):
        """The figures of an `Evaluation`, in the order of the tallies."""
        cdef Blocks blocks = self.blocks
        self.at = at
        blocks.run(<Task> Gauge.measure_block, self)
        cdef double* primal = blocks.leader(PRIMAL_ERROR)
        return (
            primal[0], <Py_ssize_t> primal[1], blocks.leader(DUAL_ERROR)[0], blocks.leader(LARGEST_SIZE)[0],
            blocks.total(OUTSIDE) == 0, blocks.total(COMPLEMENTARITY), blocks.total(COSTS),
            blocks.total(CURVATURE) / 2, blocks.total(EARNINGS), blocks.total(PRIMAL_TOTAL),
            blocks.total(DUAL_TOTAL), blocks.total(WEIGHTED),
        )

    def mean_sizes(self, double no_limit, double far):
        """Of the slacks and the duals, with no say for remote bounds, slacks beyond `far`, and penalties."""
        self.no_limit, self.far = no_limit, far
        self.blocks.run(<Task> Gauge.add_sizes, self)
        return self.blocks.total(0) / self.blocks.pairs, self.blocks.total(1) / self.blocks.pairs

    cdef void add_sizes(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        cdef Py_ssize_t side, k
        cdef double most, slacks = 0, duals = 0
        cdef bint is_remote
        for side in range(2):
            for k in range(block.first[side], block.last[side]):
                is_remote = (1 - 2 * side) * self.blocks.bounds[k] <= -self.no_limit
                most = self.primal_sizes[self.blocks.owners[k]] if is_remote else self.far
                slacks += min(self.at.slacks[k], most)
                duals += max(self.at.duals[k] - self.blocks.penalties[k], 0)
        block.tallies[0], block.tallies[1] = slacks, duals

    cdef void measure_block(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        cdef int k
        for k in range(TALLIES):
            block.tallies[k] = 0
        if block.has_rows:
            self.multiply_rows(block)
        else:
            self.multiply_columns(block)
        self.measure_pairs(block)
        if not block.has_rows:
            self.measure_duals(block)
        self.measure_values(block)

    cdef inline void multiply_rows(self, Block* block) noexcept nogil:
        cdef const double* x = &self.at.unknowns[0]
        cdef Py_ssize_t j, p, n = self.blocks.columns
        cdef double term, total, size, earned = 0, missed = 0
        for j in range(block.begin, block.end):
            total, size = 0, 1
            for p in range(self.row_starts[j - n], self.row_starts[j - n + 1]):
                term = self.row_entries[p] * x[self.row_columns[p]]
                total += term
                size += fabs(term)
            self.values[j], self.primal_sizes[j], self.dual_sizes[j] = total, size, 1 + fabs(x[j])
            self.residuals[j] = 0
            if self.blocks.is_fixed(j):
                self.residuals[j] = self.blocks.lower[j] - total
                missed += fabs(self.residuals[j])
            earned += self.earning(j, x[j])
        block.tallies[EARNINGS], block.tallies[PRIMAL_TOTAL] = earned, missed

    cdef inline void multiply_columns(self, Block* block) noexcept nogil:
        """Leaves the reduced costs as the residuals."""
        cdef const double* x = &self.at.unknowns[0]
        cdef const double* y = x + self.blocks.columns
        cdef Py_ssize_t j, p
        cdef double term, total, size, pull, costs = 0, curvature = 0
        for j in range(block.begin, block.end):
            total, size, pull = self.costs[j], 1 + fabs(self.costs[j]), 0
            for p in range(self.column_starts[j], self.column_starts[j + 1]):
                term = self.column_entries[p] * y[self.column_rows[p]]
                total -= term
                size += fabs(term)
            if self.is_quadratic:
                for p in range(self.hessian_starts[j], self.hessian_starts[j + 1]):
                    term = self.hessian_entries[p] * x[self.hessian_rows[p]]
                    pull += term
                    size += fabs(term)
                curvature += pull * x[j]
            self.values[j], self.primal_sizes[j], self.dual_sizes[j] = x[j], 1 + fabs(x[j]), size
            self.residuals[j] = total + pull
            costs += self.costs[j] * x[j]
        block.tallies[COSTS], block.tallies[CURVATURE] = costs, curvature

    cdef inline double earning(self, Py_ssize_t j, double dual) noexcept nogil:
        cdef double bound = self.blocks.lower[j] if dual > 0 else self.blocks.upper[j]
        return dual * bound if fabs(bound) < INFINITY else 0

    cdef inline void measure_pairs(self, Block* block) noexcept nogil:
        cdef Py_ssize_t side, k
        cdef double sign, residual, product, products = 0, weighted = 0, missed = 0
        cdef bint is_outside = False
        for side in range(2):
            sign = 1 - 2 * side
            for k in range(block.first[side], block.last[side]):
                residual = sign * (self.values[self.blocks.owners[k]] - self.blocks.bounds[k])
                residual -= self.at.slacks[k]
                product = self.at.slacks[k] * self.at.duals[k]
                self.bound_residuals[k], self.products[k] = residual, product * self.blocks.shares[k]
                weighted += self.products[k]
                products += product
                missed += fabs(residual)
                is_outside |= not product > 0
        block.tallies[COMPLEMENTARITY], block.tallies[OUTSIDE] = products, is_outside
        block.tallies[WEIGHTED] = weighted
        block.tallies[PRIMAL_TOTAL] += missed

    cdef inline void measure_duals(self, Block* block) noexcept nogil:
        """A fixed column's dual is its reduced cost."""
        cdef Py_ssize_t j, below = block.first[0], above = block.first[1]
        cdef double dual, residual, earned = 0, missed = 0, error = 0
        for j in range(block.begin, block.end):
            dual = self.residuals[j] if self.blocks.is_fixed(j) else 0
            if below < block.last[0] and self.blocks.owners[below] == j:
                dual += self.at.duals[below]
                below += 1
            if above < block.last[1] and self.blocks.owners[above] == j:
                dual -= self.at.duals[above]
                above += 1
            self.residuals[j] = residual = self.residuals[j] - dual
            earned += self.earning(j, dual)
            missed += fabs(residual)
            if fabs(residual) > error * self.dual_sizes[j]:
                error = fabs(residual) / self.dual_sizes[j]
        block.tallies[EARNINGS], block.tallies[DUAL_TOTAL] = earned, missed
        block.tallies[DUAL_ERROR] = error if missed < INFINITY else INFINITY

    cdef inline void measure_values(self, Block* block) noexcept nogil:
        cdef Py_ssize_t j, worst = -1
        cdef double excess, error = 0, largest = 0
        for j in range(block.begin, block.end):
            excess = max(self.blocks.lower[j] - self.values[j], self.values[j] - self.blocks.upper[j])
            if excess > error * self.primal_sizes[j]:
                error, worst = excess / self.primal_sizes[j], j
            largest = max(largest, self.primal_sizes[j])
        block.tallies[PRIMAL_ERROR], block.tallies[WORST_VARIABLE] = error, worst
        block.tallies[LARGEST_SIZE] = largest
