"""Fill-reducing orders of the core, and the choice among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Indices
from hybrid.base.dissection import dissect, has_metis
from hybrid.base.errors import InputError
from hybrid.base.matrix import Matrix
from hybrid.base.threads import side_by_side
from hybrid.engine.linalg import _kernels, work
from hybrid.engine.linalg._kernels import greedy_order
from hybrid.engine.linalg.cholesky.layout import Offsets
from hybrid.engine.linalg.cholesky.symbolic import Supernodes

# What a further ordering is expected to save in a whole solve, in multiples of one factorization's flops.
DISSECTION_GAIN = 12
DEGREE_GAIN = 1
SECOND_DISSECTION_GAIN = 3


class Graph(NamedTuple):
    starts: Offsets
    neighbours: Indices


class Order(NamedTuple):
    name: str
    tree: Supernodes

    @property
    def work(self) -> float:
        return self.tree.iteration_work


class Core:
    """The nodes that remain when the leaves are gone. Those in `last` end every order."""

    def __init__(self, matrix: Matrix, nodes: Indices, last: Indices) -> None:
        self._matrix = matrix
        graph = Graph(*_kernels.core_graph(matrix.indptr, matrix.indices, np.concatenate((nodes, last))))
        degree = (graph.starts[1:] - graph.starts[:-1])[: len(nodes)]
        # Dense nodes would make the search quadratic, and would be ordered last in any case.
        mean = int(graph.starts[len(nodes)]) / max(len(nodes), 1)
        is_dense = degree > min(10 * len(nodes) ** 0.5, max(100, 20 * mean))
        sparse, dense = (~is_dense).nonzero()[0].astype(np.int32), is_dense.nonzero()[0]
        self._nodes = nodes[sparse]
        self._last = np.concatenate((nodes[dense[degree[dense].argsort(kind="stable")]], last))
        self._graph = Graph(*_kernels.subgraph(*graph, sparse)) if len(self._last) else graph

    def order(self, name: str, to_beat: float = np.inf) -> Order | None:
        """None if the search finds out early that an iteration will cost more than `to_beat`."""
        if name == "metis":
            return self.dissected(seed=1)
        places = greedy_order(*self._graph, name == "amf", to_beat, work.ITERATION_COSTS["entry"])
        return None if places is None else self._completed(name, places)

    def dissected(self, seed: int) -> Order:
        if not has_metis():
            raise InputError("ordering=metis needs pymetis, which is not installed; give ordering=auto")
        return self._completed("metis", dissect(*self._graph, seed))

    def improve(self, best: Order, threads: int) -> Order:
        """The best of an order by minimum fill and the others that are likely to repay their search."""
        size = len(self._nodes), len(self._graph.neighbours)
        flops, to_beat = best.tree.flops - len(self._last) ** 3 / 3, best.work
        searches: list[Callable[[], Order | None]] = []
        if DISSECTION_GAIN * flops > work.dissection_search(*size) and has_metis():
            searches.append(lambda: self.dissected(seed=1))
        if DEGREE_GAIN * flops > work.greedy_search(*size):
            searches.append(lambda: self.order("amd", to_beat))
        orders = filter(None, (best, *side_by_side(searches, threads)))
        best = min(orders, key=lambda order: (order.work, order.name))
        if best.name == "metis" and SECOND_DISSECTION_GAIN * best.tree.flops > work.dissection_search(*size):
            best = min(best, self.dissected(seed=2), key=lambda order: order.work)
        return best

    def _completed(self, name: str, places: Indices) -> Order:
        return Order(name, Supernodes(self._matrix, np.concatenate((self._nodes[places], self._last))))
