from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix
from hybrid.methods.alm.state import ConjugateIterate
from hybrid.methods.alm.subproblem import Subproblem

def exact_step(
    slope: float,
    curvature: float,
    values: Vector,
    rates: Vector,
    weights: Vector,
    lower: Vector,
    upper: Vector,
) -> float: ...

class Descent:
    y: memoryview
    largest: float
    euclidean: float
    step: float
    def __init__(
        self,
        A: Matrix,
        Q: Matrix | None,
        subproblem: Subproblem,
        preconditioner: Vector,
        iterate: ConjugateIterate,
    ) -> None: ...
    def start(self) -> None: ...
    def run(self, limit: int, relative: float, absolute: float, euclidean: bool) -> tuple[int, bool]: ...
