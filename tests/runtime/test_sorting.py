"""The stable order is NumPy's."""

import numpy as np
import pytest

from wasserstein_line._runtime.sorting import stable_order

SAMPLES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "ties and both zeros": lambda rng, n: rng.integers(-3, 4, n) * rng.choice([-1.0, 1.0], n),
    "all equal": lambda rng, n: np.full(n, -2.5),
    "ends of the range": lambda rng, n: rng.choice([-np.inf, -1e308, -5e-324, 5e-324, np.inf], n),
    "last bits": lambda rng, n: np.append(1 + rng.integers(0, 9999, n) * 2.0**-52, -1e300),
    "geometric": lambda rng, n: 2.0 ** rng.uniform(-1000, 1000, n),
    "falling": lambda rng, n: np.arange(n, -n, -2.0),
    "all words": lambda rng, n: rng.integers(0, 2**64, n, np.uint64),
    "words of every length": lambda rng, n: (
        rng.integers(0, 2**64, n, np.uint64) >> rng.integers(0, 64, n, np.uint64)
    ),
}


@pytest.mark.parametrize("n", [500, 70_001])
@pytest.mark.parametrize("name", SAMPLES)
def test_it_sorts_as_numpy_does(name, n):
    values = SAMPLES[name](np.random.default_rng(n), n)
    assert np.array_equal(stable_order(values), np.argsort(values, kind="stable"))
