from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix
from hybrid.engine.multipliers.state import ConjugateIterate, HalpernIterate
from hybrid.engine.multipliers.subproblem import Subproblem
from hybrid.engine.problem.problem import Problem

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

class HalpernKernel:
    def __init__(
        self,
        problem: Problem,
        penalties: Vector,
        steps: Vector,
        iterate: HalpernIterate,
    ) -> None: ...
    def run(self, made: int, count: int) -> None: ...
    def image(self) -> tuple[Vector, Vector]: ...
