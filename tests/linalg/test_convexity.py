import numpy as np
import pytest
import scipy.sparse as sp

from hybrid.base.arrays import canonical
from hybrid.linalg.convexity import nonconvex_column
from tests.linalg.systems import gram, grid_flows

FLOWS = grid_flows(15, 15)
LAPLACIAN = FLOWS @ FLOWS.T
ROOT = np.random.default_rng(0).normal(size=(5, 60))
# Every pair of its columns is convex, but the three together are not.
SADDLE = np.array([[1.0, -0.6, -0.6], [-0.6, 1.0, -0.6], [-0.6, -0.6, 1.0]])


def rescaled(Q, seed):
    scales = sp.diags_array(
        10 ** np.random.default_rng(seed).uniform(-8, 8, Q.shape[0]) if seed else np.ones(Q.shape[0])
    )
    return canonical(scales @ canonical(Q) @ scales)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "Q",
    [np.zeros((3, 3)), np.diag([1.0, 0.0, 2.0]), np.ones((4, 4)), LAPLACIAN, gram(200, 0.03), ROOT.T @ ROOT],
    ids=["zero", "diagonal", "ones", "laplacian", "sparse", "low rank"],
)
def test_singular_convex_matrices_pass(Q, seed):
    assert nonconvex_column(rescaled(Q, seed)) is None


def test_a_covariance_written_with_few_digits_passes():
    rounded = np.vectorize(lambda value: float(f"{value:.8e}"))(ROOT.T @ ROOT)
    assert nonconvex_column(canonical(rounded)) is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "block",
    [
        [[-1e-20]],
        [[0.0, 1e-9], [1e-9, 5.0]],
        [[1.0, 1.001], [1.001, 1.0]],
        SADDLE,
        LAPLACIAN - 1e-3 * np.eye(225),
    ],
    ids=["negative", "no diagonal", "pair", "triple", "spread thin"],
)
def test_the_column_named_is_in_the_nonconvex_block(block, seed):
    block = canonical(block)
    Q = sp.block_diag((gram(100, 0.05), block, gram(50, 0.1)))
    assert nonconvex_column(rescaled(Q, seed)) in range(100, 100 + block.shape[0])
