"""LDL' of a sparse quasi-definite matrix whose diagonal changes from one factorization to the next."""

import numpy as np

from hybrid.arrays import Indices, Matrix, Vector
from hybrid.linalg import _supernodes, work
from hybrid.linalg._factor import Factorizer
from hybrid.linalg._leaves import Leaves
from hybrid.linalg._tasks import Tasks
from hybrid.linalg._triangular import Substitution
from hybrid.linalg.symbolic import Supernodes, lay_out
from hybrid.linalg.threads import Team


class Factor:
    def __init__(self, matrix: Matrix, core: Indices, tolerance: float, threads: int) -> None:
        tree = Supernodes(matrix, core)
        self.factor_work, self.solve_work = tree.total_work()
        self.nonzeros, self.flops = tree.nonzeros, tree.flops
        self.layout = layout = lay_out(tree)
        self._leaves = Leaves(matrix, tree.leaves, layout.core)
        updates = _supernodes.update_lists(layout.first, layout.row_start, layout.height, layout.rows)
        values, self.pivots = np.zeros(layout.offset[-1]), np.zeros(len(core))
        self._factorizer = Factorizer(layout, updates, self._leaves, values, self.pivots, tolerance)
        self._substitution = Substitution(layout, values)
        self._x = np.empty(len(core))

    def factorize(self, diagonal: Vector) -> int:
        self._leaves.set_diagonal(diagonal)
        return self._factorizer.run(Tasks(1), np.array([0, len(self.layout.height)], np.int32))

    def solve_in_place(self, right: Vector) -> None:
        self._leaves.condense(right, self._x)
        self._substitution.solve(self._x)
        self._leaves.expand(right, self._x)
