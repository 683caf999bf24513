"""The Newton system of the barrier and multiplier methods:

    [ -(Q + diag(column_diagonal))   A'                 ] [dx]   [f]
    [  A                             diag(row_diagonal) ] [dy] = [g]

Both diagonals are positive, so the matrix is quasi-definite and has an LDL' in any pivot order.
"""

import numpy as np

from hybrid.base.arrays import Vector, require_length
from hybrid.base.matrix import Matrix
from hybrid.linalg import _kernels
from hybrid.linalg.analysis import Analysis, analyse
from hybrid.linalg.cholesky.ldl import Factor
from hybrid.linalg.forms import couplings, off_diagonal

__all__ = ["Analysis", "NewtonSystem", "analyse"]


class NewtonSystem:
    """The system for one A and Q. Its results do not depend on the number of threads.

    `factor_work` and `solve_work` predict the time of an update and of a solve, in one unit.
    """

    def __init__(self, A: Matrix, Q: Matrix | None, analysis: Analysis, threads: int) -> None:
        analysis.validate(A, Q)
        self._A = A
        self._rows, self._columns = A.shape
        self._Q_diagonal = 0.0 if Q is None else Q.diagonal()
        self._Q_outside = off_diagonal(Q)
        self._diagonal = np.zeros(self._columns + self._rows)
        self._factor = Factor(couplings(A, Q), analysis.core, analysis.pivot_tolerance, threads)
        self.factor_work = self._factor.factor_work
        self.solve_work = self._factor.solve_work
        self.factor_nonzeros = self._factor.nonzeros
        self.factor_flops = self._factor.flops

    def update(self, column_diagonal: Vector, row_diagonal: Vector) -> int:
        """Factorize with these diagonals; return the number of pivots that had to be regularized."""
        np.subtract(-self._Q_diagonal, column_diagonal, out=self._diagonal[: self._columns])
        self._diagonal[self._columns :] = row_diagonal
        return len(self._factor.factorize(self._diagonal))

    def solve(self, f: Vector, g: Vector) -> tuple[Vector, Vector]:
        """(dx, dy) in new arrays, without refinement."""
        require_length(self._columns, f=f)
        require_length(self._rows, g=g)
        solution = np.concatenate((f, g), dtype=np.float64)
        self._factor.solve_in_place(solution)
        return solution[: self._columns], solution[self._columns :]

    def residual(self, f: Vector, g: Vector, dx: Vector, dy: Vector) -> tuple[Vector, Vector]:
        """The right-hand side less the matrix of the last update times (dx, dy), in new arrays."""
        require_length(self._columns, f=f, dx=dx)
        require_length(self._rows, g=g, dy=dy)
        if self._Q_outside is not None:
            f = f + self._Q_outside @ dx
        return _kernels.residual(self._A, self._diagonal, f, g, dx, dy)
