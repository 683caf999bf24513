# The containers of the sparse LU and of the simplex kernels.

cdef struct Line:
    int start
    int length


@cython.final
cdef class Arena:
    """Zeroed arrays that are freed together, with their owner."""

    cdef void** blocks
    cdef int count

    def __dealloc__(self):
        cdef int k
        for k in range(self.count):
            free(self.blocks[k])
        free(self.blocks)

    cdef void* zeros(self, size_t length, size_t size) except NULL:
        cdef void** blocks = <void**>realloc(self.blocks, (self.count + 1) * sizeof(void*))
        if blocks == NULL:
            raise MemoryError
        self.blocks = blocks
        # The spare entry lets a loop write first and decide afterwards whether to keep what it wrote.
        blocks[self.count] = calloc(length + 1, size)
        if blocks[self.count] == NULL:
            raise MemoryError
        self.count += 1
        return blocks[self.count - 1]

    cdef int* integers(self, size_t length) except NULL:
        return <int*>self.zeros(length, sizeof(int))

    cdef double* reals(self, size_t length) except NULL:
        return <double*>self.zeros(length, sizeof(double))


@cython.final
cdef class Lines:
    """The rows or columns of a changing sparse matrix, in one file. A full line moves to the file's end.

    Whatever may grow the file invalidates pointers into `index` and `value`.
    """

    cdef Arena arena
    cdef Line* line
    cdef int* room
    cdef int* index
    cdef double* value
    cdef int64_t used, capacity

    def __cinit__(self, int count):
        self.arena = Arena()
        self.line = <Line*>self.arena.zeros(count, sizeof(Line))
        self.room = self.arena.integers(count)
        self.reserve(count + 1)

    def __dealloc__(self):
        free(self.index)
        free(self.value)

    cdef int reserve(self, int64_t entries) except -1 nogil:
        """Make sure of so many unused entries."""
        cdef int64_t capacity = min(2 * (self.used + entries), <int64_t>INT_MAX)
        cdef void* grown
        if self.used + entries <= self.capacity:
            return 0
        if self.used + entries <= capacity:
            grown = realloc(self.index, capacity * sizeof(int))
            if grown != NULL:
                self.index = <int*>grown
                grown = realloc(self.value, capacity * sizeof(double))
            if grown != NULL:
                self.value = <double*>grown
                self.capacity = capacity
                return 0
        with gil:
            raise MemoryError

    cdef int move(self, int which, int room) except -1 nogil:
        cdef Line old = self.line[which]
        cdef int at
        open_line(self, which, room)
        for at in range(old.start, old.start + old.length):
            put(self, which, self.index[at], self.value[at])
        return 0

    cdef int transpose(self, Lines other, int count, int other_count, int spare) except -1 nogil:
        """Become the `count` lines that cross the other's, each with room for `spare` more entries."""
        cdef int k, at
        cdef Line line
        for k in range(count):
            self.room[k] = spare
        for k in range(other_count):
            line = other.line[k]
            for at in range(line.start, line.start + line.length):
                self.room[other.index[at]] += 1
        self.used = 0
        for k in range(count):
            open_line(self, k, self.room[k])
        for k in range(other_count):
            line = other.line[k]
            for at in range(line.start, line.start + line.length):
                put(self, other.index[at], k, other.value[at])
        return 0


@cython.final
cdef class SparseVector:
    """A full array of values, and a list of `count` indices outside which all of them are zero."""

    cdef Arena arena
    cdef double* value
    cdef int* index
    cdef int count

    def __cinit__(self, int size):
        self.arena = Arena()
        self.value = self.arena.reals(size)
        self.index = self.arena.integers(size)

    cdef void clear(self) noexcept nogil:
        cdef int k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        self.count = 0

    cdef void assign(self, SparseVector other) noexcept nogil:
        cdef int k, i
        self.clear()
        for k in range(other.count):
            i = other.index[k]
            self.index[k] = i
            self.value[i] = other.value[i]
        self.count = other.count

    cdef double squared_norm(self) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.count):
            total += self.value[self.index[k]] * self.value[self.index[k]]
        return total


@cython.final
cdef class IndexSet:
    """A list of `count` distinct indices."""

    cdef Arena arena
    cdef int* index
    cdef unsigned char* has
    cdef int count

    def __cinit__(self, int size):
        self.arena = Arena()
        self.index = self.arena.integers(size)
        self.has = <unsigned char*>self.arena.zeros(size, 1)

    cdef inline void add(self, int member) noexcept nogil:
        self.index[self.count] = member
        self.count += not self.has[member]
        self.has[member] = True

    cdef inline void discard_at(self, int position) noexcept nogil:
        """The last member takes its place, so a loop that discards runs backwards."""
        self.has[self.index[position]] = False
        self.count -= 1
        self.index[position] = self.index[self.count]

    cdef void clear(self) noexcept nogil:
        while self.count:
            self.discard_at(self.count - 1)


cdef inline int open_line(Lines lines, int which, int room) except -1 nogil:
    """Start an empty line at the end of the file."""
    if lines.used + room > lines.capacity:
        lines.reserve(room)
    lines.line[which].start = <int>lines.used
    lines.line[which].length = 0
    lines.room[which] = room
    lines.used += room
    return 0


cdef inline void put(Lines lines, int which, int index, double value) noexcept nogil:
    """Add an entry to a line that is known to have room for it."""
    cdef int at = lines.line[which].start + lines.line[which].length
    lines.index[at] = index
    lines.value[at] = value
    lines.line[which].length += 1


cdef inline int append(Lines lines, int which, int index, double value) except -1 nogil:
    if lines.line[which].length == lines.room[which]:
        lines.move(which, 2 * lines.room[which] + 4)
    put(lines, which, index, value)
    return 0


cdef inline double remove(Lines lines, int which, int index) noexcept nogil:
    cdef int at = lines.line[which].start
    cdef int last = at + lines.line[which].length - 1
    while lines.index[at] != index:
        at += 1
    cdef double value = lines.value[at]
    lines.index[at] = lines.index[last]
    lines.value[at] = lines.value[last]
    lines.line[which].length -= 1
    return value


cdef inline double largest_in(Lines lines, int which) noexcept nogil:
    cdef Line line = lines.line[which]
    cdef double largest = 0
    cdef int at
    for at in range(line.start, line.start + line.length):
        largest = max(largest, fabs(lines.value[at]))
    return largest


cdef inline void accumulate(SparseVector vector, int index, double amount) noexcept nogil:
    """Add to an entry. One that cancels keeps a trace, so that it is never listed twice."""
    cdef double before = vector.value[index]
    cdef double after = before + amount
    vector.index[vector.count] = index
    vector.count += before == 0
    vector.value[index] = after if after != 0 else 1e-100
