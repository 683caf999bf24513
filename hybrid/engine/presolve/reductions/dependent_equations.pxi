# An equation that is a combination of others is dropped, or proves them inconsistent.
#
# Equations with a column to themselves are peeled off first, which often leaves none. The rest are
# eliminated in a copy, within a limit on work: the methods regularize whatever dependence remains.

# The work of the elimination, in passes over the equations it starts with: until it has found a
# dependent one, and in all.
cdef int FIRST_PASSES = 15, PASSES = 200
cdef int MOST_GROWTH = 5
# A combination with larger weights would magnify the others' errors in the dropped equation.
cdef double LARGEST_WEIGHT = 1e3


def reduce_dependent_equations(Workspace space):
    cdef Search search = Search(space)
    cdef int k, made = 0
    cdef long long size
    peel(search)
    if search.core.length < 2:
        return 0
    search.copy = Elimination(search.core.length, space.column_count)
    with nogil:
        load_core(search)
        size = search.copy.entry_count + 1000
        search.copy.eliminate(FIRST_PASSES * size, MOST_GROWTH * size)
        if search.copy.vanished.length:
            search.copy.eliminate(PASSES * size, MOST_GROWTH * size)
        for k in range(search.copy.vanished.length):
            if search.copy.work < 2 * PASSES * size and not space.infeasible:
                made += drop(search, search.copy.vanished.items[k])
    return made


cdef class Search(Arena):
    cdef Workspace space
    cdef Elimination copy
    cdef Integers core, singletons
    cdef int* counts  # of each column's entries in the equations not yet peeled off
    cdef double* scales  # of the core's rows in the copy
    cdef double* sums

    def __init__(self, Workspace space):
        self.space, self.core, self.singletons = space, Integers(), Integers()
        self.counts = <int*>self.allocate(space.column_count, sizeof(int))
        self.sums = <double*>self.allocate(space.column_count, sizeof(double))
        self.scales = <double*>self.allocate(space.row_count, sizeof(double))


cdef int peel(Search search) except -1 nogil:
    cdef Line* rows = search.space.rows
    cdef Line* column
    cdef char* remains = <char*>search.allocate(search.space.row_count, 1)
    cdef int row, singleton, k
    for row in range(search.space.row_count):
        if rows[row].length and is_equation(&rows[row]):
            remains[row] = True
            for k in range(rows[row].length):
                search.counts[rows[row].entries[k].index] += 1
    for k in range(search.space.column_count):
        if search.counts[k] == 1:
            push(search.singletons, k)
    while search.singletons.length:
        singleton = pop(search.singletons)
        column = &search.space.columns[singleton]
        for k in range(column.length if search.counts[singleton] else 0):
            row = column.entries[k].index
            if remains[row]:
                remains[row] = False
                uncount(search, &rows[row])
    for row in range(search.space.row_count):
        if remains[row]:
            push(search.core, row)
    return 0


cdef int uncount(Search search, const Line* row) except -1 nogil:
    cdef int k
    for k in range(row.length):
        search.counts[row.entries[k].index] -= 1
        if search.counts[row.entries[k].index] == 1:
            push(search.singletons, row.entries[k].index)
    return 0


cdef int load_core(Search search) except -1 nogil:
    cdef Line* line
    cdef int row, k
    for k in range(search.space.column_count):
        if search.counts[k]:
            search.copy.reserve(&search.copy.columns[k], search.counts[k] + 1)
    for row in range(search.core.length):
        line = &search.space.rows[search.core.items[row]]
        search.scales[row] = 1 / largest_entry(line)
        search.copy.reserve(&search.copy.rows[row], line.length)
        for k in range(line.length):
            search.copy.insert(row, line.entries[k].index, search.scales[row] * line.entries[k].value)
    return 0


cdef int drop(Search search, int vanished) except -1 nogil:
    """Check the combination on the problem itself, and act on it."""
    cdef int k, row, gone = search.core.items[vanished]
    cdef double weight, side = 0, size = 0
    if not is_combination(search, vanished):
        return 0
    for k in range(search.copy.combined.length):
        row, weight = member(search, k), weight_of(search, k, vanished)
        side += weight * search.space.rows[row].lower
        size += fabs(weight) * (fabs(search.space.rows[row].lower) + search.space.rows[row].size)
    if is_violated(search.space, fabs(side), size):
        for k in range(search.copy.combined.length):
            search.space.prove_infeasible(member(search, k), sign(side) * weight_of(search, k, vanished))
        return 0
    search.space.tape.begin(DEPENDENT_EQUATION, gone, 0)
    for k in range(search.copy.combined.length - 1):
        if weight_of(search, k, vanished) != 0:
            search.space.tape.down(member(search, k), -weight_of(search, k, vanished))
    search.space.remove_row(gone)
    return 1


cdef bint is_combination(Search search, int vanished) except -1 nogil:
    """Whether the members, of which the vanished row is made the last, cancel with moderate weights."""
    cdef Line* line
    cdef int k, n
    cdef double weight, heaviest = 0, left = 0
    search.copy.combine(vanished)
    push(search.copy.combined, vanished)
    search.copy.weights[vanished] = 1
    for k in range(search.copy.combined.length):
        line, weight = &search.space.rows[member(search, k)], weight_of(search, k, vanished)
        heaviest = max(heaviest, fabs(search.copy.weights[search.copy.combined.items[k]]))
        for n in range(line.length if weight != 0 else 0):
            search.sums[line.entries[n].index] += weight * line.entries[n].value
    for k in range(search.copy.combined.length):
        line, weight = &search.space.rows[member(search, k)], weight_of(search, k, vanished)
        for n in range(line.length if weight != 0 else 0):
            left = max(left, fabs(search.sums[line.entries[n].index]))
            search.sums[line.entries[n].index] = 0
        search.copy.work += line.length if weight != 0 else 1
    return heaviest <= LARGEST_WEIGHT and left * search.scales[vanished] <= rounding(heaviest)


cdef inline int member(Search search, int k) noexcept nogil:
    return search.core.items[search.copy.combined.items[k]]


cdef inline double weight_of(Search search, int k, int vanished) noexcept nogil:
    """A member's weight in the problem's own scale, where the vanished row has 1."""
    cdef int row = search.copy.combined.items[k]
    return search.copy.weights[row] * search.scales[row] / search.scales[vanished]


cdef void carry_dependent_equations(const Record* record, Values* point) noexcept nogil:
    """Down: the equations that this one is a combination of. They take over its dual."""
    add_multiple(&record.down, point.y[record.row], point.y)


DEPENDENT_EQUATIONS_RULES = (rule(DEPENDENT_EQUATION, NULL, carry_dependent_equations),)
