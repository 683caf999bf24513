"""The compiled loops of the check."""

from libc.math cimport INFINITY, fabs, isinf

import numpy as np

include "measures.pxi"
include "sums.pxi"
include "propagation.pxi"
include "small_errors.pxi"
