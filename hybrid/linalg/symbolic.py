"""Symbolic factorization: the supernodes an order gives, and the layout of the factor."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hybrid.arrays import Indices, Mask, Matrix, Vector
from hybrid.linalg import _pattern, _supernodes, _tree, work

Offsets: TypeAlias = NDArray[np.int64]

# Wider supernodes are cut into panels, which wastes less above the diagonal and lets threads overlap.
PANEL_WIDTH = 192
# A supernode is in the crown of the tree if its subtree holds more than this share of the work.
CROWN_SHARE = 1 / 16


class Supernodes:
    """The tree of supernodes that eliminating the leaves and then `core`, in its order, gives."""

    def __init__(self, matrix: Matrix, core: Indices) -> None:
        self.core = core
        self.skeleton = _pattern.skeleton(matrix.indptr, matrix.indices, core)
        parent = _tree.elimination_tree(*self.skeleton)
        below = _tree.column_counts(*self.skeleton, parent)
        children = np.flatnonzero(parent >= 0).astype(np.int32)
        by_parent = np.argsort((parent[children].astype(np.int64) << 32) - below[children], kind="stable")
        last = _supernodes.amalgamate(parent, below, children[by_parent], work.IterationCosts())
        is_last = last == np.arange(len(core))
        self.of_column: Indices = (np.cumsum(is_last, dtype=np.int32) - 1)[last]
        self.parent: Indices = np.where(parent[is_last] >= 0, self.of_column[parent[is_last]], -1)
        self.width = np.bincount(self.of_column)
        self.below = below[is_last]
        self.factor_work = work.factor_work(self.width, self.below)
        self.solve_work = work.solve_work(self.width, self.below)
        self.leaves = np.flatnonzero(_pattern.places(core, matrix.shape[0]) < 0).astype(np.int32)
        self.leaf_lengths = np.diff(matrix.indptr)[self.leaves]
        self.nonzeros = int(below.sum()) + len(core)
        self.flops = float(np.square(below + 1.0).sum())

    def total_work(self) -> tuple[float, float]:
        """The predicted work of a factorization, and of a solve."""
        forming, substituting = work.leaf_work(self.leaf_lengths)
        return forming + float(self.factor_work.sum()), substituting + float(self.solve_work.sum())

    def iteration_work(self) -> float:
        factorizing, solving = self.total_work()
        return factorizing + work.SOLVES_PER_FACTORIZATION * solving

    def crown(self) -> Mask:
        """The supernodes near the root, without which the tree falls into small independent subtrees."""
        heavy = np.zeros(len(self.parent), np.bool_)
        for own in (self.factor_work, self.solve_work):
            heavy |= _tree.subtree_sums(self.parent, own) > CROWN_SHARE * own.sum()
        return heavy


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the factor's entries are: in panels, each a dense block stored by columns.

    Columns are numbered by place in `core`. The subtrees come first, each in one piece, then the crown.
    """

    core: Indices
    first: Indices  # each panel's first column, and the number of columns at the end
    height: Indices
    row_start: Offsets  # of each panel's rows in `rows`; its own columns are the first of them
    rows: Indices
    offset: Offsets  # of each panel's entries, and their number at the end
    subtree_starts: Indices  # the first panel of each subtree, and of the crown at the end

    @property
    def width(self) -> Indices:
        return np.diff(self.first)


def lay_out(tree: Supernodes) -> Layout:
    crown = tree.crown()
    sequence = _tree.postorder(tree.parent)
    sequence = np.concatenate((sequence[~crown[sequence]], sequence[crown[sequence]]))
    number = _pattern.places(sequence, len(sequence))
    supernode = number[tree.of_column]
    order = np.argsort(supernode, kind="stable").astype(np.int32)
    parent = np.where(tree.parent >= 0, number[tree.parent], -1)[sequence]
    width = tree.width[sequence]
    height = width + tree.below[sequence]
    row_starts = _starts(height)
    rows = _supernodes.supernode_rows(*tree.skeleton, order, supernode, parent, row_starts)

    pieces = -(-width // PANEL_WIDTH)
    first_panel = _starts(pieces)
    owner = np.repeat(np.arange(len(width)), pieces)
    skipped = (np.arange(len(owner)) - first_panel[owner]) * width[owner] // pieces[owner]
    first = np.append(_starts(width)[owner] + skipped, len(order))
    panel_height = height[owner] - skipped
    below_crown = len(sequence) - int(crown.sum())
    roots = np.flatnonzero((parent[:below_crown] < 0) | (parent[:below_crown] >= below_crown))
    return Layout(
        core=tree.core[order],
        first=first.astype(np.int32),
        height=panel_height.astype(np.int32),
        row_start=row_starts[owner] + skipped,
        rows=rows,
        offset=_starts(panel_height * np.diff(first)),
        subtree_starts=np.append(0, first_panel[roots + 1]).astype(np.int32),
    )


def even_cuts(candidates: Indices, loads: Vector, pieces: int) -> Indices:
    """Those of the sorted `candidates`, ends included, that cut `loads` most nearly into equal pieces."""
    before = np.append(0.0, np.cumsum(loads))[candidates]
    targets = np.linspace(before[0], before[-1], pieces + 1)
    nearest = np.rint(np.interp(targets, before, np.arange(len(candidates)))).astype(np.intp)
    return np.unique(np.concatenate((candidates[:1], candidates[nearest], candidates[-1:])))


def _starts(lengths: NDArray[np.integer]) -> Offsets:
    return np.append(0, np.cumsum(lengths, dtype=np.int64))
