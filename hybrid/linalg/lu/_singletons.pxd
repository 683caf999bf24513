cimport cython

from hybrid.linalg.lu._pivots cimport Pivots
from hybrid.linalg.lu._storage cimport Arena, Lines


@cython.final
cdef class Singletons:
    cdef Arena arena
    cdef Pivots pivots
    cdef Lines rows
    cdef int* row_count
    cdef int* column_count
    cdef int* queue

    cdef int peel(self, double row_threshold) except -1 nogil
    cdef int list_rows(self) except -1 nogil
    cdef void peel_columns(self) noexcept nogil
    cdef int peel_rows(self, double threshold) except -1 nogil
