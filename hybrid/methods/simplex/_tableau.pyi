from enum import IntEnum

from hybrid.base.arrays import Codes, Vector
from hybrid.linalg.lu import Factors

class Outcome(IntEnum):
    FINISHED = 0
    WORN = 1
    PAUSED = 2
    UNBLOCKED = 3
    UNSTABLE = 4
    STALLED = 5

class Tableau:
    factors: Factors
    values: Vector
    reduced_costs: Vector
    primal_tolerance: float
    dual_tolerance: float
    pivots: int
    pivot_limit: int
    work: int
    work_limit: int
    candidate: int
    def __init__(self, factors: Factors) -> None: ...
    def attach(self, cost: Vector, lower: Vector, upper: Vector, status: Codes) -> None: ...
    def compute_values(self, passes: int = 1) -> float: ...
    def compute_reduced_costs(self, passes: int = 1) -> None: ...
    def dual_infeasibilities(self) -> tuple[int, int]: ...
    def drop_wrong_signs(self) -> None: ...
    def seat_basics(self) -> None: ...
    def store_basics(self) -> None: ...
    def last_inverse_row(self) -> Vector: ...
    def last_column(self) -> Vector: ...
