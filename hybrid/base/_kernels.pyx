"""The compiled loops of a sparse matrix."""

import numpy as np

include "matrix.pxi"
