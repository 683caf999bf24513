# Dense products: by BLAS once that is bound, and by plain loops where a call would cost more than they do.

ctypedef void (*Gemm)(
    char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*
) noexcept nogil
ctypedef void (*Gemv)(
    char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*
) noexcept nogil

cdef Gemm dgemm = NULL
cdef Gemv dgemv = NULL

cdef enum:
    NARROW = 4  # columns that the plain loops take at a time
    LARGE = 400  # entries from which a panel is worth calling BLAS for


def bind_blas(dict capsules):
    global dgemm, dgemv
    dgemm = <Gemm> PyCapsule_GetPointer(capsules["dgemm"], PyCapsule_GetName(capsules["dgemm"]))
    dgemv = <Gemv> PyCapsule_GetPointer(capsules["dgemv"], PyCapsule_GetName(capsules["dgemv"]))


cdef inline bint is_large(Py_ssize_t width, Py_ssize_t height) noexcept nogil:
    """No smaller panel calls BLAS."""
    return width > NARROW and width * height >= LARGE


def has_large_panel(const int[::1] first, const int[::1] height):
    cdef Py_ssize_t k
    for k in range(height.shape[0]):
        if is_large(first[k + 1] - first[k], height[k]):
            return True
    return False


cdef inline void multiply(
    int rows, int columns, int depth, const double* left, int left_stride, const double* right,
    int right_stride, double keep, double* result, int result_stride,
) noexcept nogil:
    """result = keep * result - left right'."""
    cdef double minus_one = -1
    dgemm(
        "N", "T", &rows, &columns, &depth, &minus_one, <double*> left, &left_stride, <double*> right,
        &right_stride, &keep, result, &result_stride,
    )


cdef inline void subtract_product(
    char* transpose, int rows, int columns, const double* matrix, int stride, double* x, double* result
) noexcept nogil:
    cdef double minus_one = -1, one = 1
    cdef int step = 1
    dgemv(transpose, &rows, &columns, &minus_one, <double*> matrix, &stride, x, &step, &one, result, &step)
