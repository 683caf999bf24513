# Finding the lines that are multiples of each other, by a hash that ignores order and scale.

# A line that is `ratio` times the leader of its class.
cdef struct Member:
    int line
    int leader
    double ratio
    double key


cdef struct Slot:
    uint32_t fingerprint
    int line  # counted from 1, so that 0 is an empty slot


cdef class Classes(Arena):
    """The members of every class of two or more parallel lines, leaders included."""

    cdef Member* members
    cdef int length

    cdef int gather(self, const Line* lines, int total, int crossing, int shortest) except -1 nogil:
        cdef size_t slot, size = 16
        cdef int line, leader, candidates = 0
        cdef uint64_t code
        cdef double ratio
        for line in range(total):
            candidates += lines[line].length >= shortest
        while size < 2 * <size_t>candidates:
            size *= 2
        cdef Slot* table = <Slot*>self.allocate(size, sizeof(Slot))
        cdef double* scattered = <double*>self.allocate(crossing, sizeof(double))
        cdef char* leads = <char*>self.allocate(total, 1)
        cdef uint64_t* codes = <uint64_t*>self.allocate(total, sizeof(uint64_t))
        self.members = <Member*>self.allocate(candidates, sizeof(Member))
        for line in range(total):
            if lines[line].length >= shortest:
                codes[line] = hashed(&lines[line])
        for line in range(total):
            if lines[line].length < shortest:
                continue
            code = codes[line]
            slot = (code >> 32) & (size - 1)
            while table[slot].line and table[slot].fingerprint != <uint32_t>code:
                slot = (slot + 1) & (size - 1)
            leader = table[slot].line - 1
            if leader < 0:
                table[slot] = Slot(<uint32_t>code, line + 1)
                continue
            ratio = ratio_of(&lines[line], &lines[leader], scattered)
            if ratio != 0:
                if not leads[leader]:
                    leads[leader] = True
                    self.members[self.length] = Member(leader, leader, 1, 0)
                    self.length += 1
                self.members[self.length] = Member(line, leader, ratio, 0)
                self.length += 1
        return 0

    cdef void sort(self) noexcept nogil:
        """Bring each class together, in the order of its keys."""
        qsort(self.members, self.length, sizeof(Member), compare)

    cdef int end_of_class(self, int start) noexcept nogil:
        cdef int stop = start
        while stop < self.length and self.members[stop].leader == self.members[start].leader:
            stop += 1
        return stop


cdef uint64_t hashed(const Line* line) noexcept nogil:
    """Values count relative to that of the lowest index, and in single precision to forgive rounding."""
    cdef Entry first = line.entries[0]
    cdef uint64_t mixed, code = 0
    cdef uint32_t bits
    cdef float value
    cdef int k
    for k in range(1, line.length):
        if line.entries[k].index < first.index:
            first = line.entries[k]
    cdef double unit = 1 / first.value
    for k in range(line.length):
        value = <float>(line.entries[k].value * unit)
        memcpy(&bits, &value, sizeof(bits))
        mixed = ((<uint64_t>bits << 32) + line.entries[k].index) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93ULL
        code += mixed ^ (mixed >> 32)
    return code


cdef double ratio_of(const Line* line, const Line* leader, double* scattered) noexcept nogil:
    """The multiple of the leader that the line is, or 0. `scattered` is zero before and after."""
    cdef double ratio = 0
    cdef int k
    if line.length != leader.length:
        return 0
    for k in range(leader.length):
        scattered[leader.entries[k].index] = leader.entries[k].value
    if scattered[line.entries[0].index] != 0:
        ratio = line.entries[0].value / scattered[line.entries[0].index]
    for k in range(line.length):
        if not cancels(-ratio * scattered[line.entries[k].index], line.entries[k].value):
            ratio = 0
    for k in range(leader.length):
        scattered[leader.entries[k].index] = 0
    return ratio


cdef int compare(const void* left, const void* right) noexcept nogil:
    cdef const Member* a = <const Member*>left
    cdef const Member* b = <const Member*>right
    if a.leader != b.leader:
        return a.leader - b.leader
    if a.key != b.key:
        return -1 if a.key < b.key else 1
    return a.line - b.line
