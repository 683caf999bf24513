# The parametric simplex: it keeps a basis optimal while costs, or bounds, move with a growing parameter.
#
# Under one basis the reduced costs, or the values, are linear in the parameter. A ratio test finds where the
# first of them meets its limit, and one primal, or dual, pivot there gives the next basis. The slope of the
# optimal value changes only at a pivot that is not degenerate.

cdef extern from *:
    "#define RATE_NOISE 1e-11"
    const double RATE_NOISE  # relative to the largest rate


cpdef enum Halt:
    AT_END
    AT_BREAKPOINT  # the basis is the first of a new piece
    AT_EDGE  # the candidate has no partner, so there is no optimum beyond here
    FOR_FACTORS  # it is time for fresh ones, or the pivot is in doubt
    IN_STALL


# A variable that meets a limit as the parameter grows.
cdef struct Event:
    int place  # a slot under moving bounds, and a variable under moving costs; -1 if there is none
    double sign  # of its move
    double step  # of the parameter
    double rate  # at which it nears the limit


cdef class ParametricPivots:
    """`rates` are the derivatives of the reduced costs or of the values, and are kept up to date in place."""

    cdef Tableau tableau
    cdef double[::1] rates
    cdef public double parameter
    cdef public bint has_new_slope
    cdef public int pivots_in_place

    def run(self, double end, double resolution, int most_in_place):
        """A step of no more than `resolution` makes no piece of its own."""
        cdef Event event
        cdef int halt = -1
        with nogil:
            while halt < 0:
                event = self.next_event()
                if event.step >= end - self.parameter - resolution:
                    event = Event(-1, 0, end - self.parameter, 0)
                if event.step > resolution:
                    if self.has_new_slope:
                        halt = Halt.AT_BREAKPOINT
                        break
                    self.pivots_in_place = 0
                if event.step > 0:
                    self.advance(event.step)
                self.parameter = self.parameter + event.step if event.place >= 0 else end
                self.pivots_in_place += 1
                self.tableau.factors.work = self.tableau.factors.work + 4 * self.tableau.size
                if event.place < 0:
                    halt = Halt.AT_END
                else:
                    halt = Halt.IN_STALL if self.pivots_in_place > most_in_place else self.pivot(event)
                if halt < 0 and self.tableau.needs_refactorization():
                    halt = Halt.FOR_FACTORS
        return halt

    cdef Event next_event(self) noexcept nogil:
        return Event(-1, 0, INFINITY, 0)

    cdef void advance(self, double step) noexcept nogil:
        pass

    cdef int pivot(self, Event event) except -2 nogil:
        """Return -1, or say why there was no pivot."""
        return -1

    cdef double least_rate(self) noexcept nogil:
        cdef double largest = 0
        cdef int j
        for j in range(self.tableau.size):
            largest = max(largest, fabs(self.rates[j]))
        return RATE_NOISE * largest


cdef inline Event sooner(
    Event first, int place, double sign, double room, double rate, double noise
) noexcept nogil:
    """Of events that are due at once, the one with the larger rate."""
    cdef double step = room / rate if room > noise else 0
    if step < first.step or (step == first.step and rate > first.rate):
        return Event(place, sign, step, rate)
    return first


@cython.final
cdef class MovingCosts(ParametricPivots):
    def __init__(self, Tableau tableau, double[::1] rates):
        self.tableau, self.rates = tableau, rates

    cdef Event next_event(self) noexcept nogil:
        cdef Event first = Event(-1, 0, INFINITY, 0)
        cdef double rate, room, least = self.least_rate(), tolerance = self.tableau.dual_tolerance
        cdef int j
        for j in range(self.tableau.size):
            rate = dual_violation(self.rates[j], self.tableau.move[j])
            if rate > least:
                room = -dual_violation(self.tableau.reduced[j], self.tableau.move[j])
                first = sooner(first, j, -1 if self.rates[j] > 0 else 1, room, rate, tolerance)
        return first

    cdef void advance(self, double step) noexcept nogil:
        cdef int j
        cdef double* reduced = self.tableau.reduced
        for j in range(self.tableau.size):
            reduced[j] += step * self.rates[j]

    cdef int pivot(self, Event event) except -2 nogil:
        cdef int k, entering = event.place
        cdef double span = self.tableau.upper[entering] - self.tableau.lower[entering]
        self.tableau.candidate = entering
        self.tableau.compute_column(entering)
        cdef Block block = find_block(self.tableau, event.sign, span, self.tableau.least_pivot())
        if block.slot < 0 and span == INFINITY:
            return Halt.AT_EDGE
        if block.slot < 0:
            self.tableau.step_primal(self.tableau.column, event.sign * span)
            self.tableau.place(entering, UPPER if event.sign > 0 else LOWER)
            self.has_new_slope = True
            return -1
        cdef int leaving = self.tableau.factors.column_in[block.slot]
        cdef double pivot = self.tableau.column.value[block.slot], step = event.sign * max(block.step, 0.0)
        self.tableau.compute_inverse_row(block.slot)
        if not pivots_agree(self.tableau.row_entry(entering), pivot, self.tableau.factors.updates):
            return Halt.FOR_FACTORS
        self.tableau.compute_row()
        cdef double multiple = self.rates[entering] / pivot
        for k in range(self.tableau.row_count):
            self.rates[self.tableau.row_index[k]] -= multiple * self.tableau.row_value[k]
        self.rates[entering], self.rates[leaving] = 0, -multiple
        self.has_new_slope |= fabs(step * pivot) > self.tableau.primal_tolerance
        self.tableau.step_primal(self.tableau.column, step)
        self.tableau.exchange(block.slot, entering, pivot, step, block.status)
        return -1


@cython.final
cdef class MovingBounds(ParametricPivots):
    """The values are kept by variable, and the tableau's bounds move in place."""

    cdef const double[::1] lower_rates, upper_rates

    def __init__(
        self, Tableau tableau, double[::1] rates, const double[::1] lower_rates, const double[::1] upper_rates
    ):
        self.tableau, self.rates = tableau, rates
        self.lower_rates, self.upper_rates = lower_rates, upper_rates

    cdef Event next_event(self) noexcept nogil:
        cdef Event first = Event(-1, 0, INFINITY, 0)
        cdef double rate, room, least = self.least_rate(), tolerance = self.tableau.primal_tolerance
        cdef int slot, j
        for slot in range(self.tableau.rows + self.tableau.factors.updates):
            j = self.tableau.factors.column_in[slot]
            if j < 0:
                continue
            rate, room = self.rates[j] - self.upper_rates[j], self.tableau.upper[j] - self.tableau.value[j]
            if rate > least:
                first = sooner(first, slot, 1, room, rate, tolerance)
            rate, room = self.lower_rates[j] - self.rates[j], self.tableau.value[j] - self.tableau.lower[j]
            if rate > least:
                first = sooner(first, slot, -1, room, rate, tolerance)
        return first

    cdef void advance(self, double step) noexcept nogil:
        cdef int j
        cdef double* value = self.tableau.value
        cdef double* lower = self.tableau.lower
        cdef double* upper = self.tableau.upper
        for j in range(self.tableau.size):
            value[j] += step * self.rates[j]
            lower[j] += step * self.lower_rates[j]
            upper[j] += step * self.upper_rates[j]

    cdef int pivot(self, Event event) except -2 nogil:
        cdef int k, slot, leaving = self.tableau.factors.column_in[event.place]
        self.tableau.candidate = leaving
        self.tableau.compute_inverse_row(event.place)
        self.tableau.compute_row()
        cdef int at = find_entering(self.tableau, event.sign, self.tableau.least_pivot())
        if at < 0:
            return Halt.AT_EDGE
        cdef int entering = self.tableau.row_index[at]
        self.tableau.compute_column(entering)
        cdef double pivot = self.tableau.column.value[event.place]
        if not pivots_agree(self.tableau.row_value[at], pivot, self.tableau.factors.updates):
            return Halt.FOR_FACTORS
        cdef double bound_rate = self.upper_rates[leaving] if event.sign > 0 else self.lower_rates[leaving]
        cdef double multiple = (self.rates[leaving] - bound_rate) / pivot
        for k in range(self.tableau.column.count):
            slot = self.tableau.column.index[k]
            self.rates[self.tableau.factors.column_in[slot]] -= multiple * self.tableau.column.value[slot]
        self.rates[entering] += multiple
        self.rates[leaving] = bound_rate
        cdef double dual_step = event.sign * max(event.sign * self.tableau.reduced[entering] / pivot, 0.0)
        self.has_new_slope |= fabs(dual_step * pivot) > self.tableau.dual_tolerance
        self.tableau.step_dual(dual_step)
        self.tableau.reduced[leaving] = -dual_step
        self.tableau.exchange(event.place, entering, pivot, 0, UPPER if event.sign > 0 else LOWER)
        return -1
