# A multiple of an equation is added to a row that has all its columns, so that entries cancel.
#
# No entry is ever created, so neither A nor A A' can get denser.

cdef enum:
    LONGEST_EQUATION = 500
    LONGEST_SPARSIFIED = 200
    FACTORS_TRIED = 4

# The work allowed, in passes over the matrix.
cdef int SPARSIFY_PASSES = 4


def reduce_sparsify(Workspace space):
    cdef long long limit = space.work + SPARSIFY_PASSES * space.entry_count + 10000
    cdef int row, made = 0
    with nogil:
        for row in range(space.row_count):
            if space.work > limit or is_over(space):
                break
            if is_equation(&space.rows[row]) and 2 <= space.rows[row].length <= LONGEST_EQUATION:
                made += sparsify_with(space, row)
    return made


cdef int sparsify_with(Workspace space, int equation) except -1 nogil:
    cdef Line* column = shortest_column(space, &space.rows[equation])
    cdef int targets[LONGEST_SPARSIFIED]
    cdef int k, total = column.length, made = 0
    cdef double factor
    if not 1 < total <= LONGEST_SPARSIFIED:
        return 0
    for k in range(total):
        targets[k] = column.entries[k].index
    for k in range(total):
        if targets[k] == equation or space.rows[targets[k]].length < space.rows[equation].length:
            continue
        factor = best_factor(space, &space.rows[equation], targets[k])
        if factor != 0:
            if not made:
                space.tape.begin(ADDED_EQUATION, equation, 0)
            space.tape.down(targets[k], factor)
            space.add_row(targets[k], equation, factor, -1)
            made += 1
    return made


cdef Line* shortest_column(Workspace space, const Line* row) noexcept nogil:
    cdef Line* shortest = &space.columns[row.entries[0].index]
    cdef int k
    for k in range(1, row.length):
        if space.columns[row.entries[k].index].length < shortest.length:
            shortest = &space.columns[row.entries[k].index]
    return shortest


cdef double best_factor(Workspace space, const Line* equation, int target) noexcept nogil:
    """The multiple of the equation that cancels most of the target's entries, or 0 if none will do."""
    cdef double present[LONGEST_EQUATION]
    cdef double factor, best = 0
    cdef int k, attempt, cancelled, most = 0, tries = min(equation.length, <int>FACTORS_TRIED)
    for k in range(equation.length):
        present[k] = space.coefficient(target, equation.entries[k].index)
        if present[k] == 0:
            return 0
    for attempt in range(tries):
        k = attempt * equation.length // tries
        factor = -present[k] / equation.entries[k].value
        cancelled = cancellations(equation, present, factor, space.pivot)
        if cancelled > most:
            best, most = factor, cancelled
    space.work += equation.length
    return best


cdef int cancellations(
    const Line* equation, const double* present, double factor, double pivot
) noexcept nogil:
    """How many entries the factor cancels; none if it would swamp an entry or leave one as noise."""
    cdef double amount
    cdef int k, cancelled = 0
    for k in range(equation.length):
        amount = factor * equation.entries[k].value
        if nearly_cancels(present[k], amount) or pivot * fabs(amount) > fabs(present[k]):
            return 0
        cancelled += cancels(present[k], amount)
    return cancelled


cdef void restore_sparsify(const Record* record, Values* point) noexcept nogil:
    """Down: the rows that the equation was added to, and how many times."""
    point.y[record.row] += dot(&record.down, point.y)


cdef void carry_sparsify(const Record* record, Values* point) noexcept nogil:
    point.y[record.row] -= dot(&record.down, point.y)


SPARSIFY_RULES = (rule(ADDED_EQUATION, restore_sparsify, carry_sparsify),)
