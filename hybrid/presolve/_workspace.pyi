from hybrid.base.arrays import Indices, Vector
from hybrid.presolve._matrix import SparseMatrix
from hybrid.presolve._tape import Tape
from hybrid.problem.problem import Problem

class Workspace(SparseMatrix):
    tape: Tape
    offset: float
    infeasible: bool
    unbounded: bool
    line_count: int
    reader: int
    fill: int
    budget: int
    tolerance: float
    pivot: float

    def __init__(self, problem: Problem) -> None: ...
    @property
    def over(self) -> bool:
        """Whether there is a proof, or the budget of work is spent."""

    def ray(self) -> tuple[Indices, Vector]:
        """The lines and weights of the proof."""

    def revisit(self) -> None:
        """Log the columns of every row that changed: their bounds may have become implied."""

    def survivors(self) -> tuple[Indices, Indices]:
        """The rows and the columns that are left."""

    def vectors(self, rows: Indices, columns: Indices) -> tuple[Vector, Vector, Vector, Vector, Vector]:
        """The survivors' costs, sides and bounds."""

    def matrix(self, rows: Indices, columns: Indices) -> tuple[Vector, Indices, Indices]:
        """The survivors' matrix by columns: values, row indices and starts."""
