# Loops over the complementary pairs. Changes of slacks and duals are relative: dt / t and dw / w.


def scatter(const int[::1] owners, const double[::1] left, const double[::1] right, double[::1] sums):
    """Add left * right of each pair to its variable's sum."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(owners.shape[0]):
            sums[owners[k]] += left[k] * right[k]


def mean_product(
    const double[::1] products, const double[::1] slacks, const double[::1] duals, double primal, double dual
):
    """The mean of t w after steps of these lengths."""
    cdef Py_ssize_t k
    cdef double total = 0
    with nogil:
        for k in range(products.shape[0]):
            total += products[k] * (1 + primal * slacks[k]) * (1 + dual * duals[k])
    return total / products.shape[0]


def second_order_targets(
    const double[::1] products, const double[::1] slacks, const double[::1] duals, double mu, double weight,
    double[::1] targets,
):
    """The relative changes that bring the products after a full predictor step to mu."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(products.shape[0]):
            targets[k] = mu / products[k] - weight * slacks[k] * duals[k]


def centring_targets(
    const double[::1] products, const double[::1] slacks, const double[::1] duals, double primal, double dual,
    double least, double most, double[::1] targets,
):
    """The relative changes that bring the products after these steps into [least, most]."""
    cdef Py_ssize_t k
    cdef double trial, change
    with nogil:
        for k in range(products.shape[0]):
            trial = products[k] * (1 + primal * slacks[k]) * (1 + dual * duals[k])
            change = min(max(trial, least), most) - trial
            targets[k] = max(change, -most) / products[k]


def step_limits(
    const double[::1] changes, const double[::1] correction, const double[::1] weights, double[::1] limits
):
    """The longest step, at most 1, along changes + weight * correction, for each of some sorted weights."""
    cdef Py_ssize_t k, i, count = weights.shape[0]
    cdef double first = weights[0], last = weights[count - 1], mildest = -1
    with nogil:
        limits[:] = -1
        for k in range(changes.shape[0]):
            # A line is lowest at one of its ends, so most pairs are dismissed at once.
            if min(changes[k] + first * correction[k], changes[k] + last * correction[k]) < mildest:
                for i in range(count):
                    limits[i] = min(limits[i], changes[k] + weights[i] * correction[k])
                    mildest = max(mildest, limits[i]) if i else limits[0]
        for i in range(count):
            limits[i] = -1 / limits[i]


def add_multiple(double[::1] vector, double weight, const double[::1] other):
    cdef Py_ssize_t k
    with nogil:
        for k in range(vector.shape[0]):
            vector[k] += weight * other[k]


def advance(const double[::1] values, double length, const double[::1] changes, double[::1] moved):
    cdef Py_ssize_t k
    with nogil:
        for k in range(values.shape[0]):
            moved[k] = values[k] * (1 + length * changes[k])
