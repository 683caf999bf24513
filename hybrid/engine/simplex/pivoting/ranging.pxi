# The two ratio tests of ranging, each in both directions. Errors of sign within tolerance count as zero.

cdef extern from *:
    "#define LEAST_ENTRY 1e-9"
    const double LEAST_ENTRY


# How far a number can change one way, and the variable that ends it by moving up (1) or down (-1).
cdef struct RangeEnd:
    double distance
    int variable
    int sign


def range_ends(
    Tableau tableau, const int[::1] variables, double[:, ::1] distances, int[:, ::1] blocking,
    int[:, ::1] signs,
):
    """How far the cost of each basic variable, and the value of each other one, can fall and rise."""
    cdef RangeEnd ends[2]
    cdef int k, j, way
    with nogil:
        for k in range(variables.shape[0]):
            j = variables[k]
            ends[0] = ends[1] = RangeEnd(INFINITY, -1, 0)
            if tableau.status[j] == BASIC:
                narrow_cost(tableau, tableau.slot_of[j], ends)
            else:
                narrow_value(tableau, j, ends)
            for way in range(2):
                distances[way, j], blocking[way, j] = ends[way].distance, ends[way].variable
                signs[way, j] = ends[way].sign


def pivot_partners(Tableau tableau, const int[::1] variables, const int[::1] signs, int[::1] partners):
    """What enters as a basic variable passes a bound that way, and what leaves as another one moves so.

    A variable that reaches its other bound first is its own partner. -1 is none.
    """
    cdef int k, j, at
    cdef double span
    with nogil:
        for k in range(variables.shape[0]):
            j = variables[k]
            if tableau.status[j] == BASIC:
                tableau.compute_inverse_row(tableau.slot_of[j])
                tableau.compute_row()
                at = find_entering(tableau, signs[k], LEAST_ENTRY)
                partners[k] = tableau.row_index[at] if at >= 0 else -1
            else:
                tableau.compute_column(j)
                span = tableau.upper[j] - tableau.lower[j]
                at = find_block(tableau, signs[k], span, LEAST_ENTRY).slot
                partners[k] = tableau.factors.column_in[at] if at >= 0 else j if span < INFINITY else -1


cdef int find_entering(Tableau tableau, double sign, double least_pivot) noexcept nogil:
    """Harris's dual ratio test without bound flips: a place in the packed row, or -1.

    The row's variable leaves at its upper bound if `sign` is positive, and otherwise at its lower.
    """
    cdef double rate, slack, reach = INFINITY, best = least_pivot
    cdef int at, j, chosen = -1
    for at in range(tableau.row_count):
        j = tableau.row_index[at]
        rate = dual_violation(-sign * tableau.row_value[at], tableau.move[j])
        slack = max(-dual_violation(tableau.reduced[j], tableau.move[j]), 0.0)
        if rate > least_pivot:
            reach = min(reach, (slack + tableau.dual_tolerance) / rate * (1 + 1e-15))
    for at in range(tableau.row_count):
        j = tableau.row_index[at]
        rate = dual_violation(-sign * tableau.row_value[at], tableau.move[j])
        if rate > best and -dual_violation(tableau.reduced[j], tableau.move[j]) <= reach * rate:
            chosen, best = at, rate
    return chosen


cdef inline void narrow(RangeEnd* ends, double slack, double rate, int variable, int sign) noexcept nogil:
    """Keep slack - rate * change from turning negative."""
    if fabs(rate) > LEAST_ENTRY and max(slack, 0.0) / fabs(rate) < ends[rate > 0].distance:
        ends[rate > 0] = RangeEnd(max(slack, 0.0) / fabs(rate), variable, sign)


cdef void narrow_cost(Tableau tableau, int slot, RangeEnd* ends) noexcept nogil:
    cdef int at, j, move
    tableau.compute_inverse_row(slot)
    tableau.compute_row()
    for at in range(tableau.row_count):
        j = tableau.row_index[at]
        move = tableau.move[j]
        if move == EITHER:
            narrow(ends, 0, tableau.row_value[at], j, UP)
            narrow(ends, 0, -tableau.row_value[at], j, DOWN)
        else:
            narrow(ends, move * tableau.reduced[j], move * tableau.row_value[at], j, move)


cdef void narrow_value(Tableau tableau, int variable, RangeEnd* ends) noexcept nogil:
    cdef Basic basic
    cdef int k, slot, j
    tableau.compute_column(variable)
    for k in range(tableau.column.count):
        slot = tableau.column.index[k]
        basic, j = tableau.basics[slot], tableau.factors.column_in[slot]
        narrow(ends, basic.value - basic.lower, tableau.column.value[slot], j, DOWN)
        narrow(ends, basic.upper - basic.value, -tableau.column.value[slot], j, UP)
