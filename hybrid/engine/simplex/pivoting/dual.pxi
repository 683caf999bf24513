# Pivots of the bounded dual simplex, priced by steepest edge.
#
# The weight of a basic variable is the squared norm of its row of B^-1. A weight that is too small, as the
# 1 given to an unknown one, makes its row a candidate too soon; the row is then computed, and with it the
# true weight. So a start needs no weights, and pays only for those of the rows that compete.

cdef enum:
    MOST_WEIGHT_CORRECTIONS = 8


@cython.final
cdef class DualPivots:
    cdef Arena arena
    cdef Tableau tableau
    cdef DualRatioTest ratio_test
    cdef MaxTree merits
    cdef double* weight  # by slot
    cdef int slot, degenerate

    def __init__(self, Tableau tableau):
        cdef int slots = tableau.rows + tableau.factors.most_updates
        self.arena = Arena()
        self.tableau = tableau
        self.ratio_test = DualRatioTest(tableau)
        self.merits = MaxTree(slots)
        self.weight = self.arena.reals(slots)

    def make_feasible(self, bint shift):
        """Right the reduced costs' signs: by a flip to the other bound, or failing that by a `shift`."""
        cdef Tableau tableau = self.tableau
        cdef double target
        cdef int j
        for j in range(tableau.size):
            if dual_violation(tableau.reduced[j], tableau.move[j]) <= tableau.dual_tolerance:
                continue
            if tableau.upper[j] - tableau.lower[j] < INFINITY:
                tableau.place(j, LOWER + UPPER - tableau.status[j])
            elif shift:
                target = (tableau.move[j] != EITHER) * tableau.move[j] * margin(tableau.dual_tolerance, j)
                tableau.cost[j] += target - tableau.reduced[j]
                tableau.reduced[j] = target

    def load(self, const double[::1] weights):
        """Begin a run on fresh factors, with weights by variable."""
        cdef int slot
        self.merits.clear()
        self.degenerate = 0
        for slot in range(self.tableau.rows):
            self.weight[slot] = weights[self.tableau.factors.column_in[slot]]
            self.price(slot)

    def store(self, double[::1] weights):
        cdef int slot
        for slot in range(self.tableau.rows + self.tableau.factors.updates):
            if self.tableau.factors.column_in[slot] >= 0:
                weights[self.tableau.factors.column_in[slot]] = min(1e30, self.weight[slot])

    def reject(self):
        """Leave out the last candidate until its value changes."""
        set_merit(self.merits, self.slot, 0)

    def run(self, bint watch_for_stalls):
        cdef int stop = -1
        with nogil:
            while stop < 0:
                self.choose_leaving()
                if self.slot < 0:
                    stop = Stop.FINISHED
                elif watch_for_stalls and self.degenerate > STALL_LENGTH:
                    stop = Stop.STALLED
                else:
                    stop = self.pivot()
                if stop < 0 and self.tableau.needs_refactorization():
                    stop = Stop.REFACTORIZE
        return stop

    cdef inline void price(self, int slot) noexcept nogil:
        cdef Basic* basic = self.tableau.basics + slot
        cdef double excess = max(basic.lower - basic.value, basic.value - basic.upper)
        excess = excess if excess > self.tableau.primal_tolerance else 0
        set_merit(self.merits, slot, excess * excess / self.weight[slot])

    cdef void choose_leaving(self) noexcept nogil:
        """Find the slot, and compute its inverse row and true weight."""
        cdef double assumed
        for _ in range(MOST_WEIGHT_CORRECTIONS):
            self.slot = self.merits.argmax()
            if self.slot < 0:
                break
            self.tableau.compute_inverse_row(self.slot)
            assumed = self.weight[self.slot]
            self.weight[self.slot] = max(self.tableau.inverse_row.squared_norm(), 1e-12)
            if assumed > 0.25 * self.weight[self.slot]:
                break
            self.price(self.slot)
        self.tableau.factors.work += self.merits.work
        self.merits.work = 0

    cdef int pivot(self) except -2 nogil:
        """Exchange the chosen variable and return -1, or say why not."""
        cdef int slot = self.slot, leaving = self.tableau.factors.column_in[slot]
        cdef Basic basic = self.tableau.basics[slot]
        cdef double sign = 1 if basic.value > basic.upper else -1
        cdef double bound = basic.upper if sign > 0 else basic.lower
        self.tableau.candidate = leaving
        self.tableau.compute_row()
        cdef int at = self.ratio_test.choose(sign, fabs(basic.value - bound))
        if at < 0:
            return Stop.UNBOUNDED
        if self.tableau.pivots >= self.tableau.pivot_limit:
            return Stop.PAUSED
        cdef int entering = self.tableau.row_index[at]
        self.tableau.compute_column(entering)
        cdef double pivot = self.tableau.column.value[slot]
        if not pivots_agree(self.tableau.row_value[at], pivot, self.tableau.factors.updates):
            return Stop.REFACTORIZE if self.tableau.factors.updates else Stop.UNSTABLE

        cdef double dual_step = self.tableau.reduced[entering] / self.tableau.row_value[at]
        if dual_step * sign <= 0:
            self.tableau.cost[entering] = self.tableau.cost[entering] - self.tableau.reduced[entering]
            dual_step = 0
        self.degenerate = self.degenerate + 1 if fabs(dual_step) < 1e-11 else 0
        self.tableau.step_dual(dual_step)
        self.tableau.reduced[leaving] = -dual_step
        self.flip(self.tableau.spare)

        cdef double step = (self.tableau.basics[slot].value - bound) / pivot
        cdef double weight = self.weight[slot] / (pivot * pivot)
        self.step_and_reweigh(step, weight, pivot)
        cdef int fresh = self.tableau.exchange(slot, entering, pivot, step, UPPER if sign > 0 else LOWER)
        self.weight[fresh] = max(weight, 1e-4)
        self.price(fresh)
        set_merit(self.merits, slot, 0)
        return -1

    cdef void flip(self, SparseVector change) noexcept nogil:
        cdef int k, j
        cdef double before
        change.clear()
        for k in range(self.ratio_test.flips):
            j = self.tableau.row_index[self.ratio_test.points[k].at]
            before = self.tableau.value[j]
            self.tableau.place(j, LOWER + UPPER - self.tableau.status[j])
            self.tableau.factors.add_column(change, j, self.tableau.value[j] - before)
        self.tableau.factors.solve(change, False)
        self.tableau.step_primal(change, 1)
        for k in range(change.count):
            self.price(change.index[k])

    cdef void step_and_reweigh(self, double step, double entering_weight, double pivot) noexcept nogil:
        """The primal step, and Forrest and Goldfarb's update of the weights, from B^-1 times the row."""
        cdef const double* column = self.tableau.column.value
        cdef const double* products = self.tableau.spare.value
        cdef Basic* basics = self.tableau.basics
        cdef double entry, scale = 2 / pivot
        cdef int k, slot
        self.tableau.spare.assign(self.tableau.inverse_row)
        self.tableau.factors.solve(self.tableau.spare, False)
        for k in range(self.tableau.column.count):
            slot = self.tableau.column.index[k]
            entry = column[slot]
            basics[slot].value -= step * entry
            self.weight[slot] = max(
                self.weight[slot] + entry * (entry * entering_weight - scale * products[slot]), 1e-4
            )
            self.price(slot)
