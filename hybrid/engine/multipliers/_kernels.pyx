"""The compiled loops of the multiplier method."""

from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

include "search.pxi"
include "conjugate.pxi"
include "halpern.pxi"
