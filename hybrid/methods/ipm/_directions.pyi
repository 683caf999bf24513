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
