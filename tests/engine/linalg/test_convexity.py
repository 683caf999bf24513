import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.matrix import canonical
from hybrid.engine.linalg.convexity import nonconvex_column
from tests.engine.linalg.systems import gram, grid_flows

FLOWS = grid_flows(15, 15).scipy
LAPLACIAN = FLOWS @ FLOWS.T
ROOT = np.random.default_rng(0).normal(size=(5, 60))
# Every pair of its columns is convex, but the three together are not.
SADDLE = np.array([[1.0, -0.6, -0.6], [-0.6, 1.0, -0.6], [-0.6, -0.6, 1.0]])


def rescaled(Q, seed, spread=8):
    scales = sp.diags_array(
        10 ** np.random.default_rng(seed).uniform(-spread, spread, Q.shape[0])
        if seed
        else np.ones(Q.shape[0])
    )
    return canonical(scales @ canonical(Q).scipy @ scales)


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
        [[-1e-6]],
        [[0.0, 1e-2], [1e-2, 5.0]],
        [[1.0, 1.001], [1.001, 1.0]],
        SADDLE,
        LAPLACIAN - 1e-3 * np.eye(225),
    ],
    ids=["negative", "no diagonal", "pair", "triple", "spread thin"],
)
def test_the_column_named_is_in_the_nonconvex_block(block, seed):
    block = canonical(block).scipy
    Q = sp.block_diag((gram(100, 0.05).scipy, block, gram(50, 0.1).scipy))
    assert nonconvex_column(rescaled(Q, seed, spread=1)) in range(100, 100 + block.shape[0])


def conditional_covariance(random):
    factor = random.normal(size=(12, 14))
    whole = factor @ factor.T
    return whole - whole[:, :4] @ np.linalg.solve(whole[:4, :4], whole[:4])


def projection(random):
    spanning = np.hstack([np.eye(12)[:, :2], random.normal(size=(12, 4))])
    return np.eye(12) - spanning @ np.linalg.pinv(spanning)


@pytest.mark.parametrize("method", ["ipm", "alm"])
@pytest.mark.parametrize("make", [conditional_covariance, projection])
def test_rows_of_rounding_noise_pass_and_are_solved(make, method):
    for seed in range(20):
        random = np.random.default_rng(seed)
        Q, costs = make(random), random.normal(size=12)
        Q = (Q + Q.T) / 2
        models = (hybrid.Model(costs, np.ones((1, 12)), 1, 1, Q=given) for given in (Q, Q * (abs(Q) > 1e-9)))
        noisy, exact = (hybrid.solve(model, method=method) for model in models)
        assert (noisy.status, noisy.objective) == ("optimal", pytest.approx(exact.objective, abs=1e-6))


@pytest.mark.parametrize("Q", [[[1e10, 1, 0], [1, 0, 0.5], [0, 0.5, 0]], [[1e10, 1], [1, -0.5]]])
def test_a_large_entry_does_not_excuse_a_saddle_that_is_coupled_to_it(Q):
    assert nonconvex_column(canonical(np.array(Q))) is not None


def faintly_coupled(upper):
    faint = 1e-8 * sp.eye_array(225)
    return hybrid.Model(np.ones(450), upper=upper, Q=sp.block_array([[LAPLACIAN, faint], [faint, None]]))


def box(Q, limit, **others):
    return hybrid.Model(np.full(len(Q), 0.1), lower=-limit, upper=limit, Q=np.array(Q), **others)


@pytest.mark.parametrize(
    "make",
    [
        faintly_coupled,
        lambda limit: box([[2e8, 0], [0, -1e-6]], limit),
        lambda limit: box([[-2e8, 0], [0, 1e-6]], limit, sense="max"),
        lambda limit: box([[2e8, 1e-6], [1e-6, -1e-6]], limit),
        lambda limit: box([[1e8, 1], [1, 0]], limit),
        lambda limit: box([[2, -2.0000001], [-2.0000001, 2]], limit),
        lambda limit: box([[1, 1.0000000001], [1.0000000001, 1]], limit),
        lambda limit: hybrid.Model([1, 1], [[1, 1]], -np.inf, limit, Q=np.diag([2e8, -1e-6])),
    ],
)
def test_slight_negative_curvature_passes_only_within_narrow_bounds(make):
    assert hybrid.solve(make(0.1)).status == "optimal"
    for limit in 1e6, np.inf:
        with pytest.raises(hybrid.InputError, match="not convex"):
            hybrid.solve(make(limit))


def test_an_edit_that_widens_the_bounds_is_tested_again(tmp_path):
    model = hybrid.Model([1, 1], upper=0.1, Q=np.diag([2e8, -1e-6]), column_names=["x", "y"])
    hybrid.solve(model, run=tmp_path / "run")
    (tmp_path / "wider.mod").write_text("BOUNDS\n UP BND y 1e7\nENDATA\n")
    with pytest.raises(hybrid.InputError, match="not convex"):
        hybrid.Run(tmp_path / "run").modify(tmp_path / "wider.mod")


def test_a_saddle_that_the_equations_rule_out_passes():
    """With y = 1e8 x, the term 1e-8 xy is x^2; with y = -2e8 x it outweighs the other."""
    Q = np.array([[2, 1e-8], [1e-8, 0]])
    convex, concave = (hybrid.Model([-4, 0], [[a, 1e-8]], 0, 0, -np.inf, Q=Q) for a in (-1, 2))
    assert hybrid.solve(convex).objective == pytest.approx(-2)
    with pytest.raises(hybrid.InputError, match="not convex"):
        hybrid.solve(concave)


@pytest.mark.parametrize(
    ("spoilt", "lower", "budget"),
    [
        (lambda Q: Q, -np.inf, 1e6),
        (np.vectorize(lambda value: float(f"{value:.9g}")), -np.inf, 1e6),
        (np.vectorize(lambda value: float(f"{value:.10f}")), -np.inf, 1e6),
        (lambda Q: Q + 1e-10 * np.cos(np.outer(np.arange(200), np.arange(200))), 0, 1),
    ],
)
def test_noisy_singular_covariances_are_solved(spoilt, lower, budget):
    Q = np.cov(np.random.default_rng(0).normal(size=(200, 20)))
    model = hybrid.Model(Q[0] * budget, np.ones((1, 200)), budget, budget, lower, Q=spoilt(Q))
    assert hybrid.solve(model).status == "optimal"


def test_a_large_convex_block_does_not_excuse_a_small_concave_one():
    assert nonconvex_column(canonical(np.diag([1e12, -0.5]))) == 1
