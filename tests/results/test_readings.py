"""Every number read from a profile, against brute force on the dynamic program's exact costs."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wasserstein_line as wl
from wasserstein_line._core.naive import least_costs

seeded = settings(derandomize=True, deadline=None, max_examples=120)
samples = st.lists(st.integers(-30, 30), max_size=9)
finite = st.sampled_from([1, 2, 3])
powers = st.sampled_from([1, 2, 3, math.inf])
modes = pytest.mark.parametrize("exact", [False, True])


def plain_distance(costs, p, mass):
    most = len(costs) - 1
    if p == math.inf:
        return costs[math.ceil(mass * most)]
    return (np.interp(float(mass * most), range(most + 1), costs) / max(most, 1)) ** (1 / p)


@modes
@seeded
@given(samples, samples, powers, st.fractions(0, 1, max_denominator=40))
def test_distance(exact, x, y, p, mass):
    expected = plain_distance(least_costs(x, y, p), p, mass)
    found = wl.profile(x, y, p, exact=exact).distance(float(mass))
    assert type(found) is float
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("p", [1, 1.5, 2, 7.25])
def test_full_distance_is_the_usual_one(p):
    x, y = np.random.default_rng(0).normal(size=(2, 200)) * 1e5
    expected = np.mean(np.abs(np.sort(x) - np.sort(y)) ** p) ** (1 / p)
    assert wl.profile(x, y, p).distance() == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("most", [10, 100, 49, 1000])
def test_a_mass_written_in_floats_means_its_whole_k(most):
    x = 10_000.0 * np.arange(most)
    result = wl.profile(x, x + np.arange(1, most + 1), math.inf)
    for k in range(most + 1):
        assert result.distance(k / most) == result.distance(1 - (most - k) / most) == k
    assert result.distance(1e-300) == 1
    assert result.distance(3 / most + 1e-12) == 4


def test_rounding_lets_in_no_sliver_of_an_outlier():
    x = np.r_[np.arange(7.0), 1e15 + np.arange(93)]
    y = np.r_[np.arange(7.0) + 0.25, -1e15 - np.arange(93)]
    assert wl.profile(x, y).distance(0.07) == pytest.approx(math.sqrt(7 / 16 / 100), rel=1e-12)


@modes
@seeded
@given(samples, samples, finite, st.integers(-2, 400))
def test_penalty(exact, x, y, p, halves):
    costs, result = least_costs(x, y, p), wl.profile(x, y, p, exact=exact)
    for penalty in [halves / 2, *np.diff(costs)]:
        totals = [cost + penalty * (len(costs) - 1 - k) for k, cost in enumerate(costs)]
        best = max(k for k, total in enumerate(totals) if total == min(totals))
        assert result.k_for_penalty(penalty) == best


@modes
@seeded
@given(samples, samples, powers)
def test_budget(exact, x, y, p):
    costs, result = least_costs(x, y, p), wl.profile(x, y, p, exact=exact)
    for budget in {max(cost + change, 0) for cost in costs for change in (-0.5, 0, 0.5)}:
        assert result.k_for_budget(budget) == max(k for k, c in enumerate(costs) if c <= budget)


@modes
@seeded
@given(samples, samples, powers)
def test_elbow(exact, x, y, p):
    costs = least_costs(x, y, p)
    depths = [Fraction(k, max(len(costs) - 1, 1)) * costs[-1] - c for k, c in enumerate(costs)]
    expected = max(k for k, depth in enumerate(depths) if depth == max(depths))
    assert wl.profile(x, y, p, exact=exact).elbow() == expected


@modes
@seeded
@given(samples, samples, powers, st.sampled_from([0, 0.1, 1, 7, 300]))
def test_rpw_is_the_least_share_that_suffices(exact, x, y, p, scale):
    costs = least_costs(x, y, p)
    found = Fraction(wl.profile(x, y, p, exact=exact).rpw(scale))
    above, below = min(found + Fraction(1, 10**9), 1), found - Fraction(1, 10**9)
    assert 0 <= found <= 1
    assert plain_distance(costs, p, 1 - above) <= scale * above
    assert found == 0 or plain_distance(costs, p, 1 - below) > scale * below


def test_rpw_keeps_its_digits_when_tiny():
    assert wl.profile([0], [1e-200]).rpw() == pytest.approx(1e-200, rel=1e-12, abs=0)
    x = np.arange(10.0)
    assert wl.profile(x, np.r_[x[:7], 50, 60, 70], math.inf).rpw() == 0.3


def test_readings_survive_costs_that_underflow():
    x, y = np.array([0.0, 3, 7, 12, 40]), np.array([1.0, 5, 8, 14, 22])
    unit = 2.0**-300
    plain, tiny = wl.profile(x, y, 8), wl.profile(x * unit, y * unit, 8)
    assert not tiny.costs.any()
    assert tiny.distance(0.7) / unit == pytest.approx(plain.distance(0.7), rel=1e-12)
    assert tiny.rpw(5 * unit) == pytest.approx(plain.rpw(5), rel=1e-12)
    assert tiny.elbow() == plain.elbow() == 4
    np.testing.assert_allclose(tiny.to_frame().distance / unit, plain.to_frame().distance)


def test_elbow_survives_costs_near_the_largest_float():
    x = np.arange(100.0)
    assert wl.profile(x, np.r_[x[:99], 1.5e308], 1).elbow() == 99


def test_exact_readings_of_costs_past_the_floats():
    big = 10**200
    result = wl.profile([0, 10 * big], [big, 11 * big + 1], 3, exact=True)
    assert result.distance() == pytest.approx(1e200, rel=1e-14)
    assert result.rpw(big) == pytest.approx(wl.profile([0, 10], [1, 11], 3).rpw(), rel=1e-12)
    assert [result.k_for_budget(big**3 + change) for change in (-1, 0)] == [0, 1]
    assert [result.k_for_penalty((big + 1) ** 3 + change) for change in (-1, 0)] == [1, 2]
    assert result.elbow() == 1  # The two marginals differ in their 200th digit
    assert result.to_frame().distance[2] == pytest.approx(1e200, rel=1e-14)
    with pytest.raises(OverflowError, match="costs"):
        wl.profile([0], [10**400], exact=True).distance()


def test_limits_of_any_type_are_compared_exactly():
    result = wl.profile([Decimal("0")], [Decimal("0.3")], 1, exact=True)
    for enough in (Decimal("0.3"), Fraction(3, 10), np.float32(0.3), np.array(1), math.inf):
        assert result.k_for_budget(enough) == result.k_for_penalty(enough) == 1
    assert result.k_for_budget(0.3) == result.k_for_penalty(0.3) == 0  # The float is below 3/10
    assert wl.profile([0], [1]).k_for_budget(10**400) == 1
    assert wl.profile([0], [2**53 + 4], 1).k_for_budget(np.int64(2**53 + 3)) == 0


@modes
@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_times_are_read_in_seconds(exact, p):
    x = np.array(["2024-01-01T00:00:00.000"], "M8[ms]")
    result = wl.profile(x, x + np.timedelta64(1500, "ms"), p, exact=exact)
    assert result.distance() == pytest.approx(1.5, rel=1e-14)
    assert result.rpw(1e9) == pytest.approx(1.5e-9, rel=1e-8)


@modes
@pytest.mark.parametrize("p", [1, 3, math.inf])
def test_frame(exact, p):
    x, y = [0, 4, 5, 20], [3, 7, 8]
    costs, result = least_costs(x, y, p), wl.profile(x, y, p, exact=exact)
    frame = result.to_frame()
    assert frame.index.name == "k" and list(frame.index) == [0, 1, 2, 3]
    assert list(frame.cost) == list(frame.marginal.cumsum()) == costs
    np.testing.assert_allclose(frame.mass, [0, 1 / 3, 2 / 3, 1])
    expected = [plain_distance(costs, p, Fraction(k, 3)) for k in range(4)]
    np.testing.assert_allclose(frame.distance, expected)
    frame.loc[1, "cost"] = 99
    assert list(result.costs) == costs


@pytest.mark.parametrize(
    ("method", "value", "error", "words"),
    [
        ("distance", 1.01, ValueError, "mass"),
        ("distance", -0.1, ValueError, "mass"),
        ("distance", math.nan, ValueError, "mass"),
        ("distance", "1", TypeError, "mass"),
        ("k_for_penalty", math.nan, ValueError, "penalty"),
        ("k_for_penalty", Decimal("NaN"), ValueError, "penalty"),
        ("k_for_penalty", np.timedelta64(1, "s"), TypeError, "penalty.*seconds"),
        ("k_for_penalty", [1, 2], TypeError, "penalty"),
        ("k_for_budget", -1, ValueError, "cost must be at least 0"),
        ("k_for_budget", -math.inf, ValueError, "cost must be at least 0"),
        ("k_for_budget", 1j, TypeError, "cost"),
        ("k_for_budget", True, TypeError, "cost"),
        ("rpw", -1, ValueError, "scale"),
        ("rpw", math.inf, ValueError, "scale"),
        ("rpw", None, TypeError, "scale"),
    ],
)
def test_bad_arguments(method, value, error, words):
    with pytest.raises(error, match=words):
        getattr(wl.profile([0, 1], [2, 3]), method)(value)


def test_a_penalty_needs_a_finite_p():
    with pytest.raises(ValueError, match="k_for_budget"):
        wl.profile([0], [1], math.inf).k_for_penalty(1)
