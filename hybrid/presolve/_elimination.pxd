from hybrid.presolve._matrix cimport SparseMatrix
from hybrid.presolve._memory cimport Integers, Numbers


cdef class Elimination(SparseMatrix):
    cdef Integers vanished
    cdef Integers pivots, sources, earlier, candidates, combined
    cdef Numbers factors
    cdef int* latest
    cdef int* ranks
    cdef double* weights

    cdef int eliminate(self, long long most_work, long long most_entries) except -1 nogil
    cdef int combine(self, int row) except -1 nogil
