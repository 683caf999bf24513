"""Symbolic factorization: the supernodes that an order gives, and the work they will cost."""

import numpy as np

from hybrid.base.arrays import Indices, Mask
from hybrid.base.matrix import Matrix
from hybrid.linalg import _kernels, work

# A supernode is in the crown of the tree if its subtree holds more than this share of the work.
CROWN_SHARE = 1 / 16


class Supernodes:
    """The tree of supernodes that eliminating the leaves and then `core`, in its order, gives."""

    def __init__(self, matrix: Matrix, core: Indices) -> None:
        self.core = core
        self.skeleton = _kernels.skeleton(matrix.indptr, matrix.indices, core)
        parent = _kernels.elimination_tree(*self.skeleton)
        counts = _kernels.column_counts(*self.skeleton, parent)
        children = np.flatnonzero(parent >= 0).astype(np.int32)
        by_parent = np.argsort((parent[children].astype(np.int64) << 32) - counts[children], kind="stable")
        last, below = _kernels.amalgamate(parent, counts, children[by_parent], work.ITERATION_COSTS)
        is_last = last == np.arange(len(core))
        self.of_column: Indices = (np.cumsum(is_last, dtype=np.int32) - 1)[last]
        self.parent: Indices = np.where(parent[is_last] >= 0, self.of_column[parent[is_last]], -1)
        self.width = np.bincount(self.of_column)
        self.below = below[is_last]
        self.factor_loads = work.factor_work(self.width, self.below)
        self.solve_loads = work.solve_work(self.width, self.below)
        self.leaves = np.flatnonzero(_kernels.places(core, matrix.shape[0]) < 0).astype(np.int32)
        self.leaf_lengths = np.diff(matrix.indptr)[self.leaves]
        self.nonzeros = int(counts.sum()) + len(core)
        self.flops = float(np.square(counts + 1.0).sum())
        forming, substituting = work.leaf_work(self.leaf_lengths)
        self.factor_work = forming + float(self.factor_loads.sum())
        self.solve_work = substituting + float(self.solve_loads.sum())
        self.iteration_work = work.iteration_work(self.factor_work, self.solve_work)

    def crown(self) -> Mask:
        """The supernodes near the root, without which the tree falls into small independent subtrees."""
        heavy = np.zeros(len(self.parent), np.bool_)
        for own in (self.factor_loads, self.solve_loads):
            heavy |= _kernels.subtree_sums(self.parent, own) > CROWN_SHARE * own.sum()
        return heavy
