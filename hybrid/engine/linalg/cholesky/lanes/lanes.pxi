# The vector loops of dispatch.h. `lanes.lanes` is 0 where the processor has none of them.

cdef extern from "cholesky/lanes/dispatch.h" nogil:
    ctypedef struct Update:
        const double* source
        const double* pivots
        double* target
        double* scaled
        double* terms
        const int* places
        Py_ssize_t source_stride, target_stride, width, count, length

    ctypedef void (*Sweep)(
        const double* values, const int* rows, Py_ssize_t stride, Py_ssize_t height, double* x,
        Py_ssize_t width, double* packed,
    ) noexcept nogil

    ctypedef struct Lanes:
        int lanes
        Sweep forward
        Sweep backward
        void (*update)(const Update*) noexcept nogil
        void (*combine)(
            double*, const double*, Py_ssize_t, const double*, Py_ssize_t, Py_ssize_t, double
        ) noexcept nogil

    Lanes widest_lanes(int most)

cdef Lanes lanes = widest_lanes(8)

cdef enum:
    # The panels that vectors solve with faster than the plain loops and BLAS do.
    LEAST_WIDTH = 3
    LEAST_HEIGHT = 40
    MOST_HEIGHT = 400
    # And likewise the updates: of this many rows, and either no wider or with no more columns than this.
    LEAST_LENGTH = 18
    MOST_WIDTH = 48
    MOST_COUNT = 12


def use_lanes(int most):
    """For tests and benchmarks: no vectors wider than this. Returns the width in use."""
    global lanes
    lanes = widest_lanes(most)
    return lanes.lanes
