"""Fill-reducing orders of the core, and the choice among them."""

from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Indices
from hybrid.base.errors import InputError
from hybrid.base.matrix import Matrix
from hybrid.linalg import _kernels, work
from hybrid.linalg._kernels import greedy_order
from hybrid.linalg.cholesky.layout import Offsets
from hybrid.linalg.cholesky.symbolic import Supernodes
from hybrid.linalg.ordering.dissection import dissect, has_metis
from hybrid.linalg.threads import Team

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
        degree = np.diff(graph.starts)[: len(nodes)]
        # Dense nodes would make the search quadratic, and would be ordered last in any case.
        is_dense = degree > min(10 * np.sqrt(len(nodes)), max(100, 20 * degree.sum() / max(len(nodes), 1)))
        sparse, dense = np.flatnonzero(~is_dense).astype(np.int32), np.flatnonzero(is_dense)
        self._nodes = nodes[sparse]
        self._last = np.concatenate((nodes[dense[np.argsort(degree[dense], kind="stable")]], last))
        self._graph = Graph(*_kernels.subgraph(*graph, sparse)) if len(self._last) else graph

    def order(self, name: str, seed: int = 1) -> Order:
        if name == "metis":
            if not has_metis():
                raise InputError("ordering=metis needs pymetis, which is not installed; give ordering=auto")
            places = dissect(*self._graph, seed)
        else:
            places = greedy_order(*self._graph, by_fill=name == "amf")
        return Order(name, Supernodes(self._matrix, np.concatenate((self._nodes[places], self._last))))

    def improve(self, best: Order, threads: int) -> Order:
        """The best of an order by minimum fill and the others that are likely to repay their search."""
        size = len(self._nodes), len(self._graph.neighbours)
        flops = best.tree.flops - len(self._last) ** 3 / 3
        orders = {best.name: best}
        unclaimed = iter(["amd"] if DEGREE_GAIN * flops > work.greedy_search(*size) else [])

        def search(member: int) -> None:
            if member == 0 and has_metis() and DISSECTION_GAIN * flops > work.dissection_search(*size):
                orders["metis"] = self.order("metis")
            orders.update([(name, self.order(name)) for name in unclaimed])

        Team(threads).run(search, 2 if flops > work.TEAM else 1)
        best = min(orders.values(), key=lambda order: (order.work, order.name))
        if best.name == "metis" and SECOND_DISSECTION_GAIN * best.tree.flops > work.dissection_search(*size):
            best = min(best, self.order("metis", seed=2), key=lambda order: order.work)
        return best
