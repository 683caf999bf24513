"""What a model file says beyond the mathematics."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.arrays import Codes, Vector

FREE_ROW, AT_MOST, AT_LEAST, EQUAL = b"NLGE"


@dataclass(frozen=True, eq=False)
class Details:
    """Kept so that a model is shown, edited and written the way its author stated it.

    The row bounds of the model are the truth. `row_types` (the bytes N, L, G, E) and `rhs` say which
    of a ranged row's two sides was stated as its right-hand side; on an N row, `rhs` is minus the
    constant the row would have as an objective.
    """

    row_types: Codes = field(default_factory=lambda: np.empty(0, np.uint8))
    rhs: Vector = field(default_factory=lambda: np.empty(0))
    sense_stated: bool = True
    rhs_set: str = ""
    ranges_set: str = ""
    bounds_set: str = ""
    notices: tuple[str, ...] = ()


def stated_rows(details: Details, row_lower: Vector, row_upper: Vector) -> tuple[Codes, Vector]:
    """Each row's type and right-hand side: as stated where that fits its bounds, else derived."""
    has_lower, has_upper = np.isfinite(row_lower), np.isfinite(row_upper)
    types = np.full(len(row_lower), FREE_ROW, np.uint8)
    types[has_lower] = AT_LEAST
    types[has_upper] = AT_MOST
    types[row_lower == row_upper] = EQUAL
    rhs = np.where(has_upper, row_upper, np.where(has_lower, row_lower, 0.0))
    if not details.row_types.shape == details.rhs.shape == types.shape:
        return types, rhs
    stated, at_lower, at_upper = details.row_types, details.rhs == row_lower, details.rhs == row_upper
    fits = (
        ((stated == FREE_ROW) & (types == FREE_ROW))
        | ((stated == AT_MOST) & at_upper)
        | ((stated == AT_LEAST) & at_lower)
        | ((stated == EQUAL) & (at_lower | at_upper))
    )
    return np.where(fits, stated, types), np.where(fits, details.rhs, rhs)
