# A direction, and the step along it. Changes of slacks and duals are relative: dt / t and dw / w.

cdef enum:
    # A heading's tallies.
    SLACK_FALL
    FALLING_SLACK
    DUAL_FALL
    FALLING_DUAL
    PRODUCTS
    BY_SLACKS
    BY_DUALS
    BY_BOTH

cdef enum:
    STRIDES = 4  # lengths beyond the boundary that are tried

cdef double CRUSHED = 0.1  # the share of a slack or dual that a step leaves


@cython.final
cdef class Heading:
    """A direction from the gauge's position, with what a survey of its pairs shows."""

    cdef Blocks blocks
    cdef Gauge gauge
    cdef Position goal
    cdef readonly object arrays
    cdef double[::1] unknowns, slacks, duals
    cdef double[4] moments  # the sums of t w, times 1, dt / t, dw / w and both
    cdef Py_ssize_t[2] blocking
    cdef double[2] falls
    cdef double primal, dual, mended, tolerated
    cdef double[2][STRIDES] strides

    def __init__(self, Gauge gauge):
        cdef Position storage = Position(gauge.blocks)
        self.blocks, self.gauge, self.arrays = gauge.blocks, gauge, storage.arrays
        self.unknowns, self.slacks, self.duals = storage.unknowns, storage.slacks, storage.duals

    def longest_steps(self):
        """The primal and the dual one, at most 1."""
        return 1 / max(self.falls[0], 1.0), 1 / max(self.falls[1], 1.0)

    def mean_product(self, double primal, double dual):
        """The mean of t w after steps of these lengths."""
        cdef double* sums = self.moments
        return max(sums[0] + primal * sums[1] + dual * (sums[2] + primal * sums[3]), 0) / self.blocks.pairs

    def blocker(self, int side, double partner_length):
        """How fast the first slack (side 0) or dual falls, and its product after its partner's step."""
        cdef Py_ssize_t k = self.blocking[side]
        if k < 0:
            return 0.0, 0.0
        cdef double partner = self.slacks[k] if side else self.duals[k]
        return self.falls[side], self.gauge.products[k] * (1 + partner_length * partner)

    def longest_strides(self, shortest, longest, double crossings):
        """For slacks and for duals, a length in this range that takes at most so many past zero."""
        cdef int side, i
        for side in range(2):
            for i in range(STRIDES):
                self.strides[side][i] = shortest[side] + (longest[side] - shortest[side]) * (i + 1) / STRIDES
        self.blocks.run(<Task> Heading.count_crossings, self)
        lengths = list(shortest)
        for side in range(2):
            for i in range(STRIDES):
                if self.blocks.total(side * STRIDES + i) <= crossings:
                    lengths[side] = self.strides[side][i]
        return tuple(lengths)

    def advance(self, double primal, double dual, Position goal, double tolerated, double mended):
        """Put the position after these steps in `goal`. A pair crushed below `tolerated` is mended."""
        self.primal, self.dual, self.goal = primal, dual, goal
        self.tolerated, self.mended = tolerated, mended
        self.blocks.run(<Task> Heading.advance_block, self)

    cdef void count_crossings(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        with cython.boundscheck(False):
            count_crossings(block, &self.slacks[0], self.strides[0], block.tallies)
            count_crossings(block, &self.duals[0], self.strides[1], block.tallies + STRIDES)

    cdef void advance_block(self, int number, int member) noexcept nogil:
        """An inequality's y is the net of its pairs' duals."""
        cdef Block* block = &self.blocks.each[number]
        cdef Py_ssize_t j, k, side
        cdef double primal = self.primal, dual = self.dual, length = dual if block.has_rows else primal
        for j in range(block.begin, block.end):
            self.goal.unknowns[j] = self.gauge.at.unknowns[j] + length * self.unknowns[j]
        for j in range(block.begin, block.end if block.has_rows else 0):
            self.goal.unknowns[j] = self.goal.unknowns[j] if self.blocks.is_fixed(j) else 0
        for side in range(2):
            for k in range(block.first[side], block.last[side]):
                self.goal.slacks[k] = self.gauge.at.slacks[k] * (1 + primal * self.slacks[k])
                self.goal.duals[k] = self.gauge.at.duals[k] * (1 + dual * self.duals[k])
            if self.mended:
                self.mend(block.first[side], block.last[side])
            for k in range(block.first[side], block.last[side] if block.has_rows else 0):
                self.goal.unknowns[self.blocks.owners[k]] += (1 - 2 * side) * self.goal.duals[k]

    cdef inline void mend(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Add the same to the slack's and the dual's factor of growth, until their product is `mended`."""
        cdef Py_ssize_t k
        cdef double slack, dual, wanted, larger
        for k in range(first, last):
            slack, dual = 1 + self.primal * self.slacks[k], 1 + self.dual * self.duals[k]
            if min(slack, dual) > CRUSHED:
                continue
            if min(slack, dual) > 0 and slack * dual * self.gauge.products[k] >= self.tolerated:
                continue
            wanted = self.mended / self.gauge.products[k]
            larger = (fabs(slack - dual) + sqrt((slack - dual) * (slack - dual) + 4 * wanted)) / 2
            self.goal.slacks[k] = self.gauge.at.slacks[k] * (larger if slack > dual else wanted / larger)
            self.goal.duals[k] = self.gauge.at.duals[k] * (wanted / larger if slack > dual else larger)

    cdef void survey(self, Block* block) noexcept nogil:
        cdef Py_ssize_t k, side, falling_slack = -1, falling_dual = -1
        cdef double slack, dual, product, least_slack = 0, least_dual = 0
        cdef double products = 0, by_slacks = 0, by_duals = 0, by_both = 0
        for side in range(2):
            for k in range(block.first[side], block.last[side]):
                slack, dual, product = self.slacks[k], self.duals[k], self.gauge.products[k]
                products += product
                by_slacks += product * slack
                by_duals += product * dual
                by_both += product * slack * dual
                if slack < least_slack:
                    least_slack, falling_slack = slack, k
                if dual < least_dual:
                    least_dual, falling_dual = dual, k
        block.tallies[SLACK_FALL], block.tallies[FALLING_SLACK] = -least_slack, falling_slack
        block.tallies[DUAL_FALL], block.tallies[FALLING_DUAL] = -least_dual, falling_dual
        block.tallies[PRODUCTS], block.tallies[BY_SLACKS] = products, by_slacks
        block.tallies[BY_DUALS], block.tallies[BY_BOTH] = by_duals, by_both

    cdef void conclude_survey(self) noexcept:
        cdef double* leader
        cdef int k
        for k in range(2):
            leader = self.blocks.leader(DUAL_FALL if k else SLACK_FALL)
            self.falls[k], self.blocking[k] = leader[0], <Py_ssize_t> leader[1]
        for k in range(4):
            self.moments[k] = self.blocks.total(PRODUCTS + k)


cdef inline void count_crossings(
    Block* block, const double* changes, const double* lengths, double* counts
) noexcept nogil:
    """How many relative changes reach -1 at each of some sorted lengths."""
    cdef Py_ssize_t i, k, side
    for i in range(STRIDES):
        counts[i] = 0
    for side in range(2):
        for k in range(block.first[side], block.last[side]):
            if changes[k] * lengths[STRIDES - 1] <= -1:
                for i in range(STRIDES):
                    counts[i] += changes[k] * lengths[i] <= -1
