cimport cython

from hybrid.linalg.lu._storage cimport Arena
from hybrid.methods.simplex._tableau cimport Tableau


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

    cdef int choose(self, double sign, double slope) noexcept nogil
    cdef int gather(self, double sign, double slope) noexcept nogil
    cdef int within_reach(self, int count, double slope) noexcept nogil
    cdef int form_groups(self, int count, double slope) noexcept nogil
    cdef void advance(self, Walk* walk, double step, int count) noexcept nogil
