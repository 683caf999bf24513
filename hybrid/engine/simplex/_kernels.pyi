from collections.abc import Callable
from enum import IntEnum
from typing import Any

from hybrid.base.arrays import Codes, Indices, Mask, Vector

class Factors:
    rows: int
    columns: int
    updates: int
    most_updates: int
    factor_work: int
    def __init__(
        self, rows: int, starts: Indices, indices: Indices, values: Vector, spare_rows: int = 0
    ) -> None: ...
    def independent(self, chosen: Indices, threshold: float, tolerance: float) -> tuple[Mask, Mask]: ...

def factorize(factors: Factors, status: Codes, threshold: float) -> bool: ...

class Stop(IntEnum):
    FINISHED = 0
    REFACTORIZE = 1
    PAUSED = 2
    UNBOUNDED = 3
    UNSTABLE = 4
    STALLED = 5
    CUT_OFF = 6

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
    def compute_values(self, passes: int) -> float: ...
    def compute_reduced_costs(self, passes: int) -> None: ...
    def place_nonbasics(self) -> None: ...
    def drop_wrong_signs(self) -> None: ...
    def load_basics(self) -> None: ...
    def store_basics(self) -> None: ...
    def last_inverse_row(self) -> Vector: ...
    def last_column(self) -> Vector: ...

class Ending(IntEnum):
    UNDECIDED = 0
    OPTIMAL = 1
    INFEASIBLE = 2
    NO_FINITE_OPTIMUM = 3
    OBJECTIVE_LIMIT = 4
    PIVOT_LIMIT = 5
    WORK_LIMIT = 6
    NUMERICAL_TROUBLE = 7
    NO_PROGRESS = 8

class PhaseCode(IntEnum):
    CHECK = 0
    DUAL_FEASIBILITY = 1
    DUAL = 2
    PRIMAL = 3

class RayQuality(IntEnum):
    NO_PROOF = 0
    LAST_RESORT = 1
    PROOF = 2

class Driver:
    tableau: Tableau
    scalars: dict[str, Any]
    settings: dict[str, float]
    phase: int
    work_budget: float
    check_ray: Callable[[bool], int] | None
    def __init__(self, tableau: Tableau) -> None: ...
    def attach(
        self,
        cost: Vector,
        lower: Vector,
        upper: Vector,
        dual_weights: Vector,
        primal_weights: Vector,
        reference: Codes,
    ) -> None: ...
    def iterate(self, pivot_limit: int) -> int: ...
    def begin_iteration(self, pivot_limit: int) -> int: ...
    def end_iteration(self) -> None: ...

class SimplexSolver:
    columns: int
    rows: int
    def __init__(self, driver: Driver) -> None: ...
    def set_bounds(self, variable: int, lower: float, upper: float) -> int: ...
    def set_row_bounds(self, row: int, lower: float, upper: float) -> int: ...
    def set_cost(self, column: int, cost: float) -> int: ...
    def add_row(self, columns: Indices, values: Vector, lower: float, upper: float) -> None: ...
    def delete_rows(self, is_deleted: Mask) -> None: ...
    def set_basis(self, status: Codes) -> None: ...
    def basis(self) -> Codes: ...
    def solve(self, objective_limit: float, pivot_limit: int) -> int: ...
    def objective(self) -> float: ...
    def dual_bound(self) -> float: ...
    def pivots(self) -> int: ...
    def work(self) -> float: ...
    def solution(self) -> Vector: ...
    def ray(self) -> tuple[Indices, Vector]: ...
    def tableau_row(self, variable: int) -> tuple[Indices, Vector]: ...
    def refactorize(self) -> int: ...

HUGE_VALUE: int

def push_duals(tableau: Tableau, variables: Indices) -> int: ...
def push_primals(tableau: Tableau, variables: Indices) -> int: ...
def range_ends(
    tableau: Tableau, variables: Indices, distances: Vector, blocking: Indices, signs: Indices
) -> None: ...
def pivot_partners(tableau: Tableau, variables: Indices, signs: Indices, partners: Indices) -> None: ...

class Halt(IntEnum):
    AT_END = 0
    AT_BREAKPOINT = 1
    AT_EDGE = 2
    FOR_FACTORS = 3
    IN_STALL = 4

class ParametricPivots:
    parameter: float
    has_new_slope: bool
    pivots_in_place: int
    def run(self, end: float, resolution: float, most_in_place: int) -> int: ...

class MovingCosts(ParametricPivots):
    def __init__(self, tableau: Tableau, rates: Vector) -> None: ...

class MovingBounds(ParametricPivots):
    def __init__(self, tableau: Tableau, rates: Vector, lower_rates: Vector, upper_rates: Vector) -> None: ...
