# Harris's two-pass ratio test on a column of the tableau.

cdef struct Block:
    int slot  # -1 if no basic variable blocks
    int status  # the bound that it meets
    double step  # negative if it is past that bound already


cdef inline double room(const Basic* basic, double fall) noexcept nogil:
    cdef double below = basic.value - basic.lower, above = basic.upper - basic.value
    return below if fall > 0 else above


cdef Block find_block(Tableau tableau, double sign, double longest, double least_pivot) noexcept nogil:
    """What stops the entering variable from moving by `longest` in the direction of `sign`.

    Of the basic variables that meet a bound before any passes one by the tolerance, the largest pivot.
    """
    cdef const int* index = tableau.column.index
    cdef const double* column = tableau.column.value
    cdef double fall, rate, slack, reach = longest, best = least_pivot, tolerance = tableau.primal_tolerance
    cdef Block block = Block(-1, LOWER, longest)
    cdef int k
    for k in range(tableau.column.count):
        fall = sign * column[index[k]]
        rate, slack = fabs(fall), max(room(tableau.basics + index[k], fall) + tolerance, 0.0)
        if slack < reach * rate and rate > least_pivot:
            reach = slack / rate
    tableau.factors.work += 4 * tableau.column.count
    if reach == longest:
        return block
    reach *= 1 + 1e-15
    for k in range(tableau.column.count):
        fall = sign * column[index[k]]
        rate, slack = fabs(fall), room(tableau.basics + index[k], fall)
        if slack <= reach * rate and rate > best:
            best = rate
            block = Block(index[k], LOWER if fall > 0 else UPPER, slack / rate)
    return block
