from hybrid.arrays import Indices, Vector

def scatter(owners: Indices, left: Vector, right: Vector, sums: Vector) -> None: ...
def expand(
    owners: Indices,
    rates: Vector,
    columns: Vector,
    rows: Vector,
    targets: Vector,
    slacks: Vector,
    duals: Vector,
) -> None: ...
def mean_product(products: Vector, slacks: Vector, duals: Vector, primal: float, dual: float) -> float: ...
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
def step_limits(changes: Vector, correction: Vector, least: float, limits: Vector) -> None: ...
def add_multiple(vector: Vector, weight: float, other: Vector) -> None: ...
def advance(values: Vector, length: float, changes: Vector, moved: Vector) -> None: ...
