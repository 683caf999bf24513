"""The compiled loops of the orderings and the LDL' factorization."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    WAIT_LOCK,
)
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

import numpy as np

from hybrid.base import heartbeat, threads

cdef enum:
    NONE = -1

include "cholesky/products.pxi"
include "cholesky/lanes/lanes.pxi"
include "team.pxi"
include "ordering/pattern.pxi"
include "ordering/minimum_degree.pxi"
include "couplings.pxi"
include "residual.pxi"
include "cholesky/supernodes.pxi"
include "cholesky/tree.pxi"
include "cholesky/leaves.pxi"
include "cholesky/factor.pxi"
include "cholesky/factorization.pxi"
include "cholesky/triangular.pxi"
include "cholesky/substitution.pxi"
