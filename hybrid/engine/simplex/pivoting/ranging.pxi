# The two ratio tests of ranging, each in both directions. Errors of sign within tolerance count as zero.

cdef extern from *:
    "#define LEAST_ENTRY 1e-9"
    const double LEAST_ENTRY


cdef struct Interval:
    double fall
    double rise


def changes(Tableau tableau, const int[::1] variables, double[::1] falls, double[::1] rises):
    """How far the cost of each basic variable, and the value of each other one, can fall and rise."""
    cdef int[::1] slots = tableau.slots()
    cdef Interval interval
    cdef int k, j
    with nogil:
        for k in range(variables.shape[0]):
            j = variables[k]
            if tableau.status[j] == BASIC:
                interval = cost_change(tableau, slots[j])
            else:
                interval = value_change(tableau, j)
            falls[j], rises[j] = interval.fall, interval.rise


cdef inline void narrow(Interval* interval, double slack, double rate) noexcept nogil:
    """Keep slack - rate * change from turning negative."""
    if fabs(rate) > LEAST_ENTRY:
        if rate > 0:
            interval.rise = min(interval.rise, max(slack, 0.0) / rate)
        else:
            interval.fall = min(interval.fall, max(slack, 0.0) / -rate)


cdef Interval cost_change(Tableau tableau, int slot) noexcept nogil:
    cdef Interval interval = Interval(INFINITY, INFINITY)
    cdef int at, j
    tableau.compute_inverse_row(slot)
    tableau.compute_row()
    for at in range(tableau.row_count):
        j = tableau.row_index[at]
        if tableau.move[j] == EITHER:
            narrow(&interval, 0, tableau.row_value[at])
            narrow(&interval, 0, -tableau.row_value[at])
        else:
            narrow(&interval, tableau.move[j] * tableau.reduced[j], tableau.move[j] * tableau.row_value[at])
    return interval


cdef Interval value_change(Tableau tableau, int variable) noexcept nogil:
    cdef Interval interval = Interval(INFINITY, INFINITY)
    cdef Basic basic
    cdef int k, slot
    tableau.compute_column(variable)
    for k in range(tableau.column.count):
        slot = tableau.column.index[k]
        basic = tableau.basics[slot]
        narrow(&interval, basic.value - basic.lower, tableau.column.value[slot])
        narrow(&interval, basic.upper - basic.value, -tableau.column.value[slot])
    return interval
