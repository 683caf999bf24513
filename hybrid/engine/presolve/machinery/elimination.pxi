# Gaussian elimination on the shortest columns first, to find the rows that vanish and say why.

# Threshold pivoting: the least share of the largest entry that a pivot may be.
cdef double PIVOT_THRESHOLD = 0.1


cdef class Elimination(SparseMatrix):
    """Operation k adds `factors[k]` times the pivot row `sources[k]` to some row.

    A row's operations are linked from `latest[row]` through `earlier`, counted from 1.
    """

    cdef Integers vanished
    cdef Integers pivots, sources, earlier, candidates, combined
    cdef Numbers factors
    cdef int* latest
    cdef int* ranks
    cdef double* weights

    def __init__(self, int row_count, int column_count):
        self.create(row_count, column_count)
        self.vanished, self.pivots, self.candidates = Integers(), Integers(), Integers()
        self.sources, self.earlier, self.combined = Integers(), Integers(), Integers()
        self.factors = Numbers()
        self.latest = <int*>self.allocate(row_count, sizeof(int))
        self.ranks = <int*>self.allocate(row_count, sizeof(int))
        self.weights = <double*>self.allocate(row_count, sizeof(double))

    cdef int eliminate(self, long long most_work, long long most_entries) except -1 nogil:
        """Fill `vanished`, as far as the limits allow."""
        cdef int column, longest = 1
        while 0 < self.entry_count < most_entries and self.work < most_work:
            longest = min(longest + 1 + longest // 4, self.row_count)
            self.work += self.column_count // 8
            for column in range(self.column_count):
                if 0 < self.columns[column].length <= longest:
                    push(self.candidates, column)
            while self.candidates.length and self.entry_count < most_entries and self.work < most_work:
                column = pop(self.candidates)
                if 0 < self.columns[column].length <= longest:
                    clear_column(self, column, longest)
        return 0

    cdef int combine(self, int row) except -1 nogil:
        """Set `combined` to the pivot rows that, times their `weights`, cancel a vanished row."""
        cdef Py_ssize_t k = 0
        self.combined.length = 0
        reach_sources(self, row)
        while k < self.combined.length:
            reach_sources(self, self.pivots.items[self.combined.items[k]])
            k += 1
        qsort(self.combined.items, self.combined.length, sizeof(int), descending)
        for k in range(self.combined.length):
            self.combined.items[k] = self.pivots.items[self.combined.items[k]]
            self.rows[self.combined.items[k]].alive = False
            self.weights[self.combined.items[k]] = 0
        spread_weight(self, row, 1)
        for k in range(self.combined.length):
            spread_weight(self, self.combined.items[k], self.weights[self.combined.items[k]])
        return 0


cdef int clear_column(Elimination matrix, int column, int longest) except -1 nogil:
    cdef Line* line = &matrix.columns[column]
    cdef Entry entry, pivot = line.entries[pivot_position(matrix, line)]
    cdef Line* row = &matrix.rows[pivot.index]
    matrix.erase(pivot.index, pivot.cross)
    while line.length:
        entry = line.entries[line.length - 1]
        matrix.erase(entry.index, entry.cross)
        add_pivot_row(matrix, entry.index, pivot.index, -entry.value / pivot.value)
    while row.length:
        column = row.entries[row.length - 1].index
        matrix.erase(pivot.index, row.length - 1)
        if 0 < matrix.columns[column].length < longest:
            push(matrix.candidates, column)
    matrix.ranks[pivot.index] = matrix.pivots.length
    return push(matrix.pivots, pivot.index)


cdef int pivot_position(Elimination matrix, const Line* column) noexcept nogil:
    """The shortest row among those whose entry is large enough."""
    cdef double least = PIVOT_THRESHOLD * largest_entry(column)
    cdef int k, length, best = 0, shortest = matrix.column_count + 1
    for k in range(column.length):
        length = matrix.rows[column.entries[k].index].length
        if length < shortest and fabs(column.entries[k].value) >= least:
            best, shortest = k, length
    return best


cdef int add_pivot_row(Elimination matrix, int target, int source, double factor) except -1 nogil:
    cdef Entry entry
    cdef int k
    for k in range(matrix.rows[source].length):
        entry = matrix.rows[source].entries[k]
        matrix.accumulate(target, entry.index, matrix.find(target, entry.index), factor * entry.value)
    push(matrix.sources, source)
    push_number(matrix.factors, factor)
    push(matrix.earlier, matrix.latest[target])
    matrix.latest[target] = matrix.sources.length
    if matrix.rows[target].length == 0:
        push(matrix.vanished, target)
    return 0


cdef int reach_sources(Elimination matrix, int row) except -1 nogil:
    """Add the ranks of the row's sources to `combined`; `alive` marks those already there."""
    cdef int source, operation = matrix.latest[row]
    while operation:
        source = matrix.sources.items[operation - 1]
        if not matrix.rows[source].alive:
            matrix.rows[source].alive = True
            push(matrix.combined, matrix.ranks[source])
        operation = matrix.earlier.items[operation - 1]
        matrix.work += 1
    return 0


cdef void spread_weight(Elimination matrix, int row, double weight) noexcept nogil:
    cdef int operation = matrix.latest[row]
    while operation and weight != 0:
        matrix.weights[matrix.sources.items[operation - 1]] += weight * matrix.factors.items[operation - 1]
        operation = matrix.earlier.items[operation - 1]


cdef int descending(const void* left, const void* right) noexcept nogil:
    return (<const int*>right)[0] - (<const int*>left)[0]
