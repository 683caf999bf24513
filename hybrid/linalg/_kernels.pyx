"""The compiled loops of the orderings and the LDL' factorization."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
    WAIT_LOCK,
)
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

import numpy as np

cdef enum:
    NONE = -1

include "cholesky/products.pxi"
include "cholesky/tasks.pxi"
include "ordering/pattern.pxi"
include "ordering/minimum_degree.pxi"
include "residual.pxi"
include "cholesky/supernodes.pxi"
include "cholesky/tree.pxi"
include "cholesky/leaves.pxi"
include "cholesky/factor.pxi"
include "cholesky/triangular.pxi"
