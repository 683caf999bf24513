# The complementary pairs of a problem's variables.


def pairs_of(const double[::1] lower, const double[::1] upper, double no_limit):
    """The pairs' owners, signs and bounds, and each variable's sum of signs but of remote bounds."""
    cdef Py_ssize_t j, side, size = lower.shape[0], count = 0
    cdef double bound
    cdef int sign
    for j in range(size):
        if lower[j] != upper[j]:
            count += (lower[j] > -INFINITY) + (upper[j] < INFINITY)
    parts = np.empty(count, np.int32), np.empty(count, np.int8), np.empty(count), np.zeros(size, np.int8)
    cdef int[::1] owners = parts[0]
    cdef signed char[::1] signs = parts[1], sides = parts[3]
    cdef double[::1] bounds = parts[2]
    count = 0
    for side in range(2):
        for j in range(size):
            sign, bound = 1 - 2 * side, upper[j] if side else lower[j]
            if lower[j] != upper[j] and sign * bound > -INFINITY:
                owners[count], signs[count], bounds[count] = j, sign, bound
                sides[j] += sign * (sign * bound > -no_limit)
                count += 1
    return parts


def scatter(const int[::1] owners, const signed char[::1] signs, const double[::1] duals, double[::1] sums):
    """Add sign * dual of each pair to its variable's sum."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(owners.shape[0]):
            sums[owners[k]] += signs[k] * duals[k]
