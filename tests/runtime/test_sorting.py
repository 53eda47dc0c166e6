"""The sort by distribution, which only some processors take by themselves."""

import numpy as np
import pytest

import wasserstein_line as wl
from wasserstein_line._runtime import sorting as _sorting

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
def test_it_sorts_as_numpy_does(monkeypatch, name, n):
    monkeypatch.setattr(_sorting, "SHUN_NUMPY", True)
    values = SAMPLES[name](np.random.default_rng(n), n)
    assert np.array_equal(_sorting.sort_in_place(values.copy()), np.sort(values))
    assert np.array_equal(_sorting.stable_order(values), np.argsort(values, kind="stable"))


@pytest.mark.parametrize("name", ["all words", "words of every length"])
def test_a_deal_leaves_narrow_buckets_in_order(name):
    "The insertion pass would mend a bad deal, in quadratic time; so the deal is checked alone."
    given = SAMPLES[name](np.random.default_rng(0), 1000)
    words, ends = given.copy(), np.empty(2**14 + 1, np.int32)
    count = _sorting.deal(words, np.empty_like(words), ends)
    buckets = [np.sort(bucket) for bucket in np.split(words, ends[:count]) if len(bucket)]
    assert np.array_equal(np.concatenate(buckets), np.sort(given))
    assert max(map(np.ptp, buckets)) <= np.ptp(given) // len(given)


@pytest.mark.parametrize("p", [1, 2, np.inf])
def test_the_choice_of_sort_changes_no_result(monkeypatch, p):
    x, y = np.random.default_rng(0).normal([[0], [1]], size=(2, 3000)).round(2)
    results = []
    for shun in (False, True):
        monkeypatch.setattr(_sorting, "SHUN_NUMPY", shun)
        result = wl.profile(x, y, p)
        results.append((result.costs.tolist(), np.asarray(result.order).tolist()))
    assert results[0] == results[1]
