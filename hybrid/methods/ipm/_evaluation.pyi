from hybrid.base.arrays import Indices, Vector

def products(
    starts: Indices,
    indices: Indices,
    entries: Vector,
    x: Vector,
    y: Vector,
    activities: Vector,
    row_sizes: Vector,
    costs: Vector,
    column_sizes: Vector,
) -> None: ...
def bound_residuals(
    owners: Indices, signs: Vector, bounds: Vector, values: Vector, slacks: Vector, residuals: Vector
) -> None: ...
def against_bounds(
    lower: Vector, upper: Vector, values: Vector, sizes: Vector, duals: Vector
) -> tuple[float, int, float]: ...
def largest_ratio(errors: Vector, sizes: Vector) -> float: ...
