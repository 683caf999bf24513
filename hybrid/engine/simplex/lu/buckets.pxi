# Rows or columns in doubly linked lists, one list for each count of entries.

cdef struct Buckets:
    int* first
    int* next
    int* previous  # -1 - count at the head of a list


cdef inline Buckets new_buckets(Arena arena, int members, int largest_count) except *:
    return Buckets(arena.integers(largest_count + 1), arena.integers(members), arena.integers(members))


cdef inline void link(Buckets* buckets, int member, int count) noexcept nogil:
    cdef int head = buckets.first[count]
    buckets.previous[member] = -1 - count
    buckets.next[member] = head
    buckets.first[count] = member
    if head >= 0:
        buckets.previous[head] = member


cdef inline void unlink(Buckets* buckets, int member) noexcept nogil:
    cdef int before = buckets.previous[member], after = buckets.next[member]
    if before >= 0:
        buckets.next[before] = after
    else:
        buckets.first[-1 - before] = after
    if after >= 0:
        buckets.previous[after] = before
