"""Forms of the Newton system: which nodes are eliminated first, as leaves, and which are kept.

Nodes are the columns of A and then its rows. Taking every column as a leaf gives the normal equations,
taking none the augmented system. A mixed form keeps the long columns, whose rows would all be joined. The
dual form takes the inequality rows as leaves. Columns in Q's off-diagonal are always kept.
"""

from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Indices, Mask
from hybrid.base.matrix import Matrix
from hybrid.engine.linalg import _kernels, work
from specs import Options

LONG = 40  # entries from which a row or column is suspected of being dense
FAR_MORE = 2  # times the least bound on the work of any form
SAMPLES = 300  # nodes whose degrees stand for all


class SystemForm(NamedTuple):
    nodes: Indices  # of the core, to be ordered
    last: Indices  # of the core, to follow the others
    entries: float  # of the core's graph, about
    least_work: float  # of an iteration, in any order
    is_dual: bool
    is_preferred: bool  # for its accuracy

    @property
    def search_work(self) -> float:
        return work.greedy_search(len(self.nodes), self.entries)


def couplings(A: Matrix, Q: Matrix | None) -> Matrix:
    """[-Q A'; A 0] without its diagonal."""
    m, n = A.shape
    outside = Q and Q.off_diagonal()
    if 2 * A.nnz + (outside.nnz if outside else 0) >= 2**31:
        raise MemoryError("the Newton system has too many entries for its 32-bit indices")
    return Matrix(*_kernels.couplings(A, outside), (n + m, n + m))


class SystemForms:
    def __init__(self, A: Matrix, Q: Matrix | None, free: Mask, equality: Mask) -> None:
        rows, self.columns = A.shape
        self.matrix = couplings(A, Q)
        self.lengths = self.matrix.heights()
        # Which nodes may be leaves. An equation may not: alone, its pivot is only the regularization.
        self.plain_columns, self.inequalities = np.zeros((2, self.columns + rows), np.bool_)
        self.plain_columns[: self.columns] = self.lengths[: self.columns] == A.heights()
        self.inequalities[self.columns :] = ~equality
        self.equations = (self.columns + equality.nonzero()[0]).astype(np.int32)
        # Nor is a free column a good leaf, but only without equations is there a form that avoids both.
        avoids_both = rows and not len(self.equations)
        is_flat = avoids_both and (free if Q is None else free & (Q.diagonal() == 0)).any()
        self._preferred = "dual" if is_flat else "normal"

    def preferred(self) -> SystemForm:
        return self._dual() if self._preferred == "dual" else self._primal(np.inf)

    def candidates(self, options: Options) -> list[SystemForm]:
        """The distinct forms that the options allow, the likeliest first."""
        if options.linear_system != "auto":
            return [self._primal(np.inf if options.linear_system == "normal" else 0)]
        if options.dense_column is not None:
            return [self._primal(options.dense_column)]
        lengths = np.sort(self.lengths[self.plain_columns])
        typical = _typical(lengths)
        limits = (max(LONG, 10 * typical), np.inf, LONG, max(10, 3 * typical))
        by_size = dict(zip(lengths.searchsorted(limits).tolist(), limits, strict=True))
        forms = [self._primal(limit) for limit in by_size.values()]
        if self.inequalities.any():
            forms.append(self._dual())
        # Those that are sure to cost far more than the slightest wait, and are then seldom built.
        enough = FAR_MORE * min(form.least_work for form in forms)
        return sorted(forms, key=lambda form: max(form.least_work, enough))

    def name(self, is_leaf: Mask) -> str:
        if is_leaf[self.columns :].any():
            return "dual"
        if not is_leaf.any():
            return "augmented"
        return "normal" if is_leaf[self.plain_columns].all() else "mixed"

    def _primal(self, limit: float) -> SystemForm:
        return self._form(self.plain_columns & (self.lengths < limit), self.equations[:0])

    def _dual(self) -> SystemForm:
        limit = max(LONG, 10 * _typical(np.sort(self.lengths[self.inequalities])))
        return self._form(self.inequalities & (self.lengths < limit), self.equations)

    def _form(self, is_leaf: Mask, last: Indices) -> SystemForm:
        is_ordered = ~is_leaf
        is_ordered[last] = False
        nodes, leaves = is_ordered.nonzero()[0].astype(np.int32), is_leaf.nonzero()[0].astype(np.int32)
        total, squares, longest = _kernels.length_sums(self.matrix.indptr, leaves)
        size, direct = len(nodes) + len(last), self.matrix.nnz - 2 * total
        entries = min(direct + squares - total, size**2)
        if work.greedy_search(0, entries) > 3 * work.greedy_search(size, 0):  # leaves may overlap a good deal
            core = np.concatenate((nodes, last))
            entries = min(
                entries, _kernels.sampled_entries(self.matrix.indptr, self.matrix.indices, core, SAMPLES)
            )
            known = entries / 2
        else:
            known = direct / 2
        # The longest leaf makes a clique, and so, as a rule, do the nodes held back to the end.
        clique = max(longest, len(last))
        least = work.iteration_work(*work.leaf_work(len(leaves), total, squares))
        least += max(clique**3 / 3, known**2 / max(size, 1))
        least += work.ITERATION_COSTS["entry"] * (max(known, clique**2 / 2) + size)
        name = self.name(is_leaf)
        return SystemForm(nodes, last, entries, least, name == "dual", name == self._preferred)


def _typical(rising: Indices) -> int:
    return int(rising[len(rising) // 2]) if len(rising) else 0
