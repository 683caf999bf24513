# Factors of the basis that statuses name. The last columns of the matrix are those of the activities.

cdef extern from *:
    """
    #define SINGULAR_PIVOT 1e-11
    static const double REPAIR_PIVOTS[] = {1e-9, 1e-7, 1e-4, 1e-1, 1e300};
    """
    const double SINGULAR_PIVOT
    # Ever stricter, for a repaired basis that proves singular again. The last keeps nothing.
    const double REPAIR_PIVOTS[5]


def factorize(Factors factors, unsigned char[::1] status, double threshold):
    """Factorize the basis, repairing `status` first if it is singular, short or long. True if it was not."""
    if len(status) != factors.columns:
        raise ValueError("the statuses do not fit the matrix")
    return bool(factorize_basis(factors, &status[0], threshold))


cdef int factorize_basis(Factors factors, unsigned char* status, double threshold) except -1 nogil:
    cdef int attempt, k, count = choose_basics(factors, status)
    if are_fresh_factors_of(factors, status, count, threshold):
        return True
    if factors.factorize(count, threshold, SINGULAR_PIVOT):
        return True
    for attempt in range(5):
        factors.eliminate(count, threshold, REPAIR_PIVOTS[attempt], True)
        for k in range(count):
            if factors.pivots.column_slot[k] < 0:
                status[factors.chosen[k]] = LOWER
        for k in range(factors.rows):
            if factors.pivots.row_slot[k] < 0:
                status[factors.columns - factors.rows + k] = BASIC
        count = choose_basics(factors, status)
        if factors.factorize(count, threshold, SINGULAR_PIVOT):
            break
    return False


cdef int choose_basics(Factors factors, const unsigned char* status) noexcept nogil:
    cdef int* chosen = factors.chosen
    cdef int j, count = 0
    for j in range(factors.columns):
        chosen[count] = j
        count += status[j] == BASIC
    return count


cdef bint are_fresh_factors_of(
    Factors factors, const unsigned char* status, int count, double threshold
) noexcept nogil:
    cdef int slot
    if not factors.is_valid or factors.updates or factors.threshold != threshold or count != factors.rows:
        return False
    for slot in range(factors.rows):
        if status[factors.column_in[slot]] != BASIC:
            return False
    return True
