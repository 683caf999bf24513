# Loops between the pairs' equations and the Newton system, whose unknowns are columns and then rows.


def regularize(
    const unsigned char[::1] fixed, const double[::1] primal_sizes, const double[::1] dual_sizes,
    double regularization, double huge, double[::1] diagonal, double[::1] row_inverses,
):
    """Turn each variable's D into its diagonal entry: D for a column, 1 / D for a row, and a little more."""
    cdef Py_ssize_t j, n = diagonal.shape[0] - row_inverses.shape[0]
    with nogil:
        for j in range(n):
            diagonal[j] = huge if fixed[j] else diagonal[j] + regularization * dual_sizes[j] / primal_sizes[j]
        for j in range(n, diagonal.shape[0]):
            row_inverses[j - n] = 0 if fixed[j] else 1 / max(diagonal[j], 1 / huge)
            diagonal[j] = row_inverses[j - n] + regularization * primal_sizes[j] / dual_sizes[j]


def allowed_errors(
    const double[::1] sizes, const double[::1] partners, double relative, double gap, double rounding,
    double[::1] allowed,
):
    """An error may be `relative` to its size, if times its partner it is within `gap`."""
    cdef Py_ssize_t j
    with nogil:
        for j in range(allowed.shape[0]):
            allowed[j] = max(min(relative * sizes[j], gap / partners[j]), rounding * sizes[j])


def expand(
    const int[::1] owners, const double[::1] rates, const double[::1] columns, const double[::1] rows,
    const double[::1] targets, double[::1] slacks, double[::1] duals,
):
    """The pairs' changes from the variables': dt / t = rate * dv, and dw / w = target - dt / t."""
    cdef Py_ssize_t k, j, n = columns.shape[0]
    cdef double change
    with nogil:
        for k in range(owners.shape[0]):
            j = owners[k]
            change = rates[k] * (columns[j] if j < n else rows[j - n])
            slacks[k] = change
            duals[k] = targets[k] - change
