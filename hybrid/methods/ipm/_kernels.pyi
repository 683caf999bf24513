from hybrid.base.arrays import Codes, Indices, Vector

def regularize(
    fixed: Codes,
    primal_sizes: Vector,
    dual_sizes: Vector,
    regularization: float,
    huge: float,
    diagonal: Vector,
    row_inverses: Vector,
) -> None: ...
def allowed_errors(
    sizes: Vector, partners: Vector, relative: float, gap: float, rounding: float, allowed: Vector
) -> None: ...
def expand(
    owners: Indices,
    rates: Vector,
    columns: Vector,
    rows: Vector,
    targets: Vector,
    slacks: Vector,
    duals: Vector,
) -> None: ...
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
def scatter(owners: Indices, left: Vector, right: Vector, sums: Vector) -> None: ...
def mean_product(products: Vector, slacks: Vector, duals: Vector, primal: float, dual: float) -> float: ...
def second_order_targets(
    products: Vector, slacks: Vector, duals: Vector, mu: float, weight: float, targets: Vector
) -> None: ...
def centring_targets(
    products: Vector,
    slacks: Vector,
    duals: Vector,
    primal: float,
    dual: float,
    least: float,
    most: float,
    targets: Vector,
) -> None: ...
def step_limits(changes: Vector, correction: Vector, weights: Vector, limits: Vector) -> None: ...
def add_multiple(vector: Vector, weight: float, other: Vector) -> None: ...
def advance(values: Vector, length: float, changes: Vector, moved: Vector) -> None: ...
