"""The compiled loops of the sparse LU, the simplex, crossover, ranging and the parametric simplex."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memset

import numpy as np

include "lu/storage.pxi"
include "lu/buckets.pxi"
include "lu/pivots.pxi"
include "lu/sweeps.pxi"
include "pivoting/max_tree.pxi"
include "lu/markowitz.pxi"
include "lu/singletons.pxi"
include "lu/dense.pxi"
include "lu/factors.pxi"
include "pivoting/tableau.pxi"
include "pivoting/dual_ratio.pxi"
include "pivoting/primal_ratio.pxi"
include "pivoting/dual.pxi"
include "pivoting/primal.pxi"
include "pivoting/pushes.pxi"
include "pivoting/ranging.pxi"
include "pivoting/parametric.pxi"
