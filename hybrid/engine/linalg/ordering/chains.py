"""Cutting a tall tree of supernodes into pieces that threads can share.

On a model over time, a greedy order eats its way from hour to hour, and leaves a chain in which each
supernode waits for the one before. The rows below one separate its subtree from all the rest. Put off to the
end, they make the next piece of the chain independent, at the price of carrying them through it.
"""

import numpy as np

from hybrid.base.arrays import Indices, Vector
from hybrid.engine.linalg import _kernels, work
from hybrid.engine.linalg.cholesky.layout import Offsets, stored
from hybrid.engine.linalg.cholesky.symbolic import Supernodes

LEAST_WORK = 5 * work.TEAM
# The top of the tree is cut if it has this share of a solve's work, and columns so many times its height.
HEAVY_TOP = 0.08
LONG_CHAIN = 2
# The cuts may add this share of the work that they take out of the top.
PRICE = 0.4


def with_chains_cut(tree: Supernodes) -> Supernodes:
    if tree.iteration_work < LEAST_WORK:
        return tree
    top = tree.top()
    serial, columns = _top_share(tree), tree.width[top].sum()
    if serial < HEAVY_TOP or columns**2 < LONG_CHAIN * (tree.width[top] @ tree.below[top]):
        return tree
    cut = Supernodes(tree.matrix, _separators_last(tree, _cuts(tree, np.flatnonzero(top))))
    return cut if cut.iteration_work / tree.iteration_work - 1 < PRICE * (serial - _top_share(cut)) else tree


def _top_share(tree: Supernodes) -> float:
    return float(tree.solve_loads[tree.top()].sum()) / tree.solve_work


def _cuts(tree: Supernodes, top: Offsets) -> list[int]:
    """Supernodes of the top, each of which ends a piece light enough to stay out of the new one."""
    whole: Vector = _kernels.subtree_sums(tree.parent, tree.solve_loads)
    piece = 0.6 * tree.top_share * tree.solve_loads.sum()
    cut_off, cuts = dict.fromkeys([*top.tolist(), -1], 0.0), []
    for node, parent, load in zip(top.tolist(), tree.parent[top].tolist(), whole[top].tolist(), strict=True):
        if load - cut_off[node] >= piece:
            cuts.append(node)
            cut_off[node] = load
        cut_off[parent] += cut_off[node]
    return cuts


def _separators_last(tree: Supernodes, cuts: list[int]) -> Indices:
    """Every other separator first, as in nested dissection, and last the nodes that many of them share."""
    sequence = _kernels.postorder(tree.parent)
    core, width, height, row_starts, rows = stored(tree, sequence)
    level, uses = np.zeros((2, len(core)), np.uint8)
    for number, node in enumerate(np.sort(_kernels.places(sequence, len(sequence))[cuts]), 1):
        below = rows[row_starts[node] + width[node] : row_starts[node] + height[node]]
        level[below] = np.maximum(level[below], (number & -number).bit_length())
        uses[below] = np.minimum(uses[below] + 1, 3)
    return core[np.argsort(np.where(uses == 3, 255, level), kind="stable")]
