import numpy as np
import pytest

from hybrid.engine.multipliers._kernels import exact_step


@pytest.mark.parametrize("size", [0, 1, 7, 300])
def test_the_slope_vanishes_at_the_exact_step(size):
    for seed in range(40):
        random = np.random.default_rng(seed)
        # Whole numbers, so that breakpoints coincide with each other and with zero.
        values, rates = random.integers(-3, 4, (2, size)).astype(float)
        lower = random.choice([-np.inf, -1.0, 0.0], size)
        upper = random.choice([0.0, 2.0, np.inf], size)
        weights, slope = 10 ** random.uniform(-3, 3, size), -(10 ** random.uniform(-2, 5))
        step = exact_step(slope, 0.5, values, rates, weights, lower, upper)
        moved = np.clip(values + step * rates, lower, upper) - np.clip(values, lower, upper)
        assert 0.5 * step + (weights * rates) @ moved == pytest.approx(-slope, rel=1e-7)


@pytest.mark.parametrize("slope", [0.0, 1.0, np.nan])
def test_no_step_is_taken_uphill(slope):
    one = np.ones(1)
    assert exact_step(slope, 1.0, one, one, one, -one, one) == 0
