# All that the simplex works on. The functions in the other files of this folder advance it.

cpdef enum PhaseCode:
    CHECK
    DUAL_FEASIBILITY
    DUAL
    PRIMAL


# As in `SimplexState`, which explains them.
cdef struct Scalars:
    bint cold
    bint perturbed
    bint polishing
    bint polished
    int64_t perturbations
    int64_t checks
    int64_t retries
    double primal_rounding
    double dual_rounding
    double primal_tolerance_factor
    double dual_tolerance_factor
    double pivot_threshold
    int64_t pivots
    double work


cdef struct Settings:
    double primal_tolerance
    double dual_tolerance
    double largest_rounding  # to which the tolerances give way
    double perturbation
    double pivot_threshold


cdef extern from *:
    """
    #define TIGHTEST_TOLERANCE 1e-12
    #define LOOSEST_TOLERANCE 1e-4
    #define POLISHING_FACTOR 0.01
    """
    const double TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE, POLISHING_FACTOR


@cython.final
cdef class Driver:
    """`cost`, `lower` and `upper` are the true data, and the tableau has the working data.

    `check_ray`, if there is one, is called with True for the dual simplex's ray and False for the primal's,
    and returns a `RayQuality`. Otherwise rays are checked here, and kept in `ray_*`.
    """

    cdef Arena arena
    cdef readonly Tableau tableau
    cdef DualPivots dual
    cdef PrimalPivots primal
    cdef object attached
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* dual_weights
    cdef public Scalars scalars
    cdef public Settings settings
    cdef public int phase
    cdef public double work_budget
    cdef public object check_ray
    cdef int* ray_index
    cdef double* ray_value
    cdef int ray_count
    cdef bint is_matrix_stale  # rows have changed in the tableau's `by_rows` alone
    cdef int64_t work_since_refresh

    def __init__(self, Tableau tableau):
        self.arena = Arena()
        self.tableau, self.dual, self.primal = tableau, DualPivots(tableau), PrimalPivots(tableau)
        self.ray_index = self.arena.integers(tableau.factors.most_columns)
        self.ray_value = self.arena.reals(tableau.factors.most_columns)
        self.work_budget = INFINITY

    def attach(
        self, double[::1] cost, double[::1] lower, double[::1] upper,
        double[::1] dual_weights, double[::1] primal_weights, unsigned char[::1] reference,
    ):
        """Read the true data from these arrays, and keep the pricing weights in those."""
        cdef int size = self.tableau.factors.most_columns
        if not (
            len(cost) == len(lower) == len(upper) == size
            and len(dual_weights) == len(primal_weights) == len(reference) == size
        ):
            raise ValueError("the arrays do not fit the matrix")
        self.attached = cost, lower, upper, dual_weights, primal_weights, reference
        self.cost, self.lower, self.upper = &cost[0], &lower[0], &upper[0]
        self.dual_weights = &dual_weights[0]
        self.primal.weights, self.primal.reference = &primal_weights[0], &reference[0]

    def iterate(self, int64_t pivot_limit):
        """Make a major iteration, and return an `Ending`."""
        cdef int ending
        with nogil:
            ending = major_iteration(self, pivot_limit)
        return ending

    def begin_iteration(self, int64_t pivot_limit):
        """For a caller that makes the pivots itself. Returns an `Ending`."""
        with nogil:
            begin_major_iteration(self, pivot_limit)
        return reason_to_stop(self)

    cpdef void end_iteration(self) noexcept nogil:
        self.scalars.pivots += self.tableau.pivots
        self.scalars.work += self.tableau.factors.work
        self.tableau.pivots = self.tableau.factors.work = 0

    cdef int refactorize(self) except -1 nogil:
        """A basis that pivots have made singular calls for more care."""
        cdef unsigned char* status = self.tableau.status
        if self.is_matrix_stale:
            update_columns(self)
        if not factorize_basis(self.tableau.factors, status, self.scalars.pivot_threshold):
            if self.scalars.pivots:
                self.raise_pivot_threshold()
                factorize_basis(self.tableau.factors, status, self.scalars.pivot_threshold)
                self.scalars.checks += 1
        return 0

    cdef void raise_pivot_threshold(self) noexcept nogil:
        self.scalars.pivot_threshold = min(2 * self.scalars.pivot_threshold, 0.9)

    cdef void set_tolerances(self) noexcept nogil:
        cdef Scalars* scalars = &self.scalars
        cdef double factor = POLISHING_FACTOR if scalars.polishing else 1.0
        self.tableau.primal_tolerance = bounded_tolerance(
            self.settings.primal_tolerance * scalars.primal_tolerance_factor * factor, scalars.primal_rounding
        )
        self.tableau.dual_tolerance = bounded_tolerance(
            self.settings.dual_tolerance * scalars.dual_tolerance_factor * factor, scalars.dual_rounding
        )

    cdef void copy_true_bounds(self) noexcept nogil:
        memcpy(self.tableau.lower, self.lower, self.tableau.size * sizeof(double))
        memcpy(self.tableau.upper, self.upper, self.tableau.size * sizeof(double))

    cdef void copy_true_data(self) noexcept nogil:
        memcpy(self.tableau.cost, self.cost, self.tableau.size * sizeof(double))
        self.copy_true_bounds()


cdef inline double bounded_tolerance(double wanted, double rounding) noexcept nogil:
    return min(max(wanted, rounding, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE)
