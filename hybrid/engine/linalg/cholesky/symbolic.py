"""Symbolic factorization: the supernodes that an order gives, and the work they will cost."""

import numpy as np

from hybrid.base import heartbeat
from hybrid.base.arrays import Indices, Mask
from hybrid.base.matrix import Matrix
from hybrid.engine.linalg import _kernels, work

# A supernode is in the top of the tree if its subtree holds more than a share of the work. The more work
# there is, the smaller the share, so that more threads find a subtree.
TOP_SHARES = 1 / 48, 1 / 8
SUBTREE_SOLVE_WORK = 6e6


class Supernodes:
    """The tree of supernodes that eliminating the leaves and then `core`, in its order, gives."""

    def __init__(self, matrix: Matrix, core: Indices) -> None:
        heartbeat.beat("ordering")
        self.matrix, self.core = matrix, core
        self.skeleton = _kernels.skeleton(matrix.indptr, matrix.indices, core)
        parent = _kernels.elimination_tree(*self.skeleton)
        counts, self.nonzeros, self.flops = _kernels.column_counts(*self.skeleton, parent)
        merged = _kernels.amalgamate(parent, counts, work.ITERATION_COSTS)
        self.of_column, self.parent, self.width, self.below = _kernels.number_supernodes(parent, *merged)
        shapes = self.width, self.below
        self.factor_loads, factorizing, self.stored = _kernels.supernode_loads(
            *shapes, work.FACTOR_COSTS, True
        )
        self.solve_loads, solving, _ = _kernels.supernode_loads(*shapes, work.SOLVE_COSTS, False)
        self.leaves = (_kernels.places(core, matrix.shape[0]) < 0).nonzero()[0].astype(np.int32)
        entries, squares, _ = _kernels.length_sums(matrix.indptr, self.leaves)
        forming, substituting = work.leaf_work(len(self.leaves), entries, squares)
        self.factor_work, self.solve_work = forming + factorizing, substituting + solving
        self.iteration_work = work.iteration_work(self.factor_work, self.solve_work)

    @property
    def leaf_lengths(self) -> Indices:
        return self.matrix.heights()[self.leaves]

    @property
    def top_share(self) -> float:
        return min(max(SUBTREE_SOLVE_WORK / self.solve_work, TOP_SHARES[0]), TOP_SHARES[1])

    def top(self) -> Mask:
        """The supernodes near the root, without which the tree falls into small independent subtrees."""
        heavy = np.zeros(len(self.parent), np.bool_)
        for own in (self.factor_loads, self.solve_loads):
            heavy |= _kernels.subtree_sums(self.parent, own) > self.top_share * own.sum()
        return heavy
