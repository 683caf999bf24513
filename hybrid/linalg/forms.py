"""Forms of the Newton system: which nodes are eliminated first, as leaves, and which are kept.

Nodes are the columns of A and then its rows. Taking every column as a leaf gives the normal equations,
taking none the augmented system. A mixed form keeps the long columns, whose rows would all be joined. The
dual form takes the inequality rows as leaves. Columns in Q's off-diagonal are always kept.
"""

from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Indices, Mask
from hybrid.base.matrix import Matrix
from hybrid.linalg import _kernels, work
from specs import Options

LONG = 40  # entries from which a row or column is suspected of being dense


class Form(NamedTuple):
    nodes: Indices  # of the core, to be ordered
    last: Indices  # of the core, to follow the others
    least_work: float  # of an iteration, in any order
    search_work: float
    is_preferred: bool  # for its accuracy


def off_diagonal(Q: Matrix | None) -> Matrix | None:
    """Q without its diagonal, or None if nothing else is in it."""
    if Q is None or Q.nnz == np.count_nonzero(Q.diagonal()):
        return None
    return Q.entries_where(Q.indices != Q.entry_columns())


def couplings(A: Matrix, Q: Matrix | None) -> Matrix:
    """[-Q A'; A 0] without its diagonal."""
    m, n = A.shape
    outside = off_diagonal(Q)
    if 2 * A.nnz + (outside.nnz if outside else 0) >= 2**31:
        raise MemoryError("the Newton system has too many entries for its 32-bit indices")
    return Matrix(*_kernels.couplings(A, outside), (n + m, n + m))


class Forms:
    def __init__(self, A: Matrix, Q: Matrix | None, free: Mask, equality: Mask) -> None:
        rows, self.columns = A.shape
        self.matrix = couplings(A, Q)
        self.lengths = np.diff(self.matrix.indptr)
        # Which nodes may be leaves. An equation may not: alone, its pivot is only the regularization.
        self.plain_columns = np.append(
            self.lengths[: self.columns] == np.diff(A.indptr), np.zeros(rows, bool)
        )
        self.inequalities = np.append(np.zeros(self.columns, bool), ~equality)
        self.equations = (self.columns + np.flatnonzero(equality)).astype(np.int32)
        # Nor is a free column a good leaf, but only without equations is there a form that avoids both.
        is_flat = free if Q is None else free & (Q.diagonal() == 0)
        self._preferred = "dual" if is_flat.any() and rows and not equality.any() else "normal"

    def candidates(self, options: Options) -> list[Form]:
        """The distinct forms that the options allow, the likeliest first."""
        if options.linear_system != "auto":
            return [self._primal(np.inf if options.linear_system == "normal" else 0)]
        if options.dense_column is not None:
            return [self._primal(options.dense_column)]
        typical = self._typical_length(self.plain_columns)
        limits = (max(LONG, 10 * typical), np.inf, LONG, max(10, 3 * typical))
        by_size = {np.count_nonzero(self.lengths[self.plain_columns] < limit): limit for limit in limits}
        forms = [self._primal(limit) for limit in by_size.values()]
        if self.inequalities.any():
            forms.append(self._dual())
        slightest = min(forms, key=lambda form: form.least_work)
        if 10 * slightest.least_work < forms[0].least_work:
            forms.sort(key=lambda form: form is not slightest)
        return forms

    def name(self, is_leaf: Mask) -> str:
        if is_leaf[self.columns :].any():
            return "dual"
        if not is_leaf.any():
            return "augmented"
        return "normal" if is_leaf[self.plain_columns].all() else "mixed"

    def _typical_length(self, nodes: Mask) -> float:
        return float(np.median(self.lengths[nodes])) if nodes.any() else 0.0

    def _primal(self, limit: float) -> Form:
        return self._form(self.plain_columns & (self.lengths < limit), self.equations[:0])

    def _dual(self) -> Form:
        limit = max(LONG, 10 * self._typical_length(self.inequalities))
        return self._form(self.inequalities & (self.lengths < limit), self.equations)

    def _form(self, is_leaf: Mask, last: Indices) -> Form:
        is_ordered = ~is_leaf
        is_ordered[last] = False
        nodes = np.flatnonzero(is_ordered).astype(np.int32)
        lengths = self.lengths[is_leaf]
        direct = self.matrix.nnz / 2 - float(lengths.sum())
        # The longest leaf makes a clique, and so, as a rule, do the nodes held back to the end.
        clique = max(int(lengths.max(initial=0)), len(last))
        least = work.iteration_work(*work.leaf_work(lengths)) + clique**3 / 3
        least += work.ITERATION_COSTS["entry"] * (direct + clique**2 / 2 + len(nodes))
        entries = min(2 * direct + float(np.square(lengths, dtype=np.float64).sum()), len(nodes) ** 2)
        search = work.greedy_search(len(nodes), entries)
        return Form(nodes, last, least, search, self.name(is_leaf) == self._preferred)
