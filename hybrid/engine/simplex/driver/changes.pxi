# Bringing the working data, and the solution with them, to the true data of the `modified` variables.
#
# This serves both for the caller's changes and for removing shifts. It costs two solves with the factors,
# whose right-hand sides have the changes alone.


cdef void apply_changes(Driver driver) noexcept nogil:
    if driver.tableau.modified.count:
        apply_costs(driver.tableau, driver.cost)
        apply_bounds(driver)


cdef void apply_costs(Tableau tableau, const double* cost) noexcept nogil:
    cdef double change
    cdef int k, j
    tableau.inverse_row.clear()
    for k in range(tableau.modified.count):
        j = tableau.modified.index[k]
        change, tableau.cost[j] = cost[j] - tableau.cost[j], cost[j]
        if change == 0:
            continue
        tableau.objective += change * tableau.value_of(j)
        tableau.largest_dual_step = max(tableau.largest_dual_step, fabs(change))
        if tableau.status[j] == BASIC:
            accumulate(tableau.inverse_row, tableau.slot_of[j], change)
        else:
            tableau.reduced[j] += change
            tableau.wrong_signs.add(j)
    if tableau.inverse_row.count:
        tableau.factors.solve_transposed(tableau.inverse_row, False)
        tableau.compute_row(True)
        tableau.step_dual(1)


cdef void apply_bounds(Driver driver) noexcept nogil:
    cdef int k, j
    driver.tableau.spare.clear()
    driver.tableau.factors.work += 10 * driver.tableau.modified.count
    for k in range(driver.tableau.modified.count - 1, -1, -1):
        j = driver.tableau.modified.index[k]
        if driver.tableau.lower[j] != driver.lower[j] or driver.tableau.upper[j] != driver.upper[j]:
            driver.tableau.lower[j], driver.tableau.upper[j] = driver.lower[j], driver.upper[j]
            if driver.tableau.status[j] == BASIC:
                driver.tableau.basics[driver.tableau.slot_of[j]].lower = driver.lower[j]
                driver.tableau.basics[driver.tableau.slot_of[j]].upper = driver.upper[j]
                driver.dual.price(driver.tableau.slot_of[j])
            elif not place_within_bounds(driver.tableau, j):
                continue
        driver.tableau.modified.discard_at(k)
    driver.dual.follow_nonbasics()


cdef bint place_within_bounds(Tableau tableau, int j) noexcept nogil:
    """Move a nonbasic variable to the new bound that its reduced cost asks for, or else to the nearest.

    If the bound that it asks for is infinite, it gets an artificial one, and the result is False. That keeps
    the basis dual feasible, and the next call moves the bound further out if the variable is still there.
    """
    cdef double value = tableau.value[j], lower = tableau.lower[j], upper = tableau.upper[j]
    cdef bint falls = tableau.reduced[j] > tableau.dual_tolerance
    cdef bint rises = tableau.reduced[j] < -tableau.dual_tolerance
    cdef int status = LOWER if value - lower <= upper - value else UPPER
    tableau.wrong_signs.add(j)
    if (rises and upper == INFINITY) or (falls and lower == -INFINITY):
        if rises:
            tableau.upper[j] = artificial_bound(max(value, lower), 1)
        else:
            tableau.lower[j] = artificial_bound(min(value, upper), -1)
        tableau.move_nonbasic(j, UPPER if rises else LOWER)
        return False
    if lower == -INFINITY and upper == INFINITY:
        status = ZERO
    elif upper - lower < INFINITY and (falls or rises):
        status = LOWER if falls else UPPER
    tableau.move_nonbasic(j, status)
    return True


cdef inline double artificial_bound(double value, int direction) noexcept nogil:
    """Not far away, since the dual simplex has to undo all that the variable overshoots."""
    return value + 2 * direction * max(fabs(value), 1e-3)


def bound_artificially(
    const unsigned char[::1] status, double[::1] lower, double[::1] upper,
    const double[::1] values, const double[::1] reduced_costs,
):
    """Replace the lost bounds that had a price in an earlier solution, and return whether there were any."""
    cdef bint has_any = False
    cdef int j
    require(len(values) == len(reduced_costs) <= len(status), "the solution does not fit the statuses")
    for j in range(values.shape[0]):
        if not fabs(values[j]) < 1e20:
            continue
        if reduced_costs[j] < -1e-7 and status[j] == UPPER and upper[j] == INFINITY:
            upper[j], has_any = artificial_bound(max(values[j], lower[j]), 1), True
        elif reduced_costs[j] > 1e-7 and status[j] == LOWER and lower[j] == -INFINITY:
            lower[j], has_any = artificial_bound(min(values[j], upper[j]), -1), True
    return has_any
