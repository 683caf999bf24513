# Pricing: the largest of many merits, few of which change between two questions.

cdef enum:
    GROUP_BITS = 5


cdef enum:
    GROUP = 1 << GROUP_BITS


cdef inline double largest(const double* values, int count) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef int k
    for k in range(0, count, 2):
        even, odd = max(even, values[k]), max(odd, values[k + 1])
    return max(even, odd)


cdef inline int position(const double* values, double value) noexcept nogil:
    cdef int k = 0
    while values[k] != value:
        k += 1
    return k


@cython.final
cdef class MaxTree:
    """Leaves form groups, and groups blocks, each with an upper bound on its members' merits.

    A bound rises at once, and falls only when a search finds it too high.
    """

    cdef Arena arena
    cdef int block_count
    cdef double* merit
    cdef double* groups
    cdef double* blocks
    cdef int64_t work

    def __cinit__(self, int leaves):
        self.arena = Arena()
        self.block_count = leaves // (GROUP * GROUP) + 1
        self.merit = self.arena.reals(self.block_count * GROUP * GROUP)
        self.groups = self.arena.reals(self.block_count * GROUP)
        self.blocks = self.arena.reals(self.block_count)

    cdef void clear(self) noexcept nogil:
        memset(self.merit, 0, self.block_count * GROUP * GROUP * sizeof(double))
        memset(self.groups, 0, self.block_count * GROUP * sizeof(double))
        memset(self.blocks, 0, self.block_count * sizeof(double))

    cdef int argmax(self) noexcept nogil:
        """A leaf of the largest merit, or -1 if none is positive."""
        cdef int block, group
        cdef double bound, best
        while True:
            bound = largest(self.blocks, self.block_count)
            if bound == 0:
                return -1
            block = position(self.blocks, bound)
            group = block * GROUP + position(self.groups + block * GROUP, bound)
            best = largest(self.merit + group * GROUP, GROUP)
            self.work += self.block_count + 2 * GROUP
            if best == bound:
                return group * GROUP + position(self.merit + group * GROUP, best)
            self.groups[group] = best
            self.blocks[block] = largest(self.groups + block * GROUP, GROUP)


cdef inline void set_merit(MaxTree merits, int leaf, double merit) noexcept nogil:
    cdef int group = leaf >> GROUP_BITS, block = group >> GROUP_BITS
    merits.merit[leaf] = merit
    if merit > merits.groups[group]:
        merits.groups[group] = merit
        merits.blocks[block] = max(merit, merits.blocks[block])
