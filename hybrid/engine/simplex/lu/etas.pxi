# R, the row transformations of the Forrest-Tomlin updates.
#
# Update k makes slot `first + k` the sum of the slot that it retires and a combination of others. A
# right-hand side with few nonzeros is taken through a copy of R by columns, and meets only its own entries.


@cython.final
cdef class Etas:
    cdef Arena arena
    cdef Lines rows, columns
    cdef int* retired
    cdef int first, count

    def __cinit__(self, int most_updates, int most_slots):
        self.arena = Arena()
        self.rows, self.columns = Lines(most_updates), Lines(most_slots)
        self.retired = self.arena.integers(most_updates)

    cdef void restart(self, int first) noexcept nogil:
        cdef int k, at, slot
        for k in range(self.count):
            self.columns.line[self.retired[k]].length = self.columns.room[self.retired[k]] = 0
        for at in range(self.rows.used):
            slot = self.rows.index[at]
            self.columns.line[slot].length = self.columns.room[slot] = 0
        self.first, self.count, self.rows.used, self.columns.used = first, 0, 0, 0

    cdef int add(
        self, int slot, double scale, const int* index, const double* value, int count
    ) except -1 nogil:
        """The combination is `scale` times the given entries, but for that of the retired `slot`."""
        cdef int k
        open_line(self.rows, self.count, count)
        append(self.columns, slot, self.first + self.count, 1)
        for k in range(count):
            if index[k] != slot:
                put(self.rows, self.count, index[k], scale * value[k])
                append(self.columns, index[k], self.first + self.count, scale * value[k])
        self.rows.used -= count - self.rows.line[self.count].length
        self.retired[self.count] = slot
        self.count += 1
        return 0

    cdef int64_t apply(self, SparseVector x) noexcept nogil:
        """x becomes R x. Returns the work."""
        if 10 * x.count < min(self.first, self.rows.used + 3 * self.count):
            return self.apply_by_columns(x)
        return self.apply_by_rows(x)

    cdef int64_t apply_by_rows(self, SparseVector x) noexcept nogil:
        cdef double* values = x.value
        cdef const int* index = self.rows.index
        cdef const double* entry = self.rows.value
        cdef Py_ssize_t k, at, end
        cdef double even, odd
        for k in range(self.count):
            at, end = self.rows.line[k].start, self.rows.line[k].start + self.rows.line[k].length
            even, odd = values[self.retired[k]], 0
            values[self.retired[k]] = 0
            while at + 1 < end:
                even += entry[at] * values[index[at]]
                odd += entry[at + 1] * values[index[at + 1]]
                at += 2
            if at < end:
                even += entry[at] * values[index[at]]
            if even + odd != 0:
                values[self.first + k] = even + odd
                x.index[x.count] = self.first + k
                x.count += 1
        return self.rows.used + 3 * self.count

    cdef int64_t apply_by_columns(self, SparseVector x) noexcept nogil:
        cdef int64_t work = self.count // 2
        cdef int k
        for k in range(x.count):
            work += self.scatter_column(x.index[k], x.value)
        for k in range(self.first, self.first + self.count):
            if x.value[k] != 0:
                x.index[x.count] = k
                x.count += 1
                work += self.scatter_column(k, x.value)
        return work

    cdef inline int scatter_column(self, int slot, double* values) noexcept nogil:
        cdef Line line = self.columns.line[slot]
        cdef double multiple = values[slot]
        cdef int at, end = line.start + line.length
        for at in range(line.start, end):
            values[self.columns.index[at]] += multiple * self.columns.value[at]
        if line.length and self.retired[self.columns.index[end - 1] - self.first] == slot:
            values[slot] = 0
        return 3 + 2 * line.length

    cdef int64_t apply_transposed(self, SparseVector x) noexcept nogil:
        """x becomes R' x. Returns the work."""
        cdef int64_t work = self.count
        cdef int k, at
        cdef double multiple
        cdef Line line
        for k in range(self.count - 1, -1, -1):
            multiple = x.value[self.first + k]
            if multiple == 0:
                continue
            x.value[self.first + k] = 0
            if fabs(multiple) > NEGLIGIBLE:
                accumulate(x, self.retired[k], multiple)
                line = self.rows.line[k]
                for at in range(line.start, line.start + line.length):
                    accumulate(x, self.rows.index[at], multiple * self.rows.value[at])
                work += 10 + 2 * line.length
        return work
