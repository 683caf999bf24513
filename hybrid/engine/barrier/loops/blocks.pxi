# Blocks of variables with their pairs. Each has its own partial results, which are combined in order.

cdef enum:
    PARTIALS = 24  # room for the most that a loop needs, which is two for each of the WEIGHTS

cdef struct Block:
    Py_ssize_t begin
    Py_ssize_t end
    Py_ssize_t first[2]  # of its pairs of lower bounds, and of upper ones
    Py_ssize_t last[2]
    bint has_rows
    double partials[PARTIALS]


@cython.final
cdef class Blocks:
    cdef Team team
    cdef Block* each
    cdef double[::1] storage
    cdef Py_ssize_t count, columns, variables, pairs
    cdef const int[::1] owners
    cdef const double[::1] lower, upper, bounds, penalties
    cdef const signed char[::1] sides
    cdef const float[::1] shares

    def __init__(self, form, const int[::1] starts, Team team):
        cdef const signed char[::1] signs = form.signs
        cdef Py_ssize_t number, side, k = 0
        cdef Block* block
        self.team, self.count = team, starts.shape[0] - 1
        self.columns, self.variables, self.pairs = form.columns, form.variables, form.pairs
        self.owners, self.lower, self.upper = form.owners, form.lower, form.upper
        self.bounds, self.sides, self.penalties = form.bounds, form.sides, form.penalties
        self.shares = form.shares
        self.storage = np.empty(1 + self.count * sizeof(Block) // sizeof(double))
        self.each = <Block*> &self.storage[0]
        for side in range(2):
            for number in range(self.count):
                block = &self.each[number]
                block.begin, block.end, block.first[side] = starts[number], starts[number + 1], k
                while k < self.pairs and self.owners[k] < block.end and signs[k] == 1 - 2 * side:
                    k += 1
                block.last[side], block.has_rows = k, block.begin >= self.columns

    cdef inline bint is_fixed(self, Py_ssize_t variable) noexcept nogil:
        return self.lower[variable] == self.upper[variable]

    cdef inline void run(self, Task task, object context):
        with nogil:
            self.team.run(task, <void*> context, self.count)

    cdef double total(self, int partial) noexcept:
        cdef double total = 0
        for number in range(self.count):
            total += self.each[number].partials[partial]
        return total

    cdef double* maximum(self, int partial) noexcept:
        """The greatest of the blocks' partials, in its place among that block's others."""
        cdef double* best = &self.each[0].partials[partial]
        for number in range(self.count):
            if self.each[number].partials[partial] > best[0]:
                best = &self.each[number].partials[partial]
        return best


@cython.final
cdef class IterateBuffer:
    """The storage of an iterate: x and y as one vector, the slacks and the duals."""

    cdef readonly object arrays
    cdef double[::1] unknowns, slacks, duals

    def __init__(self, Blocks blocks):
        self.arrays = np.empty(blocks.variables), np.empty(blocks.pairs), np.empty(blocks.pairs)
        self.unknowns, self.slacks, self.duals = self.arrays
