# A sparse matrix held by rows and by columns at once, in which any entry comes or goes in constant time.

cdef enum:
    HINTS = 256


cdef struct Entry:
    int index  # of the line that crosses here
    int cross  # this entry's position in that line
    double value


# A row or a column. Its entries are in no order, and removing one moves the last into its place.
cdef struct Line:
    Entry* entries
    int length
    int capacity
    double lower
    double upper
    double size  # the largest term that went into a row's sides or a column's cost
    int stamp  # its latest position in the log of changes
    bint alive


cdef int LONG_LINE = 16


cdef class SparseMatrix(Arena):
    """`work` counts the entries visited, by the matrix and by those who use it."""

    cdef int row_count, column_count
    cdef Line* rows
    cdef Line* columns
    cdef int hints[HINTS]
    cdef Entry* spare
    cdef Py_ssize_t spare_count
    cdef readonly long long entry_count, work

    cdef int create(self, int row_count, int column_count) except -1 nogil:
        self.row_count, self.column_count = row_count, column_count
        self.rows = <Line*>self.allocate(row_count, sizeof(Line))
        self.columns = <Line*>self.allocate(column_count, sizeof(Line))
        return 0

    cdef int reserve(self, Line* line, int capacity) except -1 nogil:
        """Move the line to where it has room for so many entries."""
        if capacity > self.spare_count or self.spare == NULL:
            self.spare_count = capacity + 1024 + self.entry_count // 8
            self.spare = <Entry*>self.allocate(self.spare_count, sizeof(Entry))
        if line.length:
            memcpy(self.spare, line.entries, line.length * sizeof(Entry))
        line.entries, line.capacity = self.spare, capacity
        self.spare += capacity
        self.spare_count -= capacity
        return 0

    cdef int insert(self, int row, int column, double value) except -1 nogil:
        cdef Line* across = &self.rows[row]
        cdef Line* down = &self.columns[column]
        if across.length == across.capacity:
            self.reserve(across, 2 * across.length + 2)
        if down.length == down.capacity:
            self.reserve(down, 2 * down.length + 2)
        across.entries[across.length] = Entry(column, down.length, value)
        down.entries[down.length] = Entry(row, across.length, value)
        across.length += 1
        down.length += 1
        self.entry_count += 1
        return 0

    cdef void erase(self, int row, int position) noexcept nogil:
        cdef Entry entry = self.rows[row].entries[position]
        close_gap(&self.rows[row], position, self.columns)
        close_gap(&self.columns[entry.index], entry.cross, self.rows)
        self.entry_count -= 1
        self.work += 1

    cdef int find(self, int row, int column) noexcept nogil:
        """The entry's position in its row, or -1."""
        cdef Line* across = &self.rows[row]
        cdef Line* down = &self.columns[column]
        cdef int* hint = &self.hints[(<unsigned>row * 31 + <unsigned>column) % HINTS]
        cdef int shorter = min(across.length, down.length)
        self.work += 1
        if shorter < LONG_LINE:
            return search(across, down, row, column)
        # Where a long row meets a long column, the same entry tends to be asked for again and again.
        if not (0 <= hint[0] < across.length and across.entries[hint[0]].index == column):
            self.work += shorter // 4
            hint[0] = search(across, down, row, column)
        return hint[0]

    cdef double coefficient(self, int row, int column) noexcept nogil:
        cdef int position = self.find(row, column)
        return 0 if position < 0 else self.rows[row].entries[position].value

    cdef double accumulate(self, int row, int column, int position, double amount) except? -1 nogil:
        """Add to the entry that `find` placed at this position, and return its new value."""
        cdef Entry* entry
        if position < 0:
            if amount != 0:
                self.insert(row, column, amount)
            return amount
        entry = &self.rows[row].entries[position]
        if cancels(entry.value, amount):
            self.erase(row, position)
            return 0
        entry.value += amount
        self.columns[column].entries[entry.cross].value = entry.value
        return entry.value


cdef inline int search(const Line* across, const Line* down, int row, int column) noexcept nogil:
    cdef int k
    if across.length <= down.length:
        for k in range(across.length):
            if across.entries[k].index == column:
                return k
    else:
        for k in range(down.length):
            if down.entries[k].index == row:
                return down.entries[k].cross
    return -1


cdef inline void close_gap(Line* line, int position, Line* crossing) noexcept nogil:
    cdef Entry last
    line.length -= 1
    if position < line.length:
        last = line.entries[line.length]
        line.entries[position] = last
        crossing[last.index].entries[last.cross].cross = position


cdef inline double rounding(double size) noexcept nogil:
    """What a chain of operations on numbers of this size may have lost."""
    return 1e-12 * fabs(size)


cdef inline double bound(const Line* line, double direction) noexcept nogil:
    return line.upper if direction > 0 else line.lower


cdef inline bint is_equation(const Line* row) noexcept nogil:
    return row.lower == row.upper


cdef inline double largest_entry(const Line* line) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(line.length):
        largest = max(largest, fabs(line.entries[k].value))
    return largest


cdef inline bint cancels(double value, double amount) noexcept nogil:
    return fabs(value + amount) <= rounding(amount)


cdef inline bint nearly_cancels(double value, double amount) noexcept nogil:
    """Whether the sum would be an entry with few correct digits."""
    return rounding(amount) < fabs(value + amount) < 1e-5 * fabs(amount)
