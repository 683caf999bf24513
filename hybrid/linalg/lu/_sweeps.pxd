from libc.stdint cimport int64_t, uint64_t

from hybrid.linalg.lu._storage cimport Lines, SparseVector


cdef struct Span:
    int first
    int end


cdef int64_t sweep_up(
    Lines lines, const double* scale, Span span, SparseVector x, uint64_t* pending
) noexcept nogil
cdef int64_t sweep_down(
    Lines lines, const double* scale, Span span, int empty_lines, SparseVector x, uint64_t* pending
) noexcept nogil
