cimport cython
from libc.stdint cimport int64_t, uint64_t

from hybrid.linalg.lu._markowitz cimport Nucleus
from hybrid.linalg.lu._pivots cimport Pivots
from hybrid.linalg.lu._singletons cimport Singletons
from hybrid.linalg.lu._storage cimport Arena, Lines, SparseVector
from hybrid.linalg.lu._sweeps cimport Span

# The lines of `kept`: the half-solved vectors from which an update is made.
cdef enum:
    SPIKE = 0
    INVERSE_ROW = 1


@cython.final
cdef class Factors:
    cdef Arena arena
    cdef readonly int rows, columns, updates, most_updates
    cdef readonly int64_t factor_work
    cdef int64_t work, wear
    cdef Lines matrix
    cdef double growth_limit
    cdef Pivots pivots
    cdef Singletons singletons
    cdef Nucleus nucleus
    cdef Span lower_span
    cdef int* column_in
    cdef double* inverse_pivot
    cdef int* retired
    cdef Lines lower_rows, upper, upper_rows, etas, kept
    cdef int64_t spike_entries
    cdef uint64_t* pending

    cdef eliminate(self, const int[::1] chosen, double threshold, double tolerance, bint choosy)
    cdef int assemble(self) except -1 nogil
    cdef void add_column(self, SparseVector x, int column, double multiple) noexcept nogil
    cdef void solve_lower(self, SparseVector x, bint entering) noexcept nogil
    cdef void solve(self, SparseVector x, bint entering) noexcept nogil
    cdef void solve_transposed(self, SparseVector x, bint leaving) noexcept nogil
    cdef void solve_upper_transposed(self, SparseVector x, bint leaving) noexcept nogil
    cdef double times_kept(self, int which, SparseVector other_half) noexcept nogil
    cdef void keep(self, int which, SparseVector x) noexcept nogil
    cdef int update(self, int slot, int column, double pivot) except -1 nogil
