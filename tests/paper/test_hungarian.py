"""The paper's route and the naive one, against the dynamic program and exact mode."""

import threading
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from wasserstein_line._api.solve import profile, solve
from wasserstein_line._core.naive import least_costs
from wasserstein_line._cross import planning as _planning
from wasserstein_line._paper import hungarian as _hungarian
from wasserstein_line._runtime.team import Team

ROUTES = [("tree", 1), ("tree", 4), ("tree", None), ("naive", None)]


def instances(count, most=14):
    "Unsorted integer samples of unequal sizes; narrow ranges give ties."
    rng = np.random.default_rng(0)
    for _ in range(count):
        n, m, width = *rng.integers(0, most, 2), rng.choice([2, 10, 300])
        yield [rng.integers(-width, width, size).tolist() for size in (n, m)]


def cost_of_first(k, result, x, y, p):
    "The cost of matching the first k points of the order."
    xs, ys = (sorted(sample[i] for i in order[:k]) for sample, order in zip((x, y), result.order))
    distances = [abs(a - b) for a, b in zip(xs, ys)]
    return max(distances, default=0) if p == inf else sum(d**p for d in distances)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("p", [1, 2, 3, 5, inf])
def test_costs_and_order_are_optimal(p, exact):
    for x, y in instances(60):
        truth = least_costs(x, y, p)
        for method, leaf_size in ROUTES:
            result = solve(x, y, p, exact, method, leaf_size=leaf_size)
            assert result.costs.tolist() == truth, (x, y, method, leaf_size)
            assert [cost_of_first(k, result, x, y, p) for k in range(len(truth))] == truth
            assert all(len(set(order)) == len(truth) - 1 for order in result.order)


@pytest.mark.parametrize("p", [2, 5, inf])
def test_exact_values_of_any_size(p):
    for x, y in instances(12):
        for change, kind in ((lambda v: v * 2**200 + v**3, int), (lambda v: v / 10, Fraction)):
            a, b = [*map(change, x)], [*map(change, y)]
            truth = least_costs([*map(Fraction, a)], [*map(Fraction, b)], p)
            for method, leaf_size in ROUTES:
                costs = solve(a, b, p, True, method, leaf_size=leaf_size).costs.tolist()
                assert costs == truth
                assert all(type(cost) is kind for cost in costs[1:])


@pytest.mark.parametrize("p", [2, inf])
def test_integers_that_floats_cannot_tell_apart(p):
    for x, y in instances(12):
        x, y = [2**63 + v for v in x] + [0], [2**63 + v for v in y] + [5]
        for method, leaf_size in ROUTES:
            costs = solve(x, y, p, method=method, leaf_size=leaf_size).costs
            assert costs.tolist() == least_costs(x, y, p)


@pytest.mark.parametrize("p", [1.5, 2.5])
def test_naive_takes_a_real_p(p):
    for x, y in instances(40):
        result = profile(x, y, p, method="naive")
        np.testing.assert_allclose(result.costs, least_costs(x, y, p), rtol=1e-13)
        assert (np.diff(result.marginals) >= 0).all()


@pytest.mark.parametrize("p", [2, 3, 16])
def test_small_cuts_through_the_fft(p, monkeypatch):
    monkeypatch.setattr(_planning, "TRANSFORM_TIME", 0.0)
    for x, y in instances(25, most=30):
        x, y = [v / 10 for v in x], [v / 10 for v in y]
        costs = solve(x, y, p, method="tree", leaf_size=1).costs
        np.testing.assert_allclose(costs, least_costs(x, y, p), rtol=1e-9)


def awkward(name, n):
    rng = np.random.default_rng(3)
    x, y = rng.normal(0, 1, n), rng.normal(1, 1, n)
    outliers = rng.uniform(-1e15, 1e15, (2, 5))
    centres = 1e8 * rng.integers(0, 4, (2, n))
    return {
        "offset": (1.7e9 + 60 * x, 1.7e9 + 60 * y),
        "tiny": (1e-12 * x, 1e-12 * y),
        "huge": (1e12 * x, 1e12 * y),
        "outliers": (np.append(x, outliers[0]), np.append(y, outliers[1])),
        "cauchy": rng.standard_cauchy((2, n)),
        "log-normal": (np.exp(3 * x), np.exp(3 * y)),
        "clusters": centres + 1e-4 * np.array([x, y]),
        "geometric": (-(1.005 ** np.arange(n)), 1.005 ** np.arange(n)),
        "ties": (np.round(x) / 10, np.round(y) / 10),
        "two values": (np.zeros(n), np.full(n, 0.1)),
        "grids": (np.arange(n) / 10, np.arange(n) / 10 + n / 30),
        "near-identical": (x, np.where(y > 1, x, x + 1e-13 * y)),
    }[name]


@pytest.mark.slow
@pytest.mark.parametrize("p", [1, 2, 4, 16])
@pytest.mark.parametrize(
    "name",
    ["offset", "tiny", "huge", "outliers", "cauchy", "log-normal", "clusters", "geometric"]
    + ["ties", "two values", "grids", "near-identical"],
)
def test_nine_digits_on_awkward_data(name, p, monkeypatch):
    monkeypatch.setattr(_planning, "TRANSFORM_TIME", 1.0)  # so that every p reaches the FFT
    x, y = awkward(name, 2500)
    result, truth = profile(x, y, p, method="tree"), profile(x, y, p, exact=True).costs
    np.testing.assert_allclose(result.costs, truth.astype(float), rtol=1e-9, atol=0)
    assert result.marginals[0] >= 0
    assert (np.diff(result.marginals) >= 0).all()


@pytest.mark.parametrize("method", ["tree", "naive"])
def test_equal_marginals_do_not_drift(method):
    n = 200_000 if method == "tree" else 10_000
    costs = profile(np.zeros(n), np.full(n, 0.3), 3, method=method).costs
    np.testing.assert_allclose(costs, np.arange(n + 1) * 0.3**3, rtol=1e-11)


@pytest.mark.parametrize("p", [2, 3, inf])
def test_the_exact_methods_agree_at_a_size_that_needs_transforms(p):
    x, y = np.random.default_rng(4).integers([[0], [2**30]], 2**32, (2, 1500))
    auto, tree, naive = (
        profile(x, y[:-100], p, exact=True, method=method).costs.tolist()
        for method in ("auto", "tree", "naive")
    )
    assert auto == tree == naive


@pytest.mark.parametrize("method", ["tree", "naive"])
def test_an_unused_overflow_is_harmless(method):
    x, y = np.random.default_rng(5).normal([[0], [1]], 1, (2, 3000))
    costs = profile([-1e300, -1e200, *x, 1e200, 1e300], y, method=method).costs
    np.testing.assert_allclose(costs, profile(x, y).costs, rtol=1e-9)
    with pytest.raises(OverflowError, match="k=3001 on.*exact=True"):
        profile([-1e300, -1e200, *x], [*y, 1e200, 1e300], method=method)


def test_pooling_gives_the_greatest_convex_minorant():
    rng = np.random.default_rng(6)
    for size in range(12):
        values = rng.normal(np.arange(size), 3)
        sums = np.append(0, np.cumsum(values))
        chords = [
            [np.interp(k, [a, b], sums[[a, b]]) for a in range(k) for b in range(k, size + 1)]
            for k in range(1, size + 1)
        ]
        _hungarian.pool(values)
        np.testing.assert_allclose(np.cumsum(values), [*map(min, chords)], atol=1e-12)


@pytest.mark.parametrize("exact", [False, True])
def test_an_interrupt_stops_the_work(exact, monkeypatch):
    logs, watch = [], _hungarian.watch

    def interrupt(team, amount):
        if logs and logs[0].done[0]:
            raise KeyboardInterrupt

    def noting(work, log, team):
        logs.append(log)
        watch(work, log, team)

    monkeypatch.setattr(_hungarian, "watch", noting)
    monkeypatch.setattr(Team, "advance", interrupt)
    n, threads = 200_000, threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        profile(np.arange(n), np.arange(n) + n, exact=exact, method="naive")
    assert 0 < logs[0].done[0] < n
    assert threading.active_count() == threads


def test_both_stages_show_a_bar(capsys):
    profile(np.arange(2000), np.arange(2000) + 0.5, method="tree", progress=True)
    shown = capsys.readouterr().err
    assert "Tables: 100%" in shown
    assert "Matching: 100%" in shown
