cimport cython
from libc.stdint cimport int64_t

from hybrid.linalg.lu._buckets cimport Buckets
from hybrid.linalg.lu._pivots cimport Pivots
from hybrid.linalg.lu._storage cimport Arena, Lines


cdef struct Candidate:
    int row
    int column
    int64_t fill
    double size


@cython.final
cdef class Nucleus:
    cdef Arena arena
    cdef Pivots pivots
    cdef Lines columns, rows
    cdef Buckets column_buckets, row_buckets
    cdef double* largest
    cdef double* multiplier
    cdef int* met
    cdef int* remaining
    cdef int remaining_count, active_rows, active_columns, longest
    cdef int64_t entries

    cdef int eliminate_sparse_part(self) except -1 nogil
    cdef int load(self) except -1 nogil
    cdef Candidate search(self) noexcept nogil
    cdef void search_column(self, int column, Candidate* best) noexcept nogil
    cdef void search_row(self, int row, Candidate* best) noexcept nogil
    cdef void discard(self, int column) noexcept nogil
    cdef int eliminate(self, int row, int column) except -1 nogil
    cdef int update_column(self, int column, int pivot_row, int slot) except -1 nogil
