"""The compiled loops of the barrier. Each goes by blocks of variables, which a team shares out."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from hybrid.engine.linalg._kernels cimport Task, Team

include "loops/pairs.pxi"
include "loops/start.pxi"
include "loops/blocks.pxi"
include "loops/residuals.pxi"
include "loops/direction.pxi"
include "loops/equations.pxi"
