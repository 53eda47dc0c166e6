"""Nine digits for every k, in near-linear work, on data that defeats a plain FFT."""

from decimal import Decimal
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from oracles import assert_close, assert_matchings, by_augmenting, by_recursion

import wasserstein_line as wl
from wasserstein_line._api.solve import solve
from wasserstein_line._cross import floats as _cross
from wasserstein_line._cross import planning as _planning
from wasserstein_line._cross.direct import TILE, records


def normals(rng, n, m):
    "The samples differ in mean, so that long excursions cross the cuts."
    return rng.normal(size=n), rng.normal(1, size=m)


def moved(offset=0.0, scale=1.0):
    return lambda *size: [offset + scale * sample for sample in normals(*size)]


def outliers(in_x, in_y):
    def draw(rng, n, m):
        x, y = normals(rng, n, m)
        x[: len(in_x)], y[: len(in_y)] = in_x, in_y
        return x, y

    return draw


def clusters(rng, n, m):
    "Tight clusters far apart, which the samples fill in different proportions."
    centres = np.array([-1e9, 0, 1, 1e6])
    x, y = normals(rng, n, m)
    return (
        rng.choice(centres, n, p=[0.4, 0.3, 0.2, 0.1]) + 1e-4 * x,
        rng.choice(centres, m, p=[0.1, 0.5, 0.2, 0.2]) + 1e-4 * y,
    )


def near_identical(rng, n, m):
    "Most points have a twin one float away; the rest must travel past all of those."
    x = rng.uniform(1, 2, n)
    y = np.nextafter(x[:m], inf)
    x[: n // 4], y[: n // 4] = x[: n // 4] - 1, y[: n // 4] + 1
    return x, y


def stamps(rng, n, m):
    "Integers across the whole of int64, many of them neighbours."
    x, y = (np.round(sample * 50).astype(np.int64) for sample in normals(rng, n, m))
    x[::7] -= 2**63 - 1000
    y[::9] += 2**63 - 1000
    return x, y


FAMILIES = {
    "normals": normals,
    "epoch seconds": moved(1.7e9, 60),
    "offset 1e15": moved(-1e15, 100),
    "scale 1e-12": moved(scale=1e-12),
    "scale 1e12": moved(scale=1e12),
    "outliers on the outside": outliers([-1e15, -1e9, -1e3], [1e6, 1e12, 1e15]),
    "outliers on the far side": outliers([1e15, 1e9], [-1e15, -1e4]),
    "outliers in one sample": outliers([-1e15, -1e8, 1e15], []),
    "Cauchy": lambda rng, n, m: (rng.standard_cauchy(n), 3 + rng.standard_cauchy(m)),
    "log-normal": lambda rng, n, m: (rng.lognormal(0, 4, n), rng.lognormal(4, 4, m)),
    "tight clusters": clusters,
    "geometric from the middle": lambda _, n, m: (
        -np.geomspace(1e-12, 1e12, n),
        np.geomspace(1e-12, 1e12, m),
    ),
    "geometric on one side": lambda rng, n, m: (-1e-9 * rng.random(n), np.geomspace(1e-9, 1e9, m)),
    "geometric, interleaved": lambda _, n, m: (
        np.geomspace(1e-12, 1e6, n),
        np.geomspace(3e-6, 3e12, m),
    ),
    "heavy ties": lambda rng, n, m: (0.1 * rng.poisson(3, n), 0.1 * rng.poisson(5, m)),
    "mostly zeros": lambda rng, n, m: [s * (rng.random(len(s)) < 0.2) for s in normals(rng, n, m)],
    "near-identical": near_identical,
    "separated": lambda rng, n, m: (rng.random(n), 1e6 + rng.random(m)),
    "64-bit integers": stamps,
}
EVERY_FAMILY = pytest.mark.parametrize("family", FAMILIES)


def draw(family, n, m):
    return FAMILIES[family](np.random.default_rng(n), n, m)


@pytest.fixture
def tiles(monkeypatch):
    "The rows of every tile plan made during a test."
    rows, plan = [], _cross.plan

    def recorded(*arguments):
        rows.append(plan(*arguments))
        return rows[-1]

    monkeypatch.setattr(_cross, "plan", recorded)
    return rows


def transformed(tiles):
    "Whether any tile took an FFT."
    return any(rows["length"].any() for rows in tiles)


def assert_accurate(result, truth):
    assert_close(result.costs, truth)
    assert (np.diff(result.costs) >= 0).all()


@pytest.mark.slow
@EVERY_FAMILY
@pytest.mark.parametrize(
    "p, n, m", [(2, 6000, 6000), (3, 5000, 4500), (1, 900, 800), (inf, 3000, 2900)]
)
def test_default_settings_against_exact_mode(family, p, n, m, tiles):
    x, y = draw(family, n, m)
    truth = wl.profile(x, y, p, exact=True).costs
    for method in ("auto", "tree"):
        tiles.clear()
        assert_accurate(wl.profile(x, y, p, method=method), truth)
        assert transformed(tiles) or p != 2


@pytest.mark.slow
@EVERY_FAMILY
@pytest.mark.parametrize("p", [4, 9, 16])
def test_high_powers_against_exact_mode(family, p, tiles, monkeypatch):
    "A thousand points reach the FFTs if these are cheap, and then the planner must mistrust them."
    x, y = draw(family, 700, 700 if p == 16 else 600)
    truth = wl.profile(x, y, p, exact=True).costs
    monkeypatch.setattr(_planning, "TRANSFORM_TIME", 0.02)
    for method in ("auto", "tree"):
        tiles.clear()
        result = solve(x, y, p, method=method, leaf_size=16)
        assert_accurate(result, truth)
        assert transformed(tiles)
    assert_matchings(result, x, y, p, counts=[300, 590])


@pytest.mark.slow
@EVERY_FAMILY
@pytest.mark.parametrize("p", [1.01, 1.5, 2.5, 15.5])
def test_real_powers_against_extended_precision(family, p, tiles, monkeypatch):
    x, y = draw(family, *((300, 300) if p == 1.01 else (800, 750)))
    if x.dtype != float:
        x, y = x.astype(float), y.astype(float)
    truth = by_augmenting(x, y, p)
    assert_accurate(wl.profile(x, y, p), truth)
    monkeypatch.setattr(_planning, "TRANSFORM_TIME", 0.2)
    result = solve(x, y, p, leaf_size=16)
    assert_accurate(result, truth)
    assert transformed(tiles)
    assert_matchings(result, x, y, p, counts=[150, 290])


@EVERY_FAMILY
@pytest.mark.parametrize("p", [1.1, 3.7, 9.9])
@pytest.mark.filterwarnings("ignore:.*underflow")
def test_the_fit_and_the_quick_power_against_term_by_term_sums(family, p, tiles):
    x, y = draw(family, 1500, 1400)
    assert_accurate(wl.profile(x, y, p), wl.profile(x, y, p, method="naive").costs)
    fitted = any(((rows["length"] > 0) & (rows["terms"] == 0)).any() for rows in tiles)
    assert fitted or family != "Cauchy"


@pytest.mark.parametrize("p", [2, 16])
@pytest.mark.filterwarnings("ignore:.*underflow")
def test_the_data_is_hard(p, monkeypatch):
    "With every FFT trusted the same check fails, so it does test the error control."
    x, y = draw("log-normal", 700, 700)
    truth = wl.profile(x, y, p, exact=True).costs

    def trusting(law, points, cuts):
        cuts = cuts[(cuts["nu"] > 0) & (cuts["nv"] > 0)]
        same = {name: cuts[name] for name in ("i", "nu", "j", "nv", "offset")}
        return records(TILE, **same, stop=cuts["count"], length=2048, terms=p - 1)

    monkeypatch.setattr(_cross, "plan", trusting)
    with pytest.raises(AssertionError):
        assert_close(solve(x, y, p, leaf_size=16).costs, truth)


def planned_work(family, n, p, method, monkeypatch):
    "Cells summed directly plus points transformed, for each point; the tiles are not carried out."
    work, plan = [], _planning.plan

    def counted(*arguments):
        rows = plan(*arguments)
        nu, nv, length, terms = rows["nu"], rows["nv"], rows["length"], rows["terms"]
        cells = np.minimum(nu, nv) * np.minimum(np.maximum(nu, nv), rows["stop"] - rows["first"])
        terms = np.where(terms, terms, 15)  # a fit has no more
        work.append(np.where(length > 0, 10 * length * (2 * terms + 1), cells).sum())
        return rows[:0]

    monkeypatch.setattr(_cross, "plan", counted)
    wl.profile(*draw(family, n, n), p, method=method)
    return sum(work) / n


@pytest.mark.slow
@EVERY_FAMILY
@pytest.mark.parametrize(
    "method, p, n",
    [("auto", 1.5, 2**14), ("auto", 2, 2**14), ("auto", 16, 2**14), ("tree", 2, 2**12)],
)
@pytest.mark.filterwarnings("ignore:.*underflow")
def test_the_work_is_never_quadratic(family, method, p, n, monkeypatch):
    "With 16 times the points, quadratic work would be 16 times as much for each."
    small, large = (planned_work(family, size, p, method, monkeypatch) for size in (n, 16 * n))
    assert 0 < large < 5 * small


METHODS = pytest.mark.parametrize("method", ["auto", "tree", "naive"])


@METHODS
@pytest.mark.parametrize(
    "x, y, p",
    [
        ([0.0], [1e155], 2),
        ([-1e308], [1e308], 1),
        ([-1e308], [1e308], inf),
        ([0.0, 0.0], [1e154, 1e154], 2),  # each pair fits; their sum does not
        ([0], [10**400], 1),
        ([0, 1], [2, 3], 1024),
        (np.arange(3000) * -1e152, np.arange(3000) * 1e152, 2),
    ],
)
def test_overflow_points_to_exact_mode(x, y, p, method):
    with pytest.raises(OverflowError, match="exact=True"):
        wl.profile(x, y, p, method=method)


@METHODS
@pytest.mark.parametrize(
    "x, y, p",
    [
        ([0.0], [1.3e154], 2),
        ([-1e308, 1e308], [-0.9e308, 1.1e308], 1),  # only the span overflows
        ([-1e308, 1e308], [-0.9e308, 1.1e308], inf),
        ([-1e300, 0, 1, 1e300], [2, 3], 2),  # the far points stay free
        ([-1e300, 0, 1e300], [-1e300, 3, 1e300], 3),
        ([0, 1, 10**400], [3], 2),
        ([0.0, 0.5], [1.25, 1.5], 1024),
        ([0, 1e-150], [3e-150, 7e-150], 2),
        ([Fraction(1, 10**100)], [0], 3),
        (np.array([0, 5], "m8[as]"), np.array([7, 9], "m8[as]"), 16),
    ],
)
def test_costs_that_fit_are_returned(x, y, p, method):
    found = solve(x, y, p, method=method, leaf_size=1).costs
    if getattr(x, "dtype", None) == "m8[as]":
        x, y = ([Fraction(int(t), 10**18) for t in s.view(np.int64)] for s in (x, y))
    assert_close(found, by_recursion(x, y, p))


@pytest.mark.parametrize("method, p", [("auto", 2), ("auto", 2.5), ("tree", 2), ("tree", 5)])
def test_free_points_may_be_too_far_to_price(method, p):
    x, y = draw("normals", 4000, 4000)
    far = np.geomspace(1e200, 1e308, 500)
    found = wl.profile(np.concatenate([x, far, -far]), y, p, method=method)
    assert_close(found.costs, wl.profile(x, y, p).costs)


@METHODS
def test_underflow_is_reported(method):
    with pytest.warns(RuntimeWarning, match="underflow"):
        result = wl.profile([0, 1], [1e-200, 3], 2, method=method)
    assert result.costs.tolist() == [0, 0, 4]


@METHODS
def test_distances_survive_costs_that_underflow(method):
    x, y = np.array([0, 1, 5.0]), np.array([2, 4, 9.0])
    tiny = wl.profile(x * 1e-200, y * 1e-200, 2, method=method)
    assert_close([tiny.distance()], [1e-200 * (29 / 3) ** 0.5])
    assert sorted(tiny.matching(2)[0]) == [1, 2]


def test_a_pair_that_underflows_to_a_tie_with_a_true_zero_is_reported():
    with pytest.warns(RuntimeWarning, match="underflow"):
        wl.profile([1e-200], [0, 1e-200, 1], 2)


def test_a_unit_that_is_no_power_of_two_causes_no_false_overflow():
    assert wl.profile([Decimal("1.9")], [0], 1024).costs[1] == pytest.approx(1.9**1024, rel=1e-11)


@pytest.mark.parametrize("method", ["auto", "tree", "naive"])
def test_no_cost_is_a_negative_zero(method):
    assert not np.signbit(wl.profile([0.0], [-0.0], inf, method=method).costs).any()
