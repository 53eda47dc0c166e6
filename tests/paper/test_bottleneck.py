"""`bottleneck_cost` against the dynamic program, and bit for bit against the profile."""

import random
from fractions import Fraction
from math import inf, log2

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wasserstein_line._api.solve import profile
from wasserstein_line._core.naive import least_costs
from wasserstein_line._paper import bottleneck as _bottleneck
from wasserstein_line._paper.bottleneck import bottleneck_cost

seeded = settings(derandomize=True, deadline=None, max_examples=80)
VALUES = {
    "ties": st.integers(-5, 5),
    "zeros": st.sampled_from([0.0, -0.0, 5e-324, -5e-324]),
    "tenths": st.integers(-30, 30).map(lambda count: count / 10),
    "floats": st.floats(-1e307, 1e307),
    "words": st.integers(-(2**63), 2**63 - 1),
}
WIDE = {
    "clusters": st.builds(lambda a, b: (a << 200) + b, st.integers(-2, 2), st.integers(0, 40)),
    "fractions": st.fractions(),
}


def draw_samples(data, values):
    return [data.draw(st.lists(values, max_size=10)) for _ in "xy"]


@pytest.mark.parametrize("kind", VALUES)
@seeded
@given(data=st.data())
def test_floats_equal_the_profile_bit_for_bit(kind, data):
    x, y = draw_samples(data, VALUES[kind])
    costs = profile(x, y, inf).costs.tolist()
    found = [bottleneck_cost(x, y, k) for k in range(len(costs))]
    assert [cost.hex() for cost in found] == [cost.hex() for cost in costs]
    assert found == [float(cost) for cost in least_costs(x, y, inf)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", VALUES | WIDE)
@seeded
@given(data=st.data())
def test_exact_costs_equal_the_dynamic_program(kind, data):
    x, y = draw_samples(data, (VALUES | WIDE)[kind])
    costs = profile(x, y, inf, exact=True).costs.tolist()
    found = [bottleneck_cost(x, y, k, exact=True) for k in range(len(costs))]
    assert found == least_costs(list(map(Fraction, x)), list(map(Fraction, y)), inf)
    assert list(map(type, found)) == list(map(type, costs))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("kind", ["normal", "cauchy", "grid", "times"])
def test_large_samples_equal_the_profile(kind, exact):
    rng = np.random.default_rng(3)
    x, y = rng.normal(0, 1, 3000), rng.normal(1, 1, 3500)
    if kind == "cauchy":
        x, y = rng.standard_cauchy(3000), rng.standard_cauchy(3500) + 2
    elif kind == "grid":  # distances that differ by rounding alone
        x, y = np.linspace(0, 300, 3000), np.linspace(0, 350, 3500) + 100.001
    elif kind == "times":
        x, y = (np.datetime64("2020-01-01", "ns") + (s * 1e16).astype("m8[ns]") for s in (x, y))
    costs = profile(x, y, inf, exact=exact).costs
    for k in [0, 1, 2, 2999, 3000, *rng.integers(3000, size=10)]:
        assert bottleneck_cost(x, y, k, exact=exact) == costs[k]


def test_passes_do_not_grow_with_the_length_of_the_numbers(monkeypatch):
    x = [-(2**power) for power in range(0, 3000, 10)]
    y = [2**4000 + 2**power for power in range(5, 3000, 10)]
    passes, one_pass = [], _bottleneck.try_reach.py_func
    monkeypatch.setattr(
        _bottleneck.try_reach, "py_func", lambda *given: passes.append(1) or one_pass(*given)
    )
    for k in random.Random(0).sample(range(1, 301), 10):
        passes.clear()
        expected = max(b - a for a, b in zip(sorted(x)[-k:], y))
        assert bottleneck_cost(x, y, k, exact=True) == expected
        assert 0 < len(passes) <= 3 + log2(300 * 300) / log2(4 / 3)


def test_only_the_cost_that_overflows_is_refused():
    x, y = [-1.7e308, 0.0], [1.7e308, 1.7e308]
    assert bottleneck_cost(x, y, 1) == 1.7e308
    with pytest.raises(OverflowError, match="exact=True"):
        bottleneck_cost(x, y, 2)
    assert bottleneck_cost(x, y, 2, exact=True) == 2 * Fraction(1.7e308)


def test_inputs_are_left_alone():
    x, y = np.array([3.0, 1.0, 2.0]), np.array([9.0, 0.0])
    assert bottleneck_cost(x, y, 2) == 6
    assert x.tolist() == [3, 1, 2] and y.tolist() == [9, 0]


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"k": 3}, "k"),
        ({"k": -1}, "k"),
        ({"k": 1.5}, "k"),
        ({"k": None}, "k"),
        ({"x": [0, np.nan]}, "x"),
        ({"y": ["a", "b"]}, "y"),
        ({"exact": "yes"}, "exact"),
    ],
)
def test_bad_input_is_named(change, name):
    with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b"):
        bottleneck_cost(**{"x": [0, 1], "y": [2, 3, 4], "k": 1} | change)


def test_an_underflow_is_told_and_a_true_zero_is_not():
    x, y = [0, Fraction(1, 10**400)], [0, Fraction(3, 10**400)]
    assert bottleneck_cost(x, y, 1) == 0
    with pytest.warns(RuntimeWarning, match="underflows.*exact=True"):
        assert bottleneck_cost(x, y, 2) == 0
