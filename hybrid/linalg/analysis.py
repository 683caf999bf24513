"""The choice of a Newton system's form and pivot order."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hybrid.arrays import Indices, Mask, Matrix, Vector, canonical, require, require_indices
from hybrid.linalg import _pattern
from hybrid.linalg.ordering import Graph, order_graph
from hybrid.linalg.symbolic import Supernodes
from specs import Options


def off_diagonal(Q: Matrix | None) -> Matrix | None:
    """Q without its diagonal, or None if nothing else is in it."""
    if Q is None or Q.nnz == np.count_nonzero(Q.diagonal()):
        return None
    return canonical(Q - sp.diags_array(Q.diagonal()))


def couplings(A: Matrix, Q: Matrix | None) -> Matrix:
    """[-Q A'; A 0] without its diagonal."""
    m, n = A.shape
    outside = off_diagonal(Q)
    left = A if outside is None else sp.vstack((-outside, A), format="csc")
    by_rows = A.tocsr()
    starts = np.concatenate((left.indptr, left.nnz + by_rows.indptr[1:]), dtype=np.int32)
    indices = np.concatenate((left.indices + (n + m - left.shape[0]), by_rows.indices), dtype=np.int32)
    return sp.csc_array((np.concatenate((left.data, by_rows.data)), indices, starts), shape=(n + m, n + m))


@dataclass(frozen=True, eq=False)
class Analysis:
    form: str
    ordering: str
    core: Indices
    work: float
    pivot_tolerance: float

    def validate(self, A: Matrix, Q: Matrix | None = None) -> None:
        require_indices(sum(A.shape), core=self.core)

    def ranks(self, A: Matrix) -> tuple[Vector, Vector]:
        ranks = _pattern.places(self.core, sum(A.shape)).astype(np.float64)
        return ranks[A.shape[1] :], ranks[: A.shape[1]]


def analyse(
    A: Matrix,
    Q: Matrix | None,
    options: Options,
    free: Mask | None = None,
    ranks: tuple[Vector, Vector] | None = None,
    *,
    equality: Mask | None = None,
    earlier_work: float | None = None,
) -> Analysis:
    m, n = A.shape
    matrix = couplings(A, Q)
    lengths = np.diff(A.indptr)
    coupled = np.diff(matrix.indptr)[:n] > lengths
    limit = {"auto": max(40, 10 * lengths.mean()), "normal": np.inf, "augmented": -1}[options.linear_system]
    core = np.flatnonzero(np.append(coupled | (lengths > limit), np.ones(m, np.bool_))).astype(np.int32)
    graph = Graph(*_pattern.core_graph(matrix.indptr, matrix.indices, core, 2**40))
    core = core[order_graph(graph, options.ordering)]
    work = Supernodes(matrix, core).iteration_work()
    return Analysis("normal" if len(core) == m else "mixed", "amf", core, work, options.pivot_tolerance)
