# A basis of [A -I](x, activity) = 0 with its basic solution, and the rows and columns of its tableau.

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
    CUT_OFF  # the objective has passed its limit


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

    For a solve that must not pass over all variables, it keeps lists of what may need attention: `modified`
    has the variables whose cost or bounds may not be the true ones, and, if it `is_incremental`,
    `wrong_signs` has those that may be dual infeasible and `violations` the slots that a primal step left so.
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
    cdef int* slot_of
    cdef bint is_incremental
    cdef IndexSet modified, wrong_signs, violations
    cdef double objective, objective_limit
    cdef double largest_primal_step, largest_dual_step  # since the solution was last computed afresh
    cdef double tie_perturbation  # for the variables that tie in a ratio test, as they are met

    def __init__(self, Factors factors):
        cdef int slots = factors.most_slots, most = factors.most_columns
        cdef double[::1] view
        self.arena = Arena()
        self.factors, self.rows, self.size = factors, factors.rows, factors.columns
        self.by_rows = Lines(factors.most_rows)
        self.by_rows.transpose(factors.matrix, self.rows, self.size, 0)
        self.values, self.reduced_costs = np.zeros(most), np.zeros(most)
        view = self.values
        self.value = &view[0]
        view = self.reduced_costs
        self.reduced = &view[0]
        self.move = <signed char*>self.arena.zeros(most, sizeof(signed char))
        self.basics = <Basic*>self.arena.zeros(slots, sizeof(Basic))
        self.column, self.inverse_row = SparseVector(slots), SparseVector(slots)
        self.spare = SparseVector(slots)
        self.row_sums, self.row_value = self.arena.reals(most), self.arena.reals(most)
        self.row_index, self.slot_of = self.arena.integers(most), self.arena.integers(most)
        self.modified, self.wrong_signs, self.violations = IndexSet(most), IndexSet(most), IndexSet(slots)
        self.pivot_limit = self.work_limit = INT64_MAX
        self.objective_limit = INFINITY

    @property
    def work(self):
        return self.factors.work

    @work.setter
    def work(self, int64_t work):
        self.factors.work = work

    def attach(self, double[::1] cost, double[::1] lower, double[::1] upper, unsigned char[::1] status):
        """Work on these arrays, in place. `place_nonbasics` must follow."""
        if not len(cost) == len(lower) == len(upper) == len(status) == self.factors.most_columns:
            raise ValueError("the arrays do not fit the matrix")
        self.attached = cost, lower, upper, status
        self.cost, self.lower, self.upper, self.status = &cost[0], &lower[0], &upper[0], &status[0]

    cpdef void place_nonbasics(self) noexcept nogil:
        """Put each at the bound that its status names, or at another if it lacks that one."""
        cdef const double* lower = self.lower
        cdef const double* upper = self.upper
        cdef const unsigned char* status = self.status
        cdef signed char* move = self.move
        cdef int j
        for j in range(self.size):
            if status[j] == BASIC:
                move[j] = NO_MOVE
            elif lower[j] > -INFINITY and (status[j] != UPPER or upper[j] == INFINITY):
                self.place(j, LOWER)
            else:
                self.place(j, UPPER if upper[j] < INFINITY else ZERO)
        self.factors.work += 4 * self.size

    cpdef double compute_values(self, int passes) noexcept nogil:
        """Solve for the basic variables, and return the largest bound violation. A second pass refines."""
        return solve_for_values(self, passes)

    cpdef void compute_reduced_costs(self, int passes) noexcept nogil:
        """Solve for the duals, which are the reduced costs of the activities. A second pass refines."""
        solve_for_reduced_costs(self, passes)

    cpdef double load_basics(self) noexcept nogil:
        """Take the basic variables' values from `values`, and return their largest bound violation."""
        cdef int slot
        cdef double worst = 0
        for slot in range(self.rows + self.factors.updates):
            self.load_basic(slot)
            worst = max(worst, infeasibility(self.basics + slot))
        return worst

    cpdef void store_basics(self) noexcept nogil:
        """Put the basic variables' values in `values`."""
        cdef int slot
        for slot in range(self.rows + self.factors.updates):
            if self.factors.column_in[slot] >= 0:
                self.value[self.factors.column_in[slot]] = self.basics[slot].value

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

    cdef inline void place(self, int variable, int status) noexcept nogil:
        """Make a variable nonbasic, at the bound that the status names."""
        self.status[variable] = status
        if status == ZERO:
            self.value[variable], self.move[variable] = 0, EITHER
            return
        self.value[variable] = self.lower[variable] if status == LOWER else self.upper[variable]
        self.move[variable] = UP if status == LOWER else DOWN
        if self.lower[variable] == self.upper[variable]:
            self.move[variable] = NO_MOVE

    cdef inline void load_basic(self, int slot) noexcept nogil:
        cdef int j = self.factors.column_in[slot]
        if j < 0:
            self.basics[slot] = Basic(0, 0, 0)
        else:
            self.basics[slot], self.slot_of[j] = Basic(self.value[j], self.lower[j], self.upper[j]), slot

    cdef inline double value_of(self, int j) noexcept nogil:
        return self.basics[self.slot_of[j]].value if self.status[j] == BASIC else self.value[j]

    cdef inline bint has_wrong_sign(self, int j) noexcept nogil:
        return dual_violation(self.reduced[j], self.move[j]) > self.dual_tolerance

    cdef void shift_cost(self, int j, double amount) noexcept nogil:
        """Of a nonbasic variable."""
        self.cost[j] += amount
        self.reduced[j] += amount
        self.objective += amount * self.value[j]
        self.modified.add(j)

    cdef void move_nonbasic(self, int j, int status) noexcept nogil:
        """Place it, and add what that does to the rows to `spare`."""
        cdef double before = self.value[j]
        self.place(j, status)
        cdef double step = self.value[j] - before
        if step != 0:
            self.factors.add_column(self.spare, j, step)
            self.objective += step * self.reduced[j]
            self.largest_primal_step = max(self.largest_primal_step, fabs(step))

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

    cdef void compute_row(self, bint with_fixed=False) noexcept nogil:
        """The inverse row times the matrix, packed for the variables that can move, or all nonbasic ones."""
        # Both BASIC and NO_MOVE are zero.
        cdef const signed char* is_wanted = <signed char*>self.status if with_fixed else self.move
        cdef int64_t by_rows = 8LL * self.inverse_row.count, entries = 0
        cdef int64_t by_columns = self.size + 8LL * (self.size - self.rows) + nonbasic_entries(self)
        cdef int k
        for k in range(self.inverse_row.count):
            entries += self.by_rows.line[self.factors.pivots.row_at[self.inverse_row.index[k]]].length
            if by_rows + 3 * entries >= by_columns:
                break
        if by_rows + 3 * entries < by_columns:
            self.factors.work += by_rows + entries + price_by_rows(self, is_wanted, entries < self.size)
        else:
            self.factors.work += price_by_columns(self, is_wanted)
        self.factors.work += 3 * self.row_count

    cdef inline double row_entry(self, int variable) noexcept nogil:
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
            if self.is_incremental and infeasibility(self.basics + slot) > self.primal_tolerance:
                self.violations.add(slot)

    cdef void step_dual(self, double step) noexcept nogil:
        cdef int k
        if step == 0:
            return
        self.largest_dual_step = max(self.largest_dual_step, fabs(step))
        for k in range(self.row_count):
            self.reduced[self.row_index[k]] -= step * self.row_value[k]
        if self.is_incremental:
            for k in range(self.row_count):
                if self.has_wrong_sign(self.row_index[k]):
                    self.wrong_signs.add(self.row_index[k])

    cdef int exchange(self, int slot, int entering, double pivot, double step, int rest) except -1 nogil:
        """Pivot, after the solves for both variables, and return the entering one's slot.

        That one moves by `step`, and the leaving one takes the status `rest`.
        """
        self.place(self.factors.column_in[slot], rest)
        self.value[entering] += step
        self.largest_primal_step = max(self.largest_primal_step, fabs(step))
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


cdef inline double infeasibility(const Basic* basic) noexcept nogil:
    return max(basic.lower - basic.value, basic.value - basic.upper)


cdef inline double dual_violation(double reduced, int move) noexcept nogil:
    """The rate at which the objective falls along the variable's best move."""
    return fabs(reduced) if move == EITHER else -reduced * move


cdef inline bint pivots_agree(double in_row, double in_column, int updates) noexcept nogil:
    return fabs(in_row - in_column) <= (1e-7 if updates else 1e-4) * fabs(in_column) and in_column != 0


cdef inline double scattered(int variable, uint64_t seed) noexcept nogil:
    """A pseudo-random number from 1 to 2, by the finalizer of SplitMix64."""
    cdef uint64_t bits = ((seed << 32) + variable + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return 1 + <int>(bits >> 34) / 1073741824.0


cdef inline double margin(double tolerance, int variable) noexcept nogil:
    """How far a shift overshoots. Margins differ, so that shifted variables do not tie in ratio tests."""
    return tolerance * scattered(variable, 0)
