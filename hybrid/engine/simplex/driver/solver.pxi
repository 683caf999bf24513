# The simplex as an object that is changed and solved again and again, as by a search tree.
#
# The `cdef` and `cpdef` methods need no GIL and make no Python object, unless they raise an error or a row is
# added for which there is no room. The `def` methods are the same for callers that have arrays.


@cython.final
cdef class SimplexSolver:
    """Minimizes c'x on [A -I](x, activity) = 0 within bounds. Variable `columns + i` is row i's activity.

    The look-ups are of the last solve, and hold until the next change.
    """

    def __init__(self, Driver driver):
        """The driver has attached arrays that it may keep."""
        cdef int j
        self.driver = driver
        self.rows, self.columns = driver.tableau.rows, driver.tableau.size - driver.tableau.rows
        for j in range(driver.tableau.size):
            self.crossed_bounds += driver.lower[j] > driver.upper[j]

    cpdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil:
        """Bounds may cross. The problem is then infeasible, with an empty ray."""
        require(0 <= variable < self.columns + self.rows, "there is no such variable")
        require_bounds(lower, upper)
        self.crossed_bounds += (lower > upper) - has_crossed_bounds(<Driver>self.driver, variable)
        (<Driver>self.driver).lower[variable], (<Driver>self.driver).upper[variable] = lower, upper
        (<Driver>self.driver).tableau.modified.add(variable)
        return 0

    cpdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        require(0 <= row < self.rows, "there is no such row")
        return self.set_bounds(self.columns + row, lower, upper)

    cpdef int set_cost(self, int column, double cost) except -1 nogil:
        require(0 <= column < self.columns, "there is no such column")
        require(fabs(cost) < INFINITY, "a cost is not finite")
        (<Driver>self.driver).cost[column] = cost
        (<Driver>self.driver).tableau.modified.add(column)
        return 0

    cdef int append_row(self, Packed entries, double lower, double upper) except -1 nogil:
        """The columns must ascend."""
        cdef int k, previous = -1
        require_bounds(lower, upper)
        for k in range(entries.count):
            require(previous < entries.index[k] < self.columns, "a column is out of order or of range")
            require(fabs(entries.value[k]) < INFINITY, "a coefficient is not finite")
            previous = entries.index[k]
        if self.rows == (<Driver>self.driver).tableau.factors.most_rows:
            with gil:
                self.driver = with_spare_rows(self.driver, self.rows + 16)
        append_row(<Driver>self.driver, entries, lower, upper)
        self.rows += 1
        self.crossed_bounds += lower > upper
        return 0

    cdef int remove_rows(self, const unsigned char* is_deleted) except -1 nogil:
        """The other rows keep their order."""
        cdef int row
        for row in range(self.rows):
            if is_deleted[row]:
                self.crossed_bounds -= has_crossed_bounds(<Driver>self.driver, self.columns + row)
        remove_rows(<Driver>self.driver, is_deleted)
        self.rows = (<Driver>self.driver).tableau.rows
        return 0

    cdef int load_basis(self, const unsigned char* status) except -1 nogil:
        """Statuses that are no basis are repaired."""
        cdef int j
        for j in range(self.columns + self.rows):
            require(status[j] <= ZERO, "there is no such status")
        return load_basis(<Driver>self.driver, status)

    cdef void save_basis(self, unsigned char* status) noexcept nogil:
        memcpy(status, (<Driver>self.driver).tableau.status, self.columns + self.rows)

    cpdef int solve(self, double objective_limit, int64_t pivot_limit) except -1 nogil:
        """Returns an `Ending`. OBJECTIVE_LIMIT says that no feasible point has an objective below that."""
        if self.crossed_bounds:
            begin_solve(<Driver>self.driver)
            return INFEASIBLE
        return solve(<Driver>self.driver, objective_limit, pivot_limit)

    cpdef double objective(self) noexcept nogil:
        return (<Driver>self.driver).tableau.objective

    cpdef double dual_bound(self) noexcept nogil:
        """The objective if the basis is dual feasible, as it mostly is at a limit; else minus infinity."""
        return self.objective() if has_valid_bound((<Driver>self.driver).tableau) else -INFINITY

    cpdef int64_t pivots(self) noexcept nogil:
        return (<Driver>self.driver).scalars.pivots

    cpdef double work(self) noexcept nogil:
        return (<Driver>self.driver).scalars.work

    cdef double value(self, int variable) noexcept nogil:
        return (<Driver>self.driver).tableau.value_of(variable)

    cdef double reduced_cost(self, int variable) noexcept nogil:
        """That of an activity is its row's dual."""
        return (<Driver>self.driver).tableau.reduced[variable]

    cdef int status(self, int variable) noexcept nogil:
        return (<Driver>self.driver).tableau.status[variable]

    cdef Packed packed_ray(self) noexcept nogil:
        """Farkas's multipliers by row if INFEASIBLE, and a direction by variable if NO_FINITE_OPTIMUM."""
        return ray_of(<Driver>self.driver)

    cdef int packed_tableau_row(self, int variable, Packed* row) except -1 nogil:
        """The entries a of the nonbasic variables x in: the basic `variable` + a'x = 0."""
        require(0 <= variable < self.columns + self.rows, "there is no such variable")
        enter_incremental_mode(<Driver>self.driver)
        require(self.status(variable) == BASIC, "the variable is not basic")
        row[0] = row_of((<Driver>self.driver).tableau, variable)
        return 0

    cpdef int refactorize(self) except -1 nogil:
        """Forget all but the data and the basis. What follows is the same as on a new solver with those."""
        return reset(<Driver>self.driver)

    def add_row(self, const int[::1] columns, const double[::1] values, double lower, double upper):
        cdef int count = len(columns)
        require(count == len(values), "the columns and the values differ in length")
        cdef Packed entries = Packed(count, &columns[0], &values[0]) if count else Packed(0, NULL, NULL)
        self.append_row(entries, lower, upper)

    def delete_rows(self, const unsigned char[::1] is_deleted):
        require(len(is_deleted) == self.rows, "the mask does not fit the rows")
        if self.rows:
            self.remove_rows(&is_deleted[0])

    def set_basis(self, const unsigned char[::1] status):
        require(len(status) == self.columns + self.rows, "the statuses do not fit the variables")
        self.load_basis(&status[0])

    def basis(self):
        cdef unsigned char[::1] status = np.empty(self.columns + self.rows, np.uint8)
        self.save_basis(&status[0])
        return np.asarray(status)

    def solution(self):
        """The values and the reduced costs."""
        cdef double[:, ::1] both = np.empty((2, self.columns + self.rows))
        cdef int j
        for j in range(self.columns + self.rows):
            both[0, j], both[1, j] = self.value(j), self.reduced_cost(j)
        return np.asarray(both)

    def ray(self):
        return unpacked(self.packed_ray())

    def tableau_row(self, int variable):
        cdef Packed row
        self.packed_tableau_row(variable, &row)
        return unpacked(row)


cdef inline int require(bint condition, const char* message) except -1 nogil:
    if not condition:
        with gil:
            raise ValueError(message.decode())
    return 0


cdef inline int require_bounds(double lower, double upper) except -1 nogil:
    return require(lower < INFINITY and upper > -INFINITY, "a bound is not a number, or wrongly infinite")


cdef inline bint has_crossed_bounds(Driver driver, int variable) noexcept nogil:
    return driver.lower[variable] > driver.upper[variable]


cdef inline Packed ray_of(Driver driver) noexcept nogil:
    return Packed(driver.ray_count, driver.ray_index, driver.ray_value)


cdef Packed row_of(Tableau tableau, int variable) noexcept nogil:
    tableau.compute_inverse_row(tableau.slot_of[variable])
    tableau.compute_row(True)
    return Packed(tableau.row_count, tableau.row_index, tableau.row_value)


cdef int reset(Driver driver) except -1 nogil:
    cdef int j
    leave_incremental_mode(driver)
    driver.tableau.factors.is_valid, driver.scalars.cold = False, False
    driver.scalars.pivot_threshold = driver.settings.pivot_threshold
    driver.primal.reset_weights()
    for j in range(driver.tableau.size):
        driver.dual_weights[j] = 1
    return 0


cdef unpacked(Packed vector):
    cdef int[::1] index = np.empty(vector.count, np.int32)
    cdef double[::1] value = np.empty(vector.count)
    cdef int k
    for k in range(vector.count):
        index[k], value[k] = vector.index[k], vector.value[k]
    return np.asarray(index), np.asarray(value)


cdef Driver with_spare_rows(Driver old, int spare_rows):
    """A driver in the same state, but for its factors."""
    cdef int j, size = old.tableau.size
    cdef int[::1] starts = np.zeros(size + 1, np.int32)
    leave_incremental_mode(old)
    update_columns(old)
    cdef Lines matrix = old.tableau.factors.matrix
    for j in range(size):
        starts[j + 1] = starts[j] + matrix.line[j].length
    indices, values = unpacked(Packed(starts[size], matrix.index, matrix.value))
    cdef Driver new = Driver(Tableau(Factors(old.tableau.rows, starts, indices, values, spare_rows)))
    new.attach(*[np.pad(array[:size], (0, spare_rows)) for array in old.attached])
    new.tableau.attach(*[np.pad(array[:size], (0, spare_rows)) for array in old.tableau.attached])
    new.scalars, new.settings = old.scalars, old.settings
    return new
