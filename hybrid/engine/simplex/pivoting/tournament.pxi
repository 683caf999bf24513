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
cdef class Tournament:
    """Entrants form groups, and groups leagues, each with an upper bound on its members' merits.

    A bound rises at once, and falls only when a search finds it too high.
    """

    cdef Arena arena
    cdef int league_count
    cdef double* merit
    cdef double* groups
    cdef double* leagues
    cdef int64_t work

    def __cinit__(self, int entrants):
        self.arena = Arena()
        self.league_count = entrants // (GROUP * GROUP) + 1
        self.merit = self.arena.reals(self.league_count * GROUP * GROUP)
        self.groups = self.arena.reals(self.league_count * GROUP)
        self.leagues = self.arena.reals(self.league_count)

    cdef void clear(self) noexcept nogil:
        memset(self.merit, 0, self.league_count * GROUP * GROUP * sizeof(double))
        memset(self.groups, 0, self.league_count * GROUP * sizeof(double))
        memset(self.leagues, 0, self.league_count * sizeof(double))

    cdef int winner(self) noexcept nogil:
        """An entrant of the largest merit, or -1 if none is positive."""
        cdef int league, group
        cdef double bound, best
        while True:
            bound = largest(self.leagues, self.league_count)
            if bound == 0:
                return -1
            league = position(self.leagues, bound)
            group = league * GROUP + position(self.groups + league * GROUP, bound)
            best = largest(self.merit + group * GROUP, GROUP)
            self.work += self.league_count + 2 * GROUP
            if best == bound:
                return group * GROUP + position(self.merit + group * GROUP, best)
            self.groups[group] = best
            self.leagues[league] = largest(self.groups + league * GROUP, GROUP)


cdef inline void enter(Tournament tournament, int entrant, double merit) noexcept nogil:
    cdef int group = entrant >> GROUP_BITS, league = group >> GROUP_BITS
    tournament.merit[entrant] = merit
    if merit > tournament.groups[group]:
        tournament.groups[group] = merit
        tournament.leagues[league] = max(merit, tournament.leagues[league])
