cimport cython
from libc.stdint cimport int64_t

from hybrid.linalg.lu._storage cimport Arena, Lines


@cython.final
cdef class Pivots:
    cdef Arena arena
    cdef int rows, columns
    cdef Lines matrix
    cdef const int* chosen
    cdef double threshold, tolerance
    cdef int* row_slot
    cdef int* column_slot
    cdef int* row_at
    cdef int* column_at
    cdef double* value
    cdef int rank, diagonal_only, upper_only
    cdef Lines lower, upper
    cdef int64_t work

    cdef void restart(self, const int* chosen, int columns) noexcept nogil
    cdef double largest(self, int first_slot) noexcept nogil


cdef inline void record(Pivots pivots, int row, int column, double value) noexcept nogil:
    cdef int slot = pivots.rank
    pivots.rank += 1
    pivots.row_slot[row] = slot
    pivots.column_slot[column] = slot
    pivots.row_at[slot] = row
    pivots.column_at[slot] = column
    pivots.value[slot] = value
