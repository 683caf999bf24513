# A basis of [A -I](x, activity) = 0 with its basic solution, and the rows and columns of its tableau.

# As hybrid.engine.problem.BasisStatus.
cdef enum:
    BASIC = 0
    LOWER = 1
    UPPER = 2
    ZERO = 3


# The way a variable can move from where it sits.
cdef enum:
    DOWN = -1
    NO_MOVE = 0
    UP = 1
    EITHER = 2


# Why a run of pivots ended.
cpdef enum Stop:
    FINISHED  # no candidate is left
    REFACTORIZE  # it is time for fresh factors
    PAUSED  # the next pivot would pass the limit
    UNBOUNDED  # nothing limits the step of the candidate
    UNSTABLE  # the pivot is in doubt, though the factors are fresh
    STALLED  # many pivots in a row made no progress


cdef struct Basic:
    double value
    double lower
    double upper


# What a change of factors costs beyond the arithmetic, in the work of a kernel.
cdef enum:
    REFACTORIZATION_OVERHEAD = 40000

# So many pivots in a row without progress are a stall.
cdef enum:
    STALL_LENGTH = 50


@cython.final
cdef class Tableau:
    """The variables are the columns and then the rows' activities.

    `value` and `reduced` are by variable; while pivots run, the values of the basic variables are in
    `basics`, by slot. `column`, `inverse_row` and the packed `row_*` belong to the pivot at hand.
    """

    cdef Arena arena
    cdef readonly Factors factors
    cdef Lines by_rows
    cdef int rows, size
    cdef object attached
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef unsigned char* status
    cdef readonly object values, reduced_costs
    cdef double* value
    cdef double* reduced
    cdef signed char* move
    cdef Basic* basics
    cdef SparseVector column, inverse_row, spare
    cdef double* row_sums
    cdef int* row_index
    cdef double* row_value
    cdef int row_count
    cdef public double primal_tolerance, dual_tolerance
    cdef public int64_t pivots, pivot_limit, work_limit
    cdef readonly int candidate

    def __init__(self, Factors factors):
        cdef int slots = factors.rows + factors.most_updates
        cdef double[::1] view
        self.arena = Arena()
        self.factors, self.rows, self.size = factors, factors.rows, factors.columns
        self.by_rows = Lines(self.rows)
        self.by_rows.transpose(factors.matrix, self.rows, self.size, 0)
        self.values, self.reduced_costs = np.zeros(self.size), np.zeros(self.size)
        view = self.values
        self.value = &view[0]
        view = self.reduced_costs
        self.reduced = &view[0]
        self.move = <signed char*>self.arena.zeros(self.size, sizeof(signed char))
        self.basics = <Basic*>self.arena.zeros(slots, sizeof(Basic))
        self.column, self.inverse_row = SparseVector(slots), SparseVector(slots)
        self.spare = SparseVector(slots)
        self.row_sums, self.row_value = self.arena.reals(self.size), self.arena.reals(self.size)
        self.row_index = self.arena.integers(self.size)
        self.pivot_limit = self.work_limit = INT64_MAX

    @property
    def work(self):
        return self.factors.work

    @work.setter
    def work(self, int64_t work):
        self.factors.work = work

    def attach(self, double[::1] cost, double[::1] lower, double[::1] upper, unsigned char[::1] status):
        """Work on these arrays, in place. A nonbasic variable at a bound that it lacks gets another."""
        cdef int j
        if not len(cost) == len(lower) == len(upper) == len(status) == self.size:
            raise ValueError("the arrays do not fit the matrix")
        self.attached = cost, lower, upper, status
        self.cost, self.lower, self.upper, self.status = &cost[0], &lower[0], &upper[0], &status[0]
        for j in range(self.size):
            if status[j] == BASIC:
                self.move[j] = NO_MOVE
            elif lower[j] > -INFINITY and (status[j] != UPPER or upper[j] == INFINITY):
                self.place(j, LOWER)
            else:
                self.place(j, UPPER if upper[j] < INFINITY else ZERO)
        self.factors.update_work = 0
        self.factors.work += 4 * self.size

    def compute_values(self, int passes=1):
        """Solve for the basic variables, and return the largest bound violation. A second pass refines."""
        cdef int j, k, slot, at, slots = self.rows + self.factors.updates
        cdef const int* row_slot = self.factors.pivots.row_slot
        cdef Lines matrix = self.factors.matrix
        cdef double* residual = self.spare.value
        cdef double worst = 0
        for slot in range(slots):
            if self.factors.column_in[slot] >= 0:
                self.value[self.factors.column_in[slot]] = 0
        for _ in range(passes):
            self.spare.clear()
            for j in range(self.size):
                if self.value[j] != 0:
                    for at in range(matrix.line[j].start, matrix.line[j].start + matrix.line[j].length):
                        residual[row_slot[matrix.index[at]]] -= self.value[j] * matrix.value[at]
            self.list_nonzeros(self.spare)
            self.factors.solve(self.spare, False)
            for k in range(self.spare.count):
                slot = self.spare.index[k]
                self.value[self.factors.column_in[slot]] += residual[slot]
            self.factors.work += 2 * self.size + 8 * self.rows
        self.load_basics()
        for slot in range(slots):
            worst = max(worst, self.basics[slot].lower - self.basics[slot].value)
            worst = max(worst, self.basics[slot].value - self.basics[slot].upper)
        return worst

    def compute_reduced_costs(self, int passes=1):
        """Solve for the duals, which are the reduced costs of the activities. A second pass refines."""
        cdef int j, k, slot, at, slots = self.rows + self.factors.updates
        cdef const int* column_in = self.factors.column_in
        cdef Line line
        for j in range(self.size):
            self.reduced[j] = self.cost[j]
        for _ in range(passes):
            self.spare.clear()
            for slot in range(slots):
                if column_in[slot] >= 0 and self.reduced[column_in[slot]] != 0:
                    accumulate(self.spare, slot, self.reduced[column_in[slot]])
            self.factors.solve_transposed(self.spare, False)
            for k in range(self.spare.count):
                slot = self.spare.index[k]
                line = self.by_rows.line[self.factors.pivots.row_at[slot]]
                for at in range(line.start, line.start + line.length):
                    self.reduced[self.by_rows.index[at]] -= self.spare.value[slot] * self.by_rows.value[at]
                self.factors.work += 8 + line.length
        for slot in range(slots):
            if column_in[slot] >= 0:
                self.reduced[column_in[slot]] = 0

    def dual_infeasibilities(self):
        """How many reduced costs have the wrong sign: in all, and where a bound flip would not help."""
        cdef int j, wrong = 0, unboxed = 0
        for j in range(self.size):
            if dual_violation(self.reduced[j], self.move[j]) > self.dual_tolerance:
                wrong += 1
                unboxed += self.upper[j] - self.lower[j] == INFINITY
        return wrong, unboxed

    def drop_wrong_signs(self):
        """Zero the reduced costs whose sign is wrong within tolerance, as they may multiply a huge bound."""
        cdef int j
        for j in range(self.size):
            if 0 < dual_violation(self.reduced[j], self.move[j]) <= self.dual_tolerance:
                self.reduced[j] = 0

    def load_basics(self):
        """Take the basic variables' values from `values`."""
        cdef int slot
        for slot in range(self.rows + self.factors.updates):
            self.load_basic(slot)

    def store_basics(self):
        """Put the basic variables' values in `values`."""
        cdef int slot
        for slot in range(self.rows + self.factors.updates):
            if self.factors.column_in[slot] >= 0:
                self.value[self.factors.column_in[slot]] = self.basics[slot].value

    def slots(self):
        """The slot of each basic variable."""
        cdef int[::1] result = np.zeros(self.size, np.int32)
        cdef int slot
        for slot in range(self.rows + self.factors.updates):
            if self.factors.column_in[slot] >= 0:
                result[self.factors.column_in[slot]] = slot
        return result

    def last_inverse_row(self):
        """The last computed row of the inverse of the basis, by rows of the matrix."""
        cdef double[::1] result = np.zeros(self.rows)
        cdef int k, slot
        for k in range(self.inverse_row.count):
            slot = self.inverse_row.index[k]
            result[self.factors.pivots.row_at[slot]] = self.inverse_row.value[slot]
        return np.asarray(result)

    def last_column(self):
        """The last computed column of the tableau, by variable."""
        cdef double[::1] result = np.zeros(self.size)
        cdef int k, slot
        for k in range(self.column.count):
            slot = self.column.index[k]
            result[self.factors.column_in[slot]] = self.column.value[slot]
        return np.asarray(result)

    cdef void place(self, int variable, int status) noexcept nogil:
        """Make a variable nonbasic, at the bound that the status names."""
        self.status[variable] = status
        if status == ZERO:
            self.value[variable], self.move[variable] = 0, EITHER
            return
        self.value[variable] = self.lower[variable] if status == LOWER else self.upper[variable]
        self.move[variable] = UP if status == LOWER else DOWN
        if self.lower[variable] == self.upper[variable]:
            self.move[variable] = NO_MOVE

    cdef void load_basic(self, int slot) noexcept nogil:
        cdef int j = self.factors.column_in[slot]
        self.basics[slot] = Basic(self.value[j], self.lower[j], self.upper[j]) if j >= 0 else Basic(0, 0, 0)

    cdef void list_nonzeros(self, SparseVector x) noexcept nogil:
        cdef int slot, count = 0
        for slot in range(self.rows):
            x.index[count] = slot
            count += x.value[slot] != 0
        x.count = count

    cdef void compute_column(self, int variable) noexcept nogil:
        self.column.clear()
        self.factors.add_column(self.column, variable, 1)
        self.factors.solve(self.column, True)

    cdef double pivot_in_row(self, int variable) noexcept nogil:
        """The pivot, by only as much of `compute_column` as an exchange needs."""
        self.column.clear()
        self.factors.add_column(self.column, variable, 1)
        self.factors.solve_lower(self.column, True)
        return self.factors.times_kept(INVERSE_ROW, self.column)

    cdef double pivot_in_column(self, int slot) noexcept nogil:
        """The pivot, by only as much of `compute_inverse_row` as an exchange needs."""
        self.inverse_row.clear()
        accumulate(self.inverse_row, slot, 1)
        self.factors.solve_upper_transposed(self.inverse_row, True)
        return self.factors.times_kept(SPIKE, self.inverse_row)

    cdef void compute_inverse_row(self, int slot) noexcept nogil:
        self.inverse_row.clear()
        accumulate(self.inverse_row, slot, 1)
        self.factors.solve_transposed(self.inverse_row, True)

    cdef void compute_row(self) noexcept nogil:
        """The inverse row times the matrix, packed for the variables that can move."""
        cdef const int* row_at = self.factors.pivots.row_at
        cdef const int* index = self.by_rows.index
        cdef const double* entry = self.by_rows.value
        cdef const signed char* move = self.move
        cdef double* sums = self.row_sums
        cdef double* packed = self.row_value
        cdef int* listed = self.row_index
        cdef int k, at, j, touched = 0, count = 0
        cdef int64_t entries = 0
        cdef double multiple
        cdef Line line
        for k in range(self.inverse_row.count):
            entries += self.by_rows.line[row_at[self.inverse_row.index[k]]].length
        cdef bint sparse = entries < self.size
        for k in range(self.inverse_row.count):
            multiple = self.inverse_row.value[self.inverse_row.index[k]]
            line = self.by_rows.line[row_at[self.inverse_row.index[k]]]
            if sparse:
                for at in range(line.start, line.start + line.length):
                    j = listed[touched] = index[at]
                    touched += (sums[j] == 0)
                    sums[j] += multiple * entry[at]
            else:
                for at in range(line.start, line.start + line.length):
                    sums[index[at]] += multiple * entry[at]
        if not sparse:
            touched = self.size
        for k in range(touched):
            j = listed[k] if sparse else k
            multiple = sums[j]
            listed[count], packed[count], sums[j] = j, multiple, 0
            count += (move[j] != NO_MOVE) & (fabs(multiple) > 1e-14)
        self.row_count = count
        self.factors.work += 8 * self.inverse_row.count + entries + touched + 3 * count

    cdef double row_entry(self, int variable) noexcept nogil:
        """The inverse row times one column of the matrix."""
        cdef Line line = self.factors.matrix.line[variable]
        cdef const int* row_slot = self.factors.pivots.row_slot
        cdef const int* index = self.factors.matrix.index
        cdef double total = 0
        cdef int at
        for at in range(line.start, line.start + line.length):
            total += self.inverse_row.value[row_slot[index[at]]] * self.factors.matrix.value[at]
        return total

    cdef void step_primal(self, SparseVector direction, double step) noexcept nogil:
        cdef int k, slot
        for k in range(direction.count):
            slot = direction.index[k]
            self.basics[slot].value -= step * direction.value[slot]

    cdef void step_dual(self, double step) noexcept nogil:
        cdef int k
        if step != 0:
            for k in range(self.row_count):
                self.reduced[self.row_index[k]] -= step * self.row_value[k]

    cdef int exchange(self, int slot, int entering, double pivot, double step, int rest) except -1 nogil:
        """Pivot, after the solves for both variables, and return the entering one's slot.

        That one moves by `step`, and the leaving one takes the status `rest`.
        """
        self.place(self.factors.column_in[slot], rest)
        self.value[entering] += step
        self.status[entering], self.move[entering], self.reduced[entering] = BASIC, NO_MOVE, 0
        cdef int fresh = self.factors.update(slot, entering, pivot)
        self.load_basic(slot)
        self.load_basic(fresh)
        self.pivots += 1
        self.factors.work += 300 + 3 * self.column.count
        return fresh

    cdef bint needs_refactorization(self) noexcept nogil:
        """Whether the updates have cost the solves as much as fresh factors would, or the run is long."""
        cdef int64_t renewal = self.factors.factor_work + self.by_rows.used + 10 * self.size
        renewal += REFACTORIZATION_OVERHEAD
        return (
            self.factors.updates == self.factors.most_updates
            or self.factors.update_work > renewal
            or self.factors.work > self.work_limit
        )

    cdef double least_pivot(self) noexcept nogil:
        return 1e-9 if self.factors.updates < 10 else 1e-7


cdef inline double dual_violation(double reduced, int move) noexcept nogil:
    """The rate at which the objective falls along the variable's best move."""
    return fabs(reduced) if move == EITHER else -reduced * move


cdef inline bint pivots_agree(double in_row, double in_column, int updates) noexcept nogil:
    return fabs(in_row - in_column) <= (1e-7 if updates else 1e-4) * fabs(in_column) and in_column != 0


cdef inline double margin(double tolerance, int variable) noexcept nogil:
    """How far a shift overshoots. Margins differ, so that shifted variables do not tie in ratio tests."""
    return tolerance * (1 + (<unsigned int>variable * 2654435761U >> 22) / 1024.0)
