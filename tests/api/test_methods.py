"""Three methods, in floats and exactly, give one answer on any number of threads."""

import pickle
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close, assert_matchings, by_augmenting, by_recursion

import wasserstein_line as wl
from wasserstein_line._api.solve import solve

METHODS = ["auto", "tree", "naive"]
EVERY_METHOD = pytest.mark.parametrize("method", METHODS)
EVERY_POWER = pytest.mark.parametrize("p", [1, 2, 3, 5, inf])
BOTH_MODES = pytest.mark.parametrize("exact", [False, True])
LEAVES = st.sampled_from([1, 2, 4, None])


def pairs_of(*kinds):
    return st.one_of([st.tuples(*[st.lists(kind, max_size=9)] * 2) for kind in kinds])


def near(*centres):
    return st.builds(int.__add__, st.sampled_from(centres), st.integers(0, 3))


MACHINE = pairs_of(
    st.integers(-3, 3),
    st.integers(-(2**31), 2**31),
    near(0, 2**53, 2**63 - 2, 2**64 - 4),
    st.integers(-(10**6), 10**6).map(lambda v: v / 1000),
)
BEYOND = pairs_of(
    near(-(2**200), 0, 2**64, 2**200),
    st.fractions(-5, 5, max_denominator=12),
    st.decimals(-5, 5, places=2) | st.floats(-5, 5, width=16) | st.integers(-5, 5),
    st.sampled_from([0.0, -0.0, 5e-324, 1e-300, 0.1, 1.0, 1e308, -1e308]),
)


@EVERY_POWER
@settings(max_examples=60)
@given(MACHINE, LEAVES)
def test_floats_match_the_dynamic_program(p, pair, leaf_size):
    truth = by_recursion(*pair, p)
    for method in METHODS:
        result = solve(*pair, p, method=method, leaf_size=leaf_size)
        assert result.costs.dtype == np.float64
        assert_close(result.costs, truth)
        assert_matchings(result, *pair, p)


@EVERY_POWER
@settings(max_examples=60)
@given(MACHINE | BEYOND, LEAVES)
def test_exact_mode_matches_it_to_the_last_digit(p, pair, leaf_size):
    truth = by_recursion(*pair, p)
    whole = all(type(value) is int for sample in pair for value in sample)
    for method in METHODS:
        result = solve(*pair, p, exact=True, method=method, leaf_size=leaf_size)
        assert result.costs.dtype == object and result.costs.tolist() == truth
        assert result.marginals.tolist() == np.diff(np.array(truth, object)).tolist()
        assert {type(cost) for cost in result.costs[1:]} <= {int if whole else Fraction}
        assert_matchings(result, *pair, p)


@pytest.mark.slow
@EVERY_POWER
@pytest.mark.parametrize("values", [30, 2**32], ids=["tied", "32 bits"])
def test_the_methods_agree_at_a_size_that_needs_transforms(p, values):
    rng = np.random.default_rng(values)
    x, y = rng.integers(0, values * 2 // 3, 1500), rng.integers(values // 3, values, 1300)
    truth = wl.profile(x, y, p, exact=True).costs
    assert_close(truth, by_augmenting(x, y, p), 1e-12)
    for method in METHODS:
        exactly = wl.profile(x, y, p, exact=True, method=method)
        assert exactly.costs.tolist() == truth.tolist()
        rounded = wl.profile(x, y, p, method=method)
        assert_close(rounded.costs, truth)
        for result in (exactly, rounded):
            assert_matchings(result, x, y, p, counts=[1000])


@pytest.mark.parametrize("p", [1.5, 3.25])
def test_the_naive_method_takes_real_powers(p):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=300), rng.normal(1, size=250)
    assert_close(wl.profile(x, y, p, method="naive").costs, by_augmenting(x, y, p))


@pytest.mark.slow
@pytest.mark.parametrize(
    "method, exact, p",
    [("auto", False, p) for p in (1, 1.5, 2, 3, inf)]
    + [("auto", True, 2), ("auto", True, inf), ("tree", True, 2)]
    + [("tree", False, 2), ("tree", False, inf)],
)
def test_workers_never_change_a_bit(method, exact, p):
    rng = np.random.default_rng(1)
    n = 20_000 if exact else 52_000  # enough for threads to start
    x, y = rng.standard_cauchy(n).round(3), rng.normal(1, size=n - 1000).round(3)
    if exact:
        x, y = (x * 1000).astype(int), (y * 1000).astype(int)
    alone, *others = (
        wl.profile(x, y, p, exact=exact, method=method, workers=workers) for workers in (1, 2, 5)
    )
    for other in others:
        assert np.array_equal(other.costs, alone.costs)
        assert np.array_equal(other.marginals, alone.marginals)
        assert np.array_equal(other.order, alone.order)


@EVERY_METHOD
@BOTH_MODES
@pytest.mark.parametrize(
    "x, y, expected",
    [
        (np.array([-128, 127], np.int8), np.array([255], np.uint8), [0, 128**2]),
        (np.array([2**64 - 1], np.uint64), np.array([-(2**63)]), [0, (2**64 + 2**63 - 1) ** 2]),
        (np.array([2**62], "M8[ns]"), np.array([2**62 + 3], "M8[ns]"), [0, Fraction(9, 10**18)]),
        (np.array([1], "m8[D]"), [timedelta(hours=23)], [0, 3600**2]),
        ([Decimal("0.1")], [Fraction(1, 3)], [0, Fraction(49, 900)]),
        ([], np.array([1], "M8[D]"), [0]),
        ([], [], [0]),
    ],
)
def test_costs_are_in_the_users_units(x, y, expected, exact, method):
    result = pickle.loads(pickle.dumps(wl.profile(x, y, exact=exact, method=method)))
    assert_close(result.costs, expected, 1e-14)
    assert not exact or result.costs.tolist() == expected


@EVERY_METHOD
@BOTH_MODES
def test_later_edits_to_the_samples_change_nothing(exact, method):
    x, y = np.array([5.0, 0, 9]), np.array([8.5, 1])
    result = wl.profile(x, y, exact=exact, method=method)
    assert x.tolist() == [5, 0, 9] and y.tolist() == [8.5, 1]
    x[:], y[:] = [0, 1, 2], [0, 1]
    assert [side.tolist() for side in result.order] == [[2, 1], [0, 1]]
    assert result.intervals(1).tolist() == [[8.5, 9]]


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"method": "fast"}, "method"),
        ({"method": ["auto"]}, "method"),
        ({"p": 1.5, "exact": True}, "integer or infinite p"),
        ({"p": 1.5, "method": "tree"}, "integer or infinite p"),
        ({"exact": "no"}, "exact"),
        ({"progress": "no"}, "progress"),
        ({"workers": 0}, "workers"),
        ({"p": 0.5}, "p must"),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        wl.profile([0], [1], **options)
