# A major iteration of the simplex: fresh factors, a choice of phase, and pivots until the next factors.
#
# It is a function of the state alone. It keeps its basis feasible on one side, by shifting the working costs
# or bounds where it must, and pivots towards feasibility on the other. An optimality check then puts the true
# data back, and either finds the basis optimal or chooses the next phase. The dual phase 1 is the dual
# simplex on bounds of 0 and +-1, whose optimum has the least sum of dual infeasibilities; there is no primal
# phase 1, since the dual simplex on shifted costs finds a feasible basis.

cdef enum:
    MAJOR_ITERATION_WORK = 300000000
    MOST_CHECKS = 40
    MOST_REJECTED = 100
    MOST_PIVOTS_PER_VARIABLE = 200


cdef int major_iteration(Driver driver, int64_t pivot_limit) except -1 nogil:
    begin_major_iteration(driver, pivot_limit)
    cdef bint is_checked = driver.phase == CHECK
    cdef int ending = OPTIMAL if is_checked and check_optimality(driver) else reason_to_stop(driver)
    if ending == UNDECIDED:
        # After a check the solution is at hand, unless a cold start has changed the data since.
        begin_phase(driver, is_checked and not driver.scalars.perturbed)
        ending = run_phase(driver)
    driver.end_iteration()
    return ending


cdef int begin_major_iteration(Driver driver, int64_t pivot_limit) except -1 nogil:
    driver.refactorize()
    driver.set_tolerances()
    driver.tableau.pivots, driver.tableau.pivot_limit = 0, pivot_limit
    cdef int64_t work = driver.tableau.factors.factor_work
    cdef double allowed = max(<double>MAJOR_ITERATION_WORK, 10.0 * work)
    driver.tableau.factors.work = work
    driver.tableau.work_limit = <int64_t>min(allowed, driver.work_budget - driver.scalars.work)
    return 0


cdef int reason_to_stop(Driver driver) noexcept nogil:
    if driver.scalars.work >= driver.work_budget:
        return WORK_LIMIT
    if driver.scalars.checks > MOST_CHECKS:
        return NUMERICAL_TROUBLE
    if driver.scalars.pivots > MOST_PIVOTS_PER_VARIABLE * (driver.tableau.size + 100LL):
        return NO_PROGRESS
    return UNDECIDED


cdef void begin_phase(Driver driver, bint has_solution) noexcept nogil:
    driver.set_tolerances()
    driver.primal.degenerate = 0
    driver.tableau.modified.clear()
    driver.tableau.tie_perturbation = 0 if driver.scalars.perturbed else perturbation_size(driver)
    if not has_solution:
        driver.tableau.place_nonbasics()
        driver.tableau.compute_reduced_costs(1)
    if driver.phase == PRIMAL:
        if not has_solution:
            driver.tableau.compute_values(1)
        make_primal_feasible(driver.tableau)
        driver.primal.price_all()
    else:
        make_dual_feasible(driver.tableau, True)
        if not has_solution or driver.tableau.spare.count:
            driver.tableau.compute_values(1)
        driver.dual.load(driver.dual_weights)
        driver.dual.price_all()
        driver.dual.begin()


cdef int run_phase(Driver driver) except -1 nogil:
    cdef bint is_dual = driver.phase != PRIMAL
    cdef int quality = NO_PROOF, stop = pivot_and_reject(driver, is_dual, &quality)
    if is_dual:
        driver.dual.store(driver.dual_weights)
    else:
        forget_nonbasic_weights(driver)
    if stop == Stop.PAUSED:
        return PIVOT_LIMIT
    if stop == Stop.STALLED or stop == Stop.REFACTORIZE:
        if stop == Stop.STALLED or not driver.scalars.perturbed:
            perturb(driver)
        return UNDECIDED
    if driver.phase == DUAL_FEASIBILITY:
        driver.phase = DUAL
        driver.copy_true_bounds()
        return UNDECIDED
    driver.phase = CHECK
    if stop == Stop.UNBOUNDED and quality != NO_PROOF:
        return INFEASIBLE if is_dual else NO_FINITE_OPTIMUM
    if stop == Stop.UNBOUNDED and not driver.scalars.polishing:
        # An error that no pivot can remove, and that proves nothing, has to be tolerated.
        driver.scalars.primal_tolerance_factor *= 10 if is_dual else 1
        driver.scalars.dual_tolerance_factor *= 1 if is_dual else 10
    return UNDECIDED


cdef int pivot_and_reject(Driver driver, bint is_dual, int* quality) except -1 nogil:
    """Pivot, rejecting candidates that give neither a sound pivot nor a proof. `quality` is the best ray's.

    UNBOUNDED comes with a proof, or else means that only such candidates are left on fresh factors.
    """
    cdef bint watch_for_stalls = driver.settings.perturbation > 0
    cdef int stop, found, rejected = 0
    while rejected <= MOST_REJECTED:
        stop = driver.dual.run(watch_for_stalls) if is_dual else driver.primal.run(watch_for_stalls)
        if stop == Stop.FINISHED and rejected:
            break
        if stop == Stop.UNSTABLE:
            driver.raise_pivot_threshold()
        elif stop != Stop.UNBOUNDED:
            return stop
        elif driver.phase != DUAL_FEASIBILITY and not driver.scalars.polishing:
            found = judge_ray(driver, is_dual)
            quality[0] = max(quality[0], found)
            if found == PROOF:
                return stop
        if is_dual:
            driver.dual.reject()
        else:
            driver.primal.reject()
        rejected += 1
    return Stop.REFACTORIZE if driver.tableau.pivots else Stop.UNBOUNDED


cdef void forget_nonbasic_weights(Driver driver) noexcept nogil:
    """The primal simplex does not keep the dual's weights."""
    cdef int j
    for j in range(driver.tableau.size):
        if driver.tableau.status[j] != BASIC:
            driver.dual_weights[j] = 1
