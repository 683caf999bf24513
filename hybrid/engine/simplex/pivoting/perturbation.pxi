# Changes of the working costs and bounds: shifts, which make one side of a basis feasible, and random
# perturbations, which break ties and keep it so.


cdef void correct_sign(Tableau tableau, int j, bint shift) noexcept nogil:
    """Right a reduced cost's sign: by a flip to the other bound, or failing that by a `shift`."""
    cdef int move = tableau.move[j] if tableau.move[j] != EITHER else 0
    if tableau.upper[j] - tableau.lower[j] < INFINITY:
        tableau.move_nonbasic(j, LOWER + UPPER - tableau.status[j])
    elif shift:
        tableau.shift_cost(j, move * margin(tableau.dual_tolerance, j) - tableau.reduced[j])


cdef void make_dual_feasible(Tableau tableau, bint shift) noexcept nogil:
    """The basic variables have to be computed afterwards."""
    cdef int j
    tableau.spare.clear()
    for j in range(tableau.size):
        if tableau.has_wrong_sign(j):
            correct_sign(tableau, j, shift)


cdef void make_primal_feasible(Tableau tableau) noexcept nogil:
    """Shift each bound that a basic variable breaks to just beyond that variable. The factors are fresh."""
    cdef int slot, j
    for slot in range(tableau.rows):
        if infeasibility(tableau.basics + slot) > tableau.primal_tolerance:
            j = tableau.factors.column_in[slot]
            if tableau.value[j] < tableau.lower[j]:
                tableau.lower[j] = tableau.value[j] - margin(tableau.primal_tolerance, j)
            else:
                tableau.upper[j] = tableau.value[j] + margin(tableau.primal_tolerance, j)
            tableau.load_basic(slot)


cdef void perturb_costs(Tableau tableau, double size, uint64_t seed) noexcept nogil:
    cdef double total = 0
    cdef int j, count = 0
    for j in range(tableau.size):
        total += fabs(tableau.cost[j])
        count += tableau.cost[j] != 0
    cdef double typical = min(total / count, 100.0) if count else 1.0
    for j in range(tableau.size):
        if tableau.move[j] == UP or tableau.move[j] == DOWN:
            tableau.cost[j] += tableau.move[j] * size * scattered(j, seed) * (fabs(tableau.cost[j]) + typical)


cdef void perturb_bounds(Tableau tableau, double size, uint64_t seed) noexcept nogil:
    cdef int j
    for j in range(tableau.size):
        if tableau.status[j] == BASIC and tableau.lower[j] < tableau.upper[j]:
            widen(tableau, j, size * scattered(j, seed))


cdef inline void widen(Tableau tableau, int j, double amount) noexcept nogil:
    tableau.lower[j] -= amount * (1 + fabs(tableau.lower[j]))
    tableau.upper[j] += amount * (1 + fabs(tableau.upper[j]))


cdef void perturb_ties_in_row(Tableau tableau) noexcept nogil:
    """Perturb the costs of the variables of the packed row that have no reduced cost, each once."""
    cdef int at, j, move
    cdef double size
    for at in range(tableau.row_count):
        j = tableau.row_index[at]
        move = tableau.move[j]
        if fabs(tableau.reduced[j]) <= tableau.dual_tolerance and not tableau.modified.has[j]:
            if move == UP or move == DOWN:
                size = tableau.tie_perturbation * (1 + fabs(tableau.cost[j]))
                tableau.shift_cost(j, move * margin(size, j))


cdef void perturb_ties_in_column(Tableau tableau) noexcept nogil:
    """Widen the bounds of the basic variables of the column that are on one, each once."""
    cdef int k, j
    cdef Basic* basic
    for k in range(tableau.column.count):
        basic = tableau.basics + tableau.column.index[k]
        if infeasibility(basic) >= -tableau.primal_tolerance and basic.lower < basic.upper:
            j = tableau.factors.column_in[tableau.column.index[k]]
            if not tableau.modified.has[j]:
                tableau.modified.add(j)
                widen(tableau, j, margin(tableau.tie_perturbation, j))
                basic.lower, basic.upper = tableau.lower[j], tableau.upper[j]
