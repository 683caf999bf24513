# Solving again from the factors, solution and weights of the last solve, with no pass over the model.
#
# The tableau `is_incremental` while those are kept. A solve that is long or meets numerical trouble leaves
# that mode, and goes on by major iterations.

cdef enum:
    MOST_PHASES = 12
    # The solution is computed afresh once the work since the last time is so many times what that costs.
    WORK_PER_REFRESH = 5


cdef int solve(Driver driver, double objective_limit, int64_t pivot_limit) except -1 nogil:
    cdef int ending = UNDECIDED
    begin_solve(driver)
    if not driver.scalars.cold:
        ending = reoptimize(driver, objective_limit, pivot_limit)
    if ending == UNDECIDED:
        leave_incremental_mode(driver)
        driver.end_iteration()
        driver.phase = CHECK
        while ending == UNDECIDED:
            ending = major_iteration(driver, pivot_limit - driver.scalars.pivots)
    driver.scalars.cold = False
    enter_incremental_mode(driver)
    apply_changes(driver)
    driver.work_since_refresh += driver.tableau.factors.work
    driver.end_iteration()
    return OBJECTIVE_LIMIT if ending == OPTIMAL and driver.tableau.objective > objective_limit else ending


cdef void begin_solve(Driver driver) noexcept nogil:
    cdef Scalars* scalars = &driver.scalars
    cdef bint were_relaxed = scalars.primal_tolerance_factor * scalars.dual_tolerance_factor > 1
    scalars.pivots = scalars.checks = scalars.perturbations = driver.ray_count = 0
    scalars.work, scalars.primal_tolerance_factor, scalars.dual_tolerance_factor = 0, 1, 1
    driver.tableau.pivots = driver.tableau.factors.work = 0
    if were_relaxed:
        leave_incremental_mode(driver)


cdef int reoptimize(Driver driver, double objective_limit, int64_t pivot_limit) except -1 nogil:
    cdef bint is_dual
    cdef int stop
    enter_incremental_mode(driver)
    driver.tableau.pivot_limit, driver.tableau.work_limit = pivot_limit, INT64_MAX
    driver.tableau.objective_limit = objective_limit
    driver.tableau.tie_perturbation = driver.settings.perturbation
    for _ in range(MOST_PHASES):
        apply_changes(driver)
        if is_due_for_refresh(driver):
            refresh(driver)
        is_dual = driver.dual.merits.argmax() >= 0
        if has_valid_bound(driver.tableau):
            if not is_dual:
                return OPTIMAL
            if driver.tableau.objective > objective_limit:
                return OBJECTIVE_LIMIT
        elif not is_dual and not driver.tableau.wrong_signs.count:
            continue  # an artificial bound is still active
        stop = dual_phase(driver) if is_dual else primal_phase(driver)
        if stop == Stop.PAUSED:
            return PIVOT_LIMIT
        if stop == Stop.UNBOUNDED and is_dual and keep_farkas_ray(driver):
            return INFEASIBLE
        if stop in (Stop.UNBOUNDED, Stop.UNSTABLE, Stop.STALLED):
            break
        if stop == Stop.CUT_OFF:
            # It may have been reached by the shifts alone, and would then stop every later phase at once.
            driver.tableau.objective_limit = INFINITY
        elif stop == Stop.FINISHED:
            driver.tableau.tie_perturbation *= 0.1
        elif stop == Stop.REFACTORIZE:
            renew_factors(driver)
    return UNDECIDED


cdef int dual_phase(Driver driver) except -1 nogil:
    cdef int k
    driver.tableau.spare.clear()
    for k in range(driver.tableau.wrong_signs.count):
        correct_sign(driver.tableau, driver.tableau.wrong_signs.index[k], True)
    driver.dual.follow_nonbasics()
    driver.dual.begin()
    return driver.dual.run(driver.settings.perturbation > 0)


cdef int primal_phase(Driver driver) except -1 nogil:
    """The list of dual infeasibilities is the primal's merits while it runs, and the tableau's otherwise."""
    cdef int k, first_slot = driver.tableau.rows + driver.tableau.factors.updates
    for k in range(driver.tableau.wrong_signs.count):
        driver.primal.price(driver.tableau.wrong_signs.index[k])
    driver.primal.degenerate = 0
    cdef int stop = driver.primal.run(driver.settings.perturbation > 0)
    while True:
        k = driver.primal.merits.argmax()
        if k < 0:
            break
        driver.tableau.wrong_signs.add(k)
        set_merit(driver.primal.merits, k, 0)
    for k in range(first_slot, driver.tableau.rows + driver.tableau.factors.updates):
        driver.dual.weight[k] = 1
        driver.dual.price(k)
    for k in range(driver.tableau.violations.count):
        driver.dual.price(driver.tableau.violations.index[k])
    driver.tableau.violations.clear()
    return stop


cdef bint has_valid_bound(Tableau tableau) noexcept nogil:
    """Whether the basis is dual feasible for the true data. Leaves only true ones in `wrong_signs`."""
    cdef int k
    for k in range(tableau.wrong_signs.count - 1, -1, -1):
        if not tableau.has_wrong_sign(tableau.wrong_signs.index[k]):
            tableau.wrong_signs.discard_at(k)
    return tableau.wrong_signs.count == 0 and tableau.modified.count == 0


cdef bint is_due_for_refresh(Driver driver) noexcept nogil:
    """Updates lose digits: slowly as a rule, and at once by a step far larger than the solution."""
    cdef int64_t cost = 2 * driver.tableau.by_rows.used + 20LL * driver.tableau.size
    return (
        driver.work_since_refresh + driver.tableau.factors.work > WORK_PER_REFRESH * cost
        or rounding_of(driver.tableau.largest_primal_step) > driver.tableau.primal_tolerance
        or rounding_of(driver.tableau.largest_dual_step) > driver.tableau.dual_tolerance
    )


cdef void refresh(Driver driver) noexcept nogil:
    """Compute the solution and its infeasibilities afresh, on the factors at hand."""
    cdef double objective = 0
    cdef int j
    driver.tableau.compute_reduced_costs(2)
    driver.tableau.compute_values(2)
    measure_rounding(driver)
    driver.set_tolerances()
    driver.dual.price_all()
    for j in range(driver.tableau.size):
        objective += driver.tableau.cost[j] * driver.tableau.value[j]
        if driver.tableau.has_wrong_sign(j):
            driver.tableau.wrong_signs.add(j)
    driver.tableau.objective = objective
    driver.tableau.largest_primal_step = driver.tableau.largest_dual_step = 0
    driver.work_since_refresh = -driver.tableau.factors.work


cdef int renew_factors(Driver driver) except -1 nogil:
    driver.dual.store(driver.dual_weights)
    driver.refactorize()
    driver.tableau.factors.work += driver.tableau.factors.factor_work
    driver.tableau.place_nonbasics()
    driver.dual.load(driver.dual_weights)
    refresh(driver)
    return 0


cdef int enter_incremental_mode(Driver driver) except -1 nogil:
    if driver.tableau.is_incremental:
        return 0
    if not driver.tableau.factors.is_valid or driver.tableau.needs_refactorization():
        driver.refactorize()
        driver.tableau.factors.work += driver.tableau.factors.factor_work
    driver.tableau.is_incremental = True
    driver.copy_true_data()
    driver.tableau.modified.clear()
    driver.tableau.wrong_signs.clear()
    driver.tableau.place_nonbasics()
    driver.primal.merits.clear()
    driver.dual.load(driver.dual_weights)
    refresh(driver)
    return 0


cdef void leave_incremental_mode(Driver driver) noexcept nogil:
    """Afterwards the statuses, the weights by variable and the true data are all that counts."""
    if driver.tableau.is_incremental:
        driver.dual.store(driver.dual_weights)
    driver.tableau.is_incremental = False
    driver.tableau.objective_limit = INFINITY
