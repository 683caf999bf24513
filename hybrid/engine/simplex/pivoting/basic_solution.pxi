# The basic solution computed afresh, and what is reported of it.


cdef double solve_for_values(Tableau tableau, int passes) noexcept nogil:
    cdef const unsigned char* status = tableau.status
    cdef double* value = tableau.value
    cdef int j
    for j in range(tableau.size):
        value[j] = value[j] if status[j] != BASIC else 0
    for _ in range(passes):
        correct_values(tableau)
    return tableau.load_basics()


cdef void correct_values(Tableau tableau) noexcept nogil:
    """Change the basic variables by what removes the residual of the equations."""
    cdef const int* index = tableau.factors.matrix.index
    cdef const double* entry = tableau.factors.matrix.value
    cdef const Line* line = tableau.factors.matrix.line
    cdef const int* row_slot = tableau.factors.pivots.row_slot
    cdef double* value = tableau.value
    cdef double* residual = tableau.row_sums
    cdef int j, k, at, row, slot, columns = tableau.size - tableau.rows
    for j in range(columns):
        if value[j] != 0:
            for at in range(line[j].start, line[j].start + line[j].length):
                residual[index[at]] -= value[j] * entry[at]
    tableau.spare.clear()
    for row in range(tableau.rows):
        if fabs(residual[row] + value[columns + row]) > NEGLIGIBLE:
            accumulate(tableau.spare, row_slot[row], residual[row] + value[columns + row])
        residual[row] = 0
    tableau.factors.solve(tableau.spare, False)
    for k in range(tableau.spare.count):
        slot = tableau.spare.index[k]
        value[tableau.factors.column_in[slot]] += tableau.spare.value[slot]
    tableau.factors.work += 2 * tableau.size + 6 * tableau.rows


cdef void solve_for_reduced_costs(Tableau tableau, int passes) noexcept nogil:
    cdef const unsigned char* status = tableau.status
    cdef double* reduced = tableau.reduced
    cdef int j
    memcpy(reduced, tableau.cost, tableau.size * sizeof(double))
    for _ in range(passes):
        correct_reduced_costs(tableau)
    for j in range(tableau.size):
        reduced[j] = reduced[j] if status[j] != BASIC else 0


cdef void correct_reduced_costs(Tableau tableau) noexcept nogil:
    """Change the duals by what removes the reduced costs of the basic variables."""
    cdef const int* column_in = tableau.factors.column_in
    cdef const int* index = tableau.by_rows.index
    cdef const double* entry = tableau.by_rows.value
    cdef double* reduced = tableau.reduced
    cdef double change
    cdef int k, slot, at
    cdef Line line
    tableau.spare.clear()
    for slot in range(tableau.rows + tableau.factors.updates):
        if column_in[slot] >= 0 and reduced[column_in[slot]] != 0:
            accumulate(tableau.spare, slot, reduced[column_in[slot]])
    tableau.factors.solve_transposed(tableau.spare, False)
    for k in range(tableau.spare.count):
        slot = tableau.spare.index[k]
        change, line = tableau.spare.value[slot], tableau.by_rows.line[tableau.factors.pivots.row_at[slot]]
        for at in range(line.start, line.start + line.length):
            reduced[index[at]] -= change * entry[at]
        tableau.factors.work += 8 + line.length


def drop_wrong_signs(Tableau tableau):
    """Zero the reduced costs whose sign is wrong within tolerance, as they may multiply a huge bound."""
    cdef int j
    for j in range(tableau.size):
        if 0 < dual_violation(tableau.reduced[j], tableau.move[j]) <= tableau.dual_tolerance:
            tableau.reduced[j] = 0


def drop_tiny_values(Tableau tableau):
    """Zero the basic values that cancellation has left next to zero, which the check would examine."""
    cdef int j
    for j in range(tableau.size):
        if (fabs(tableau.value[j]) < 1e-13) & (tableau.status[j] == BASIC):
            tableau.value[j] = 0


def summary(Tableau tableau, const double[::1] cost, const double[::1] lower, const double[::1] upper):
    """The objective, the largest primal and dual infeasibility, and the most violated row or None."""
    cdef const double* value = tableau.value
    cdef const double* reduced = tableau.reduced
    cdef double objective = 0, primal = 0, dual = 0, of_rows = 0, violation
    cdef int j, worst_row = -1, columns = tableau.size - tableau.rows
    for j in range(tableau.size):
        objective += cost[j] * value[j]
        violation = max(lower[j] - value[j], value[j] - upper[j])
        if violation > 0:
            primal = max(primal, violation)
            if j >= columns and violation > of_rows:
                of_rows, worst_row = violation, j - columns
        dual = max(dual, reduced[j] * (value[j] > lower[j]), -reduced[j] * (value[j] < upper[j]))
    return objective, primal, dual, worst_row if worst_row >= 0 else None


def state_fixed_variables(
    unsigned char[::1] status, const double[::1] reduced, const double[::1] lower, const double[::1] upper
):
    """Put each nonbasic fixed variable with a negative reduced cost at its upper bound."""
    cdef int j
    for j in range(status.shape[0]):
        if (lower[j] == upper[j]) & (reduced[j] < 0) & (status[j] != BASIC):
            status[j] = UPPER
