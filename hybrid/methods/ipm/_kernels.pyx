"""The compiled loops of the barrier."""

from libc.math cimport INFINITY, fabs

include "loops/directions.pxi"
include "loops/evaluation.pxi"
include "loops/pairs.pxi"
