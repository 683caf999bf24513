cdef double minimum_along(
    double slope,
    double curvature,
    const double[::1] values,
    const double[::1] rates,
    const double[::1] weights,
    const double[::1] lower,
    const double[::1] upper,
    bint curved_inside,
    double[::1] times,
    double[::1] changes,
) noexcept nogil
