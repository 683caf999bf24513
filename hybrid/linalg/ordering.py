"""Fill-reducing orders of a graph."""

from typing import NamedTuple

import numpy as np

from hybrid.arrays import Indices
from hybrid.linalg._minimum_degree import greedy_order
from hybrid.linalg.layout import Offsets


class Graph(NamedTuple):
    starts: Offsets
    neighbours: Indices


def order_graph(graph: Graph, ordering: str) -> Indices:
    degree = np.diff(graph.starts)
    dense = int(max(40, 10 * np.sqrt(len(degree))))
    last = np.flatnonzero(degree > dense)
    first = greedy_order(*graph, dense, ordering != "amd")
    return np.concatenate((first, last[np.argsort(degree[last], kind="stable")])).astype(np.int32)
