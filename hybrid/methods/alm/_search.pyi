from hybrid.base.arrays import Vector

def exact_step(
    slope: float,
    curvature: float,
    values: Vector,
    rates: Vector,
    weights: Vector,
    lower: Vector,
    upper: Vector,
) -> float: ...
