"""Triangular solves whose cost follows the nonzeros of the result.

The unknowns are numbered in pivot order, so a bit set of those still to be eliminated gives the next one
by a bit scan, with no graph search. Once a solve has done more work than a plain pass over the rest would
add, it stops keeping the bits. Each sweep multiplies unknown k by `scale[k]` (unless that is NULL) and
subtracts that multiple of line k; it leaves `pending` clear, and returns its work.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t

from hybrid.linalg.lu._storage cimport Line, Lines, SparseVector


cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 w) { unsigned long b; _BitScanForward64(&b, w); return b; }
    static int highest_bit(unsigned __int64 w) { unsigned long b; _BitScanReverse64(&b, w); return b; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    #define NEGLIGIBLE 1e-14
    """
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil
    const double NEGLIGIBLE

cdef enum:
    WORK_PER_NONZERO = 8


cdef inline uint64_t bit(int k) noexcept nogil:
    return (<uint64_t>1) << (k & 63)


cdef inline void mark(SparseVector x, Span span, uint64_t* pending) noexcept nogil:
    """Move the indices within the span from the vector's list to the bit set."""
    cdef int k, i, kept = 0
    for k in range(x.count):
        i = x.index[k]
        if span.first <= i < span.end:
            pending[i >> 6] |= bit(i)
        elif fabs(x.value[i]) > NEGLIGIBLE:
            x.index[kept] = i
            kept += 1
        else:
            x.value[i] = 0
    x.count = kept


cdef inline int eliminate(
    Lines lines, const double* scale, int k, SparseVector x, uint64_t* pending
) noexcept nogil:
    cdef double* values = x.value
    cdef double multiple = values[k] if scale == NULL else values[k] * scale[k]
    cdef Line line = lines.line[k]
    cdef const int* index = lines.index + line.start
    cdef const double* entry = lines.value + line.start
    cdef int at, i
    if not fabs(multiple) > NEGLIGIBLE:
        values[k] = 0
        return 2
    values[k] = multiple
    x.index[x.count] = k
    x.count += 1
    for at in range(line.length):
        i = index[at]
        values[i] -= multiple * entry[at]
        if pending != NULL:
            pending[i >> 6] |= bit(i)
    return line.length + WORK_PER_NONZERO


cdef int64_t sweep_up(
    Lines lines, const double* scale, Span span, SparseVector x, uint64_t* pending
) noexcept nogil:
    cdef int word, k, size = span.end - span.first, end = (span.end + 63) >> 6
    cdef int64_t work = x.count
    cdef const double* values = x.value
    mark(x, span, pending)
    for word in range(span.first >> 6, end):
        while pending[word]:
            k = (word << 6) + lowest_bit(pending[word])
            if work > 2 * size:
                for word in range(word, end):
                    pending[word] = 0
                for k in range(k, span.end):
                    if values[k] != 0:
                        work += eliminate(lines, scale, k, x, NULL)
                return work + size
            pending[word] ^= bit(k)
            work += eliminate(lines, scale, k, x, pending)
    return work + work // 2 + (size >> 7)


cdef int64_t sweep_down(
    Lines lines, const double* scale, Span span, SparseVector x, uint64_t* pending
) noexcept nogil:
    cdef int word, k, size = span.end - span.first, first = span.first >> 6
    cdef int64_t work = x.count
    cdef const double* values = x.value
    mark(x, span, pending)
    for word in range((span.end - 1) >> 6, first - 1, -1):
        while pending[word]:
            k = (word << 6) + highest_bit(pending[word])
            if work > 2 * size:
                for word in range(first, word + 1):
                    pending[word] = 0
                for k in range(k, span.first - 1, -1):
                    if values[k] != 0:
                        work += eliminate(lines, scale, k, x, NULL)
                return work + size
            pending[word] ^= bit(k)
            work += eliminate(lines, scale, k, x, pending)
    return work + work // 2 + (size >> 7)
