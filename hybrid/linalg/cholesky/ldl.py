"""LDL' of a sparse quasi-definite matrix whose diagonal changes from one factorization to the next."""

import numpy as np

from hybrid.base.arrays import Indices, Vector
from hybrid.base.matrix import Matrix
from hybrid.linalg import _kernels, blas, work
from hybrid.linalg._kernels import Factorizer, Leaves, Substitution, Tasks
from hybrid.linalg.cholesky.layout import lay_out
from hybrid.linalg.cholesky.symbolic import Supernodes
from hybrid.linalg.threads import Team

MOST_THREADS = 64  # OpenBLAS has buffers for only so many callers


class Factor:
    """The factor of `matrix` (both triangles, no diagonal) plus a diagonal given later.

    The nodes outside `core` are eliminated first and must not be neighbours; the core follows in its
    order, up to changes that alter no fill. A pivot must have the sign of its diagonal entry, and exceed
    `tolerance` times the magnitude of the terms it was summed from; one that does not is replaced.
    """

    def __init__(self, matrix: Matrix, core: Indices, tolerance: float, threads: int) -> None:
        tree = Supernodes(matrix, core)
        self.factor_work, self.solve_work = tree.factor_work, tree.solve_work
        self.nonzeros, self.flops = tree.nonzeros, tree.flops
        self.layout = layout = lay_out(matrix, tree)
        if _kernels.has_large_panel(layout.first, layout.height):
            _kernels.bind_blas(blas.routines())
        pivots, self._replaced = np.ones(len(core)), np.zeros(len(core), np.uint8)
        self._leaves = Leaves(matrix, layout.leaves, layout.core)
        values = np.zeros(layout.offset[-1])
        updates = _kernels.update_lists(layout.first, layout.row_start, layout.height, layout.rows)
        self._team = Team(threads)
        self._factorizers = [
            Factorizer(layout, updates, self._leaves, values, pivots, self._replaced, tolerance)
            for _ in range(min(threads, MOST_THREADS, 1 + int(np.sqrt(self.factor_work / work.TEAM))))
        ]
        self._substitution = Substitution(layout, self._leaves, values, pivots)

    def factorize(self, diagonal: Vector) -> Indices:
        """Return the nodes whose pivots were replaced, each after any that it depends on."""
        self._replaced[:] = False
        self._leaves.set_diagonal(diagonal)
        tasks = Tasks(len(self.layout.task_starts) - 1)
        workers = self._factorizers
        self._team.run(lambda member: workers[member].run(tasks), len(workers))
        return self.layout.core[self._replaced.view(np.bool_)]

    def solve_in_place(self, right: Vector) -> None:
        tasks = Tasks(self._substitution.task_count)
        self._team.run(lambda _: self._substitution.run(tasks, right), len(self.layout.group_starts) - 1)
