# Triangular solves whose cost follows the nonzeros of the result.
#
# The unknowns are numbered in pivot order, so a bit set of those still to be eliminated gives the next one
# by a bit scan, with no graph search. Once a solve has done more work than a plain pass over the rest would
# add, it stops keeping the bits. Each sweep multiplies unknown k by `scale[k]` (unless that is NULL) and
# subtracts that multiple of line k; it leaves `pending` clear, and returns its work.

cdef struct Span:
    int first
    int end


# The bit set, and a flag for each group of its words that may have a bit, so that empty ones are not read.
cdef struct Pending:
    uint64_t* words
    int* groups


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
    WORK_PER_NONZERO = 5
    WORDS_PER_GROUP = 16
    GROUP_SHIFT = 10


cdef Pending new_pending(Arena arena, int size) except *:
    cdef int groups = (size >> GROUP_SHIFT) + 1
    return Pending(<uint64_t*>arena.zeros(groups * WORDS_PER_GROUP, sizeof(uint64_t)), arena.integers(groups))


cdef inline uint64_t bit(Py_ssize_t k) noexcept nogil:
    return (<uint64_t>1) << (k & 63)


cdef inline void set_pending(Pending* pending, Py_ssize_t i) noexcept nogil:
    pending.words[i >> 6] |= bit(i)
    pending.groups[i >> GROUP_SHIFT] = True


cdef inline void clear_groups(Pending* pending, int first, int end) noexcept nogil:
    memset(pending.words + first * WORDS_PER_GROUP, 0, (end - first) * WORDS_PER_GROUP * sizeof(uint64_t))
    memset(pending.groups + first, 0, (end - first) * sizeof(int))


cdef inline void mark(SparseVector x, Span span, Pending* pending) noexcept nogil:
    """Move the indices within the span from the vector's list to the bit set."""
    cdef int k, i, kept = 0
    for k in range(x.count):
        i = x.index[k]
        if span.first <= i < span.end:
            set_pending(pending, i)
        elif fabs(x.value[i]) > NEGLIGIBLE:
            x.index[kept] = i
            kept += 1
        else:
            x.value[i] = 0
    x.count = kept


cdef struct Sweep:
    # Plain copies of what the loops read, which the compiler can then keep in registers.
    const Line* line
    const int* index
    const double* entry
    const double* scale
    double* values
    int* nonzeros
    int count
    int64_t work


cdef inline Sweep begin(Lines lines, const double* scale, SparseVector x, int64_t work) noexcept nogil:
    return Sweep(lines.line, lines.index, lines.value, scale, x.value, x.index, x.count, work)


cdef inline void eliminate(Sweep* sweep, int k, Pending* pending) noexcept nogil:
    cdef double multiple = sweep.values[k] if sweep.scale == NULL else sweep.values[k] * sweep.scale[k]
    cdef Line line = sweep.line[k]
    cdef Py_ssize_t at, i
    if not fabs(multiple) > NEGLIGIBLE:
        sweep.values[k] = 0
        return
    sweep.values[k] = multiple
    sweep.nonzeros[sweep.count] = k
    sweep.count += 1
    sweep.work += line.length + WORK_PER_NONZERO
    for at in range(line.start, <Py_ssize_t>line.start + line.length):
        i = sweep.index[at]
        sweep.values[i] -= multiple * sweep.entry[at]
        if pending != NULL:
            set_pending(pending, i)


cdef inline void scale_and_list(Sweep* sweep, int end) noexcept nogil:
    """Finish the unknowns with empty lines, without a branch to mispredict."""
    cdef double value
    cdef bint kept
    cdef int k
    for k in range(end):
        value = sweep.values[k] * sweep.scale[k]
        kept = fabs(value) > NEGLIGIBLE
        sweep.values[k] = value if kept else 0
        sweep.nonzeros[sweep.count] = k
        sweep.count += kept


cdef int64_t sweep_up(
    Lines lines, const double* scale, Span span, SparseVector x, Pending pending
) noexcept nogil:
    cdef int group, word, k, given = x.count, size = span.end - span.first
    cdef int end = ((span.end - 1) >> GROUP_SHIFT) + 1
    mark(x, span, &pending)
    cdef Sweep sweep = begin(lines, scale, x, given)
    for group in range(span.first >> GROUP_SHIFT, end):
        if not pending.groups[group]:
            continue
        for word in range(group * WORDS_PER_GROUP, (group + 1) * WORDS_PER_GROUP):
            while pending.words[word]:
                k = (word << 6) + lowest_bit(pending.words[word])
                if sweep.work > size:
                    clear_groups(&pending, group, end)
                    for k in range(k, span.end):
                        if sweep.values[k] != 0:
                            eliminate(&sweep, k, NULL)
                    x.count = sweep.count
                    return sweep.work + size
                pending.words[word] ^= bit(k)
                eliminate(&sweep, k, &pending)
        pending.groups[group] = False
    x.count = sweep.count
    return 2 * sweep.work + (size >> GROUP_SHIFT)


cdef int64_t sweep_down(
    Lines lines, const double* scale, Span span, int empty_lines, SparseVector x, Pending pending
) noexcept nogil:
    """The lines before `empty_lines` have no entries. If there are any such, the span begins at 0."""
    cdef int group, word, k, given = x.count, size = span.end - span.first, first = span.first >> GROUP_SHIFT
    mark(x, span, &pending)
    cdef Sweep sweep = begin(lines, scale, x, given)
    for group in range((span.end - 1) >> GROUP_SHIFT, first - 1, -1):
        if not pending.groups[group]:
            continue
        for word in range((group + 1) * WORDS_PER_GROUP - 1, group * WORDS_PER_GROUP - 1, -1):
            while pending.words[word]:
                k = (word << 6) + highest_bit(pending.words[word])
                if sweep.work > size:
                    clear_groups(&pending, first, group + 1)
                    empty_lines = min(empty_lines, k + 1)
                    for k in range(k, max(span.first, empty_lines) - 1, -1):
                        if sweep.values[k] != 0:
                            eliminate(&sweep, k, NULL)
                    scale_and_list(&sweep, empty_lines)
                    x.count = sweep.count
                    return sweep.work + size
                pending.words[word] ^= bit(k)
                eliminate(&sweep, k, &pending)
        pending.groups[group] = False
    x.count = sweep.count
    return 2 * sweep.work + (size >> GROUP_SHIFT)
