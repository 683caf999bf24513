"""The reading options that apply to numbers, whatever the format."""

import numpy as np

from hybrid.arrays import Vector
from specs import Options


def default_bounds(options: Options) -> tuple[float, float]:
    return options.default_lower, np.inf if options.default_upper is None else options.default_upper


def as_coefficients(values: Vector, options: Options) -> Vector:
    return np.where(abs(values) < options.zero, 0.0, values) if options.zero else values


def as_bounds(values: Vector, options: Options) -> Vector:
    return np.where(
        abs(values) >= options.infinity, np.copysign(np.inf, values), as_coefficients(values, options)
    )
