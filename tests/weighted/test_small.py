"""Small weighted problems, full of ties and zeros, against a linear program and `profile`."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from oracles import assert_certified, assert_close, by_linear_program

import wasserstein_line as wl

POWERS = [1, 1.5, 2, 3, inf]


def cases(seed, count, whole=None):
    "Positions on a coarse grid or not, and weights that are whole or not, some of them zero."
    rng = np.random.default_rng(seed)
    for _ in range(count):
        sizes, grid = rng.integers(1, 9, 2), rng.random() < 0.5
        x, y = (rng.integers(0, 7, n) if grid else rng.normal(3, 2, n) for n in sizes)
        counted = rng.random() < 0.5 if whole is None else whole
        a, b = (rng.integers(0, 4, n) * (1 if counted else rng.random(n)) for n in sizes)
        a[0], b[-1] = a[0] + 1, b[-1] + 1
        yield rng, x, y, a, b


def scaled(weights, normalize):
    exactly = np.array([Fraction(w) for w in weights.tolist()])
    return exactly / exactly.sum() if normalize else exactly


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("p", POWERS)
def test_a_mass_costs_what_the_linear_program_says(p, normalize):
    for rng, x, y, a, b in cases(1, 12 if p == inf else 40):
        result = wl.weighted_profile(x, y, p, x_weights=a, y_weights=b, normalize=normalize)
        a, b = scaled(a, normalize), scaled(b, normalize)
        masses, smaller = [0, rng.random(), 0.5, 1], float(min(a.sum(), b.sum()))
        for mass, cost in zip(masses, result.cost(masses)):
            truth = by_linear_program(x, y, a, b, p, mass * smaller)
            assert cost == pytest.approx(truth, rel=1e-7, abs=1e-9)
            transport = result.transport(mass)
            assert_close([transport.cost, transport.mass], [cost, mass], 1e-13)
            assert_certified(transport, x, y, a, b, p)
            root = cost if p == inf else (cost / smaller) ** (1 / p)
            assert result.distance(mass) == pytest.approx(root, rel=1e-12)


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("p", POWERS[:-1])
def test_a_penalty_moves_the_most_that_is_optimal(p, normalize):
    for rng, x, y, a, b in cases(2, 30):
        result = wl.weighted_profile(x, y, p, x_weights=a, y_weights=b, normalize=normalize)
        a, b = scaled(a, normalize), scaled(b, normalize)
        for penalty in (-1, 0, 1, 4, rng.exponential(5), 1e6):  # 0, 1 and 4 tie with costs
            transport = result.transport(penalty=penalty)
            assert_certified(transport, x, y, a, b, p)
            assert transport.penalty == penalty
            assert transport.mass == result.mass_for_penalty(penalty)
            if penalty < 1e6 and x.dtype == int:  # the slope of the best value, just to the right
                best = [by_linear_program(x, y, a, b, p, None, penalty + e) for e in (0, 1e-5)]
                assert transport.plan[2].sum() == pytest.approx(-np.diff(best)[0] / 1e-5, abs=1e-4)


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("p", [1, 2, 5, inf])
def test_exact_mode_is_certified_with_no_tolerance(p, normalize):
    for rng, x, y, a, b in cases(3, 25):
        weights = {"x_weights": a, "y_weights": b, "normalize": normalize}
        result = wl.weighted_profile(x, y, p, exact=True, **weights)
        a, b = scaled(a, normalize), scaled(b, normalize)
        for mass in (0, Fraction(int(rng.integers(1, 97)), 97), Fraction(1, 2), 1):
            transport = result.transport(mass)
            assert transport.mass == mass and transport.cost == result.cost(mass)
            assert isinstance(transport.cost, Fraction)
            assert_certified(transport, x, y, a, b, p, tolerance=0)
        for penalty in (-2, 0, 1, Fraction(22, 7), 10**9) if p < inf else ():
            assert_certified(result.transport(penalty=penalty), x, y, a, b, p, tolerance=0)


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("p", [1, 2, inf])
def test_whole_weights_are_repeated_points(p, exact):
    for rng, x, y, a, b in cases(4, 30, whole=True):
        x, y = np.round(8 * x), np.round(8 * y)
        listed = wl.profile(x.repeat(a), y.repeat(b), p, exact=exact)
        weights = {"x_weights": a, "y_weights": b, "normalize": False}
        result, most = wl.weighted_profile(x, y, p, exact=exact, **weights), listed.max_pairs
        assert result.cost(np.arange(most + 1) / most).tolist() == listed.costs.tolist()
        assert result.elbow() * most == pytest.approx(listed.elbow())
        for scale in (0, 1, 30):
            assert result.rpw(scale) == pytest.approx(listed.rpw(scale), rel=1e-12)
        for limit in (*rng.choice(listed.costs, 2), rng.exponential(50), inf):
            share = result.mass_for_budget(limit)
            assert int(share * most + 1e-9) == listed.k_for_budget(limit)
            if p < inf and share < 1:
                assert result.cost(share) == pytest.approx(limit, rel=1e-12)
        for price in (*listed.marginals, inf, -inf) if p < inf else ():
            assert result.mass_for_penalty(price) * most == pytest.approx(
                listed.k_for_penalty(price)
            )


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("p", [2, inf])
@pytest.mark.parametrize(
    "x, y, a, b",
    [([], [], [], []), ([], [1, 2], [], [1, 1]), ([3, 4], [1], [0, 0], [2]), ([5], [5], [1], [2])],
)
def test_next_to_nothing(x, y, a, b, p, exact):
    result = wl.weighted_profile(x, y, p, x_weights=a, y_weights=b, normalize=False, exact=exact)
    assert result.cost([0, 0.5, 1]).tolist() == [0, 0, 0] == result.distance([0, 0.5, 1]).tolist()
    assert (result.elbow(), result.mass_for_budget(0), result.rpw()) == (1, 1, 0)
    assert not result.to_frame().cost.any()
    assert_certified(result.transport(0.5), x, y, a, b, p)
    if p < inf:
        assert_certified(result.transport(penalty=30), x, y, a, b, p)
