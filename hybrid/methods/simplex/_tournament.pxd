cimport cython
from libc.stdint cimport int64_t

from hybrid.linalg.lu._storage cimport Arena

cdef enum:
    GROUP_BITS = 5


@cython.final
cdef class Tournament:
    cdef Arena arena
    cdef int league_count
    cdef double* merit
    cdef double* groups
    cdef double* leagues
    cdef int64_t work

    cdef void clear(self) noexcept nogil
    cdef int winner(self) noexcept nogil


cdef inline void enter(Tournament tournament, int entrant, double merit) noexcept nogil:
    cdef int group = entrant >> GROUP_BITS, league = group >> GROUP_BITS
    tournament.merit[entrant] = merit
    if merit > tournament.groups[group]:
        tournament.groups[group] = merit
        tournament.leagues[league] = max(merit, tournament.leagues[league])
