# What an unbounded step of the dual or the primal simplex proves.

cpdef enum RayQuality:
    NO_PROOF
    LAST_RESORT  # it is taken if no candidate does better
    PROOF


cdef int judge_ray(Driver driver, bint is_dual) except -1 nogil:
    if driver.check_ray is not None:
        driver.tableau.factors.work += 10 * (driver.tableau.by_rows.used + driver.tableau.size)
        with gil:
            return driver.check_ray(is_dual)
    if is_dual:
        return PROOF if keep_farkas_ray(driver) else NO_PROOF
    if driver.tableau.factors.updates:
        return NO_PROOF
    keep_edge(driver)
    return PROOF


cdef bint keep_farkas_ray(Driver driver) noexcept nogil:
    """Keep the last row of the inverse, if it proves the true bounds infeasible.

    With r = -y'[A -I] every solution has r'x = 0, so there is none if r'x is positive within the bounds.
    """
    cdef int k, slot, leaving = driver.tableau.candidate
    cdef double sign = 1 if driver.tableau.value_of(leaving) > driver.tableau.upper[leaving] else -1
    cdef double least = least_product(driver, leaving, -sign)
    driver.tableau.compute_row(True)
    for k in range(driver.tableau.row_count):
        least += least_product(driver, driver.tableau.row_index[k], -sign * driver.tableau.row_value[k])
    if not least > driver.tableau.primal_tolerance:
        return False
    driver.ray_count = driver.tableau.inverse_row.count
    for k in range(driver.ray_count):
        slot = driver.tableau.inverse_row.index[k]
        driver.ray_index[k] = driver.tableau.factors.pivots.row_at[slot]
        driver.ray_value[k] = sign * driver.tableau.inverse_row.value[slot]
    return True


cdef inline double least_product(Driver driver, int j, double entry) noexcept nogil:
    """An entry too small to be a pivot counts as rounding where the variable has no bound."""
    cdef double bound = driver.lower[j] if entry > 0 else driver.upper[j]
    return 0 if fabs(bound) == INFINITY and fabs(entry) <= 1e-9 else entry * bound


cdef void keep_edge(Driver driver) noexcept nogil:
    cdef int k, slot, entering = driver.tableau.candidate
    cdef double sign = 1 if driver.tableau.reduced[entering] < 0 else -1
    driver.ray_count = driver.tableau.column.count + 1
    driver.ray_index[0], driver.ray_value[0] = entering, sign
    for k in range(driver.tableau.column.count):
        slot = driver.tableau.column.index[k]
        driver.ray_index[k + 1] = driver.tableau.factors.column_in[slot]
        driver.ray_value[k + 1] = -sign * driver.tableau.column.value[slot]
