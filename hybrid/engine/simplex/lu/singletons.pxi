# The triangular part of a basis, which makes no fill: column singletons go to U, row singletons to L.


@cython.final
cdef class Singletons:
    cdef Arena arena
    cdef Pivots pivots
    cdef Lines rows
    cdef int* row_count
    cdef int* column_count
    cdef int* queue

    def __cinit__(self, Pivots pivots, int most_columns):
        self.arena = Arena()
        self.pivots = pivots
        self.rows = Lines(pivots.rows)
        self.row_count = self.arena.integers(pivots.rows)
        self.column_count = self.arena.integers(most_columns)
        self.queue = self.arena.integers(max(pivots.rows, most_columns))

    cdef int peel(self, double row_threshold) except -1 nogil:
        """Take all singletons; one of a row must be `row_threshold` times the largest of its column."""
        cdef int j, row
        cdef Line line
        cdef double value
        for j in range(self.pivots.columns):
            line = self.pivots.matrix.line[self.pivots.chosen[j]]
            if line.length == 1:
                row, value = self.pivots.matrix.index[line.start], self.pivots.matrix.value[line.start]
                if self.pivots.row_slot[row] < 0 and fabs(value) >= self.pivots.tolerance:
                    record(self.pivots, row, j, value)
        self.pivots.diagonal_only = self.pivots.rank
        self.list_rows()
        self.peel_columns()
        self.pivots.upper_only = self.pivots.rank
        return self.peel_rows(row_threshold)

    cdef int list_rows(self) except -1 nogil:
        """Count, and list by rows, the entries that have neither a pivot row nor a pivot column."""
        cdef const int* index = self.pivots.matrix.index
        cdef const int* row_slot = self.pivots.row_slot
        cdef int i, j, at
        cdef Line line
        for i in range(self.pivots.rows):
            self.row_count[i] = 0
        for j in range(self.pivots.columns):
            if self.pivots.column_slot[j] < 0:
                line = self.pivots.matrix.line[self.pivots.chosen[j]]
                for at in range(line.start, line.start + line.length):
                    self.row_count[index[at]] += 1
        self.rows.used = 0
        for i in range(self.pivots.rows):
            if row_slot[i] < 0:
                open_line(self.rows, i, self.row_count[i])
        for j in range(self.pivots.columns):
            self.column_count[j] = 0
            if self.pivots.column_slot[j] < 0:
                line = self.pivots.matrix.line[self.pivots.chosen[j]]
                for at in range(line.start, line.start + line.length):
                    if row_slot[index[at]] < 0:
                        put(self.rows, index[at], j, 0)
                        self.column_count[j] += 1
        return 0

    cdef void peel_columns(self) noexcept nogil:
        cdef const int* index = self.pivots.matrix.index
        cdef int j, at, row, taken = 0, queued = 0
        cdef Line line
        for j in range(self.pivots.columns):
            self.queue[queued] = j
            queued += self.column_count[j] == 1
        while taken < queued:
            j = self.queue[taken]
            taken += 1
            if self.column_count[j] != 1:
                continue
            at = self.pivots.matrix.line[self.pivots.chosen[j]].start
            while self.pivots.row_slot[index[at]] >= 0:
                at += 1
            if fabs(self.pivots.matrix.value[at]) < self.pivots.tolerance:
                continue
            row = index[at]
            record(self.pivots, row, j, self.pivots.matrix.value[at])
            line = self.rows.line[row]
            for at in range(line.start, line.start + line.length):
                j = self.rows.index[at]
                self.column_count[j] -= 1
                self.queue[queued] = j
                queued += self.column_count[j] == 1

    cdef int peel_rows(self, double threshold) except -1 nogil:
        cdef const int* index = self.pivots.matrix.index
        cdef const double* value = self.pivots.matrix.value
        cdef int i, j, at, slot, taken = 0, queued = 0
        cdef double pivot = 0, largest
        cdef Line line
        for i in range(self.pivots.rows):
            self.queue[queued] = i
            queued += self.pivots.row_slot[i] < 0 and self.row_count[i] == 1
        while taken < queued:
            i = self.queue[taken]
            taken += 1
            if self.row_count[i] != 1:
                continue
            at = self.rows.line[i].start
            while self.pivots.column_slot[self.rows.index[at]] >= 0:
                at += 1
            j = self.rows.index[at]
            line = self.pivots.matrix.line[self.pivots.chosen[j]]
            largest = 0
            for at in range(line.start, line.start + line.length):
                largest = max(largest, fabs(value[at]))
                if index[at] == i:
                    pivot = value[at]
            if fabs(pivot) < max(self.pivots.tolerance, threshold * largest):
                continue
            slot = self.pivots.rank
            record(self.pivots, i, j, pivot)
            open_line(self.pivots.lower, slot, line.length)
            for at in range(line.start, line.start + line.length):
                i = index[at]
                if self.pivots.row_slot[i] < 0:
                    put(self.pivots.lower, slot, i, value[at] / pivot)
                    self.row_count[i] -= 1
                    self.queue[queued] = i
                    queued += self.row_count[i] == 1
        return 0
