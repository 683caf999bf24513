# The bound-flipping ratio test of the dual simplex, with Harris's tolerance.
#
# Along a dual step the dual objective is concave and piecewise linear. At each breakpoint a reduced cost
# changes sign, its variable must flip to its other bound, and the slope drops by rate * (upper - lower).
# Breakpoints are passed in groups that tie within the dual tolerance, until the slope is spent. The variable
# that enters has the largest pivot of the last group that offers a sound one.

cdef struct Breakpoint:
    double slack  # of the reduced cost
    double rate  # at which the dual step uses it up
    double drop  # of the slope of the dual objective, as the step passes
    int at  # in the packed row


cdef struct Walk:
    int passed
    double slope
    double next_step


@cython.final
cdef class DualRatioTest:
    cdef Arena arena
    cdef Tableau tableau
    cdef Breakpoint* points
    cdef int* group_ends
    cdef int flips

    def __cinit__(self, Tableau tableau):
        self.arena = Arena()
        self.tableau = tableau
        self.points = <Breakpoint*>self.arena.zeros(tableau.factors.most_columns, sizeof(Breakpoint))
        self.group_ends = self.arena.integers(tableau.factors.most_columns + 1)

    cdef int choose(self, double sign, double slope) noexcept nogil:
        """Where the entering variable is in the packed row, or -1. The first `flips` points flip.

        Reduced costs fall by `sign` times the row, and the dual objective starts to rise at `slope`.
        """
        cdef int group, k, best, count = self.gather(sign, slope)
        cdef double sound = 0
        if count > 16:
            count = self.within_reach(count, slope)
        cdef int groups = self.form_groups(count, slope)
        for k in range(self.group_ends[groups]):
            sound = max(sound, min(0.1 * self.points[k].rate, 1.0))
        for group in range(groups - 1, -1, -1):
            best = self.flips = self.group_ends[group]
            for k in range(best + 1, self.group_ends[group + 1]):
                if self.points[k].rate > self.points[best].rate:
                    best = k
            if self.points[best].rate >= sound:
                return self.points[best].at
        return -1

    cdef int gather(self, double sign, double slope) noexcept nogil:
        """List the breakpoints, but for most of those behind one that spends the whole slope."""
        cdef const int* index = self.tableau.row_index
        cdef const double* entry = self.tableau.row_value
        cdef const double* reduced = self.tableau.reduced
        cdef const signed char* moves = self.tableau.move
        cdef double tolerance = self.tableau.dual_tolerance, least = self.tableau.least_pivot()
        cdef double move, rate, slack, drop, wall = 1e100
        cdef int at, j, count = 0
        for at in range(self.tableau.row_count):
            j = index[at]
            move = moves[j]
            if moves[j] == EITHER:
                move = 1 if sign * entry[at] > 0 else -1
            rate, slack = sign * move * entry[at], move * reduced[j]
            if (slack <= wall * rate) & (rate > least):
                drop = rate * (self.tableau.upper[j] - self.tableau.lower[j])
                self.points[count] = Breakpoint(slack, rate, drop, at)
                count += 1
                if drop >= slope:
                    wall = min(wall, max(slack + tolerance, 0.0) / rate)
        return count

    cdef int within_reach(self, int count, double slope) noexcept nogil:
        """Bring to the front the breakpoints of a step, grown tenfold at a time, that spends the slope."""
        cdef Walk walk = Walk(0, slope, 0)
        self.advance(&walk, 0, count)
        while walk.passed < count:
            self.advance(&walk, 10 * walk.next_step, count)
            if walk.slope <= 0:
                break
        return walk.passed

    cdef int form_groups(self, int count, double slope) noexcept nogil:
        """The number of groups up to the one that spends the slope; none if all of them do not."""
        cdef Walk walk = Walk(0, slope, -INFINITY)
        cdef int groups = 0
        while walk.passed < count and walk.slope > 0:
            self.advance(&walk, walk.next_step, count)
            if walk.passed > self.group_ends[groups]:
                groups += 1
                self.group_ends[groups] = walk.passed
        return groups if walk.slope <= self.tableau.primal_tolerance else 0

    cdef void advance(self, Walk* walk, double step, int count) noexcept nogil:
        """Pass the breakpoints up to a step, and find how far the rest allow the next one to go."""
        cdef double least = INFINITY, tolerance = self.tableau.dual_tolerance
        cdef Breakpoint point
        cdef int k
        self.tableau.factors.work += 2 * (count - walk.passed)
        for k in range(walk.passed, count):
            point = self.points[k]
            if not point.slack > step * point.rate:
                self.points[k], self.points[walk.passed] = self.points[walk.passed], point
                walk.passed += 1
                walk.slope -= point.drop
            elif point.slack + tolerance < least * point.rate:
                least = (point.slack + tolerance) / point.rate
        # A little more, so that rounding cannot keep the nearest breakpoint out of the next group.
        walk.next_step = max(least, 0.0) * (1 + 1e-15)
