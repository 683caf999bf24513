"""Seeded matrices of the shapes that decide a Newton system's form, and a dense reference."""

import numpy as np
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.engine.linalg.analysis import analyse
from hybrid.engine.linalg.newton import NewtonSystem
from specs import Options


def scattered(rows, columns, density, seed=0):
    return canonical(sp.random_array((rows, columns), density=density, rng=np.random.default_rng(seed)))


def grid_flows(*sides):
    """The incidence matrix of a grid, a row for each node: its normal equations are a Laplacian."""
    blocks = []
    for axis, side in enumerate(sides):
        path = sp.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side, side - 1))
        before, after = int(np.prod(sides[:axis])), int(np.prod(sides[axis + 1 :]))
        blocks.append(sp.kron(sp.kron(sp.eye_array(before), path), sp.eye_array(after)))
    return canonical(sp.hstack(blocks))


def with_dense_columns(A, count, seed=0):
    return canonical(sp.hstack((A.scipy, np.random.default_rng(seed).normal(size=(A.shape[0], count)))))


def gram(columns, density, seed=0):
    root = scattered(columns // 2 + 1, columns, density, seed).scipy
    return canonical(root.T @ root)


def system_for(A, Q=None, threads=1, **settings):
    return NewtonSystem(A, Q, analyse(A, Q, Options().updated(settings)), threads)


def vectors(A, seed=0):
    """Two positive diagonals and two right-hand sides."""
    rng, (m, n) = np.random.default_rng(seed), A.shape
    return rng.uniform(0.1, 10, n), rng.uniform(0.1, 10, m), rng.normal(size=n), rng.normal(size=m)


def whole_matrix(A, Q, column_diagonal, row_diagonal):
    top = np.diag(column_diagonal) + (0 if Q is None else Q.scipy.toarray())
    return np.block([[-top, A.scipy.toarray().T], [A.scipy.toarray(), np.diag(row_diagonal)]])


def solved(system, column_diagonal, row_diagonal, f, g):
    system.update(column_diagonal, row_diagonal)
    return np.concatenate(system.solve(f, g))


def relative_residual(system, f, g):
    left = np.concatenate(system.residual(f, g, *system.solve(f, g)))
    return np.abs(left).max() / np.abs(np.concatenate((f, g))).max()
