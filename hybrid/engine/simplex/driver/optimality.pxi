# The look at a basis with the true costs and bounds: is it optimal, and if not, which phase comes next.

cdef enum:
    # More checks than this mean that rounding undoes each clean-up; the tolerances then give way.
    CHECKS_BEFORE_RELAXING = 6
    # In the dual phase 1, wide bounds draw the free variables into the basis first.
    FREE_VARIABLE_BOX = 1000


cdef extern from *:
    "#define CLEAR_VIOLATION 1e-2"
    const double CLEAR_VIOLATION  # with which a start is not worth refining


# The largest wrong-signed reduced costs.
cdef struct DualErrors:
    double of_all
    double of_unboxed  # which no flip can correct


cdef bint check_optimality(Driver driver) noexcept nogil:
    """True if the basis is optimal. Otherwise the state is made ready for a phase."""
    cdef Scalars* scalars = &driver.scalars
    driver.copy_true_data()
    driver.tableau.place_nonbasics()
    cdef double violation = driver.tableau.compute_values(1)
    cdef bint is_refined = violation < CLEAR_VIOLATION or scalars.checks > 0
    if is_refined:
        correct_values(driver.tableau)
        violation = driver.tableau.load_basics()
    driver.tableau.compute_reduced_costs(1 + is_refined)
    cdef DualErrors errors = dual_errors(driver.tableau)
    if not scalars.retries:
        measure_rounding(driver)
    for polishing in range(1 if scalars.polished else 2):
        scalars.polishing = polishing
        driver.set_tolerances()
        if violation > driver.tableau.primal_tolerance or errors.of_all > driver.tableau.dual_tolerance:
            scalars.polished |= scalars.polishing
            choose_phase(driver, violation <= driver.tableau.primal_tolerance, errors)
            return False
    scalars.polishing = False
    driver.set_tolerances()
    return True


cdef DualErrors dual_errors(Tableau tableau) noexcept nogil:
    cdef DualErrors errors = DualErrors(0, 0)
    cdef double error
    cdef int j
    for j in range(tableau.size):
        error = dual_violation(tableau.reduced[j], tableau.move[j])
        if error > errors.of_unboxed:
            errors.of_all = max(errors.of_all, error)
            if tableau.upper[j] - tableau.lower[j] == INFINITY:
                errors.of_unboxed = error
    return errors


cdef void measure_rounding(Driver driver) noexcept nogil:
    """The errors that rounding alone leaves in the solution."""
    cdef int size = driver.tableau.size, rows = driver.tableau.rows
    cdef double most = driver.settings.largest_rounding
    driver.scalars.primal_rounding = min(rounding_of(largest_size(driver.tableau.value, size)), most)
    driver.scalars.dual_rounding = min(
        rounding_of(largest_size(driver.tableau.reduced + size - rows, rows)), most
    )


cdef inline double rounding_of(double size) noexcept nogil:
    return 4e-16 * size


cdef double largest_size(const double* values, int count) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(count):
        if fabs(values[k]) > largest:
            largest = fabs(values[k])
    return largest


cdef void choose_phase(Driver driver, bint is_primal_feasible, DualErrors errors) noexcept nogil:
    """A basis near an optimum has its wrong signs shifted away, since a phase 1 would wander far from it."""
    cdef Scalars* scalars = &driver.scalars
    scalars.perturbed = False
    scalars.checks += 1
    if scalars.checks > CHECKS_BEFORE_RELAXING:
        scalars.primal_tolerance_factor *= 1 if is_primal_feasible else 2
        scalars.dual_tolerance_factor *= 2 if errors.of_all > driver.tableau.dual_tolerance else 1
    if is_primal_feasible and not scalars.cold:
        driver.phase = PRIMAL
        driver.primal.reset_weights()
        return
    driver.phase = DUAL
    if scalars.cold:
        scalars.cold = False
        make_dual_feasible(driver.tableau, False)
        perturb(driver)
        if errors.of_unboxed > driver.tableau.dual_tolerance:
            driver.phase = DUAL_FEASIBILITY
            set_phase_one_bounds(driver.tableau)


cdef void set_phase_one_bounds(Tableau tableau) noexcept nogil:
    cdef bint no_lower, no_upper
    cdef int j, size
    for j in range(tableau.size):
        no_lower, no_upper = tableau.lower[j] == -INFINITY, tableau.upper[j] == INFINITY
        size = FREE_VARIABLE_BOX if no_lower and no_upper else 1
        tableau.lower[j], tableau.upper[j] = -size * no_lower, size * no_upper


cdef double perturbation_size(Driver driver) noexcept nogil:
    """Less after each check, so that cleaning up after one perturbation does not undo the work."""
    cdef double size = driver.settings.perturbation
    for _ in range(min(driver.scalars.checks - 1, 3)):
        size *= 0.1
    return size


cdef void perturb(Driver driver) noexcept nogil:
    cdef double size = perturbation_size(driver)
    driver.scalars.perturbed = True
    driver.scalars.perturbations += 1
    if driver.phase == PRIMAL:
        perturb_bounds(driver.tableau, size, driver.scalars.perturbations)
    else:
        perturb_costs(driver.tableau, size, driver.scalars.perturbations)
