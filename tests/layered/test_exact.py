"""Exact mode on the layered route: every digit, against oracles that use Python's arithmetic."""

import random
from decimal import Decimal
from fractions import Fraction
from math import inf, prod

import gmpy2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wasserstein_line._api.solve import profile, solve
from wasserstein_line._core.naive import least_costs
from wasserstein_line._cross.arithmetics import add_cross_terms
from wasserstein_line._cross.direct import CUT
from wasserstein_line._cross.residues import primes_for
from wasserstein_line._cross.wide import distances, wide_law
from wasserstein_line._layered import route as _route
from wasserstein_line._runtime.team import Team

seeded = settings(derandomize=True, deadline=None, max_examples=150)
POWERS = [1, 2, 3, 5, inf]


def cost_of(pairs, p):
    lengths = [abs(a - b) for a, b in pairs]
    return max(lengths, default=0) if p == inf else sum(length**p for length in lengths)


def check_matchings(result, x, y, counts):
    for k in counts:
        ix, iy = result.matching(k)
        assert len(set(ix)) == len(set(iy)) == k
        assert cost_of([(x[i], y[j]) for i, j in zip(ix, iy)], result.p) == result.costs[k]


def check(x, y, p, kind=int, leaf_size=None):
    result = solve(x, y, p, exact=True, leaf_size=leaf_size)
    x, y = ([Fraction(value) for value in sample] for sample in (x, y))
    assert result.costs.tolist() == least_costs(x, y, p)
    assert result.costs.dtype == object and {type(cost) for cost in result.costs} == {kind}
    check_matchings(result, x, y, range(len(result.costs)))


def samples(values):
    return st.lists(values, min_size=1, max_size=12)


def clustered(bits):
    "Many ties, and differences that show only in the last digits."
    return st.builds(lambda a, b: (a << bits) + b, st.integers(-4, 4), st.integers(0, 3))


@pytest.mark.slow
@pytest.mark.parametrize("bits", [0, 29, 59, 60, 61, 200])
@seeded
@given(data=st.data(), p=st.sampled_from(POWERS), leaf_size=st.sampled_from([1, 3, None]))
def test_integers_equal_the_dynamic_program(bits, data, p, leaf_size):
    check(
        data.draw(samples(clustered(bits))), data.draw(samples(clustered(bits))), p, int, leaf_size
    )


@pytest.mark.parametrize(
    "values",
    [
        st.floats(allow_nan=False, allow_infinity=False),
        st.floats(-10, 10).map(lambda value: round(value, 1)),
        st.fractions(max_denominator=50),
        st.decimals(-1000, 1000, places=25),
    ],
    ids=["any floats", "tenths", "fractions", "decimals"],
)
@settings(seeded, max_examples=50)
@given(data=st.data(), p=st.sampled_from(POWERS), leaf_size=st.sampled_from([2, None]))
def test_other_numbers_give_fractions(values, data, p, leaf_size):
    check(data.draw(samples(values)), data.draw(samples(values)), p, Fraction, leaf_size)


@pytest.mark.parametrize("p", [1, 2, 3, 7])
@pytest.mark.parametrize("edge", ["one prime", "two primes", "five primes", "int64", "uint64"])
def test_spans_on_both_sides_of_a_change_of_arithmetic(p, edge):
    primes = primes_for(2**400)
    edges = {
        "one prime": primes[0],
        "two primes": prod(primes[:2]),
        "five primes": prod(primes[:5]),
    }
    limit = {**edges, "int64": 2**63, "uint64": 2**64}[edge]
    below = int(gmpy2.iroot(limit - 1, p)[0])
    for span in (below, below + 1):  # the net costs reach span ** p, and their sums pass it
        check([0] * 9, [span] * 7, p, leaf_size=2)
        check([0, 0, 1, span - 1, span], [2, span - 2, span, span, span, span], p, leaf_size=2)


@pytest.mark.parametrize("p", [64, 1023, 1024])
def test_large_powers(p):
    rng = random.Random(p)
    x, y = ([rng.getrandbits(16) for _ in range(size)] for size in (9, 11))
    check(x, y, p, leaf_size=4)


def test_values_at_the_limit_on_the_bits_of_a_cost():
    top = 2 ** (2**17) - 1
    check([0, top // 3, 5], [top, top // 7], 2)
    check([0, top**2 // 3, 5], [top**2, top**2 // 7], inf)


@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("bits", [20, 32, 100])
def test_samples_that_lie_apart_use_the_longest_transforms(p, bits):
    rng = random.Random(bits)
    x = sorted(-rng.getrandbits(bits - 1) for _ in range(2500))
    y = sorted(rng.getrandbits(bits - 1) for _ in range(3100))
    costs = profile(x, y, p, exact=True).costs
    for k in [1, 2, 2499, 2500, *rng.sample(range(1, 2500), 20)]:
        assert costs[k] == cost_of(zip(x[-k:], y[:k]), p)


@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("bits", [32, 100])
def test_overlapping_samples_whatever_the_leaves_and_the_threads(p, bits):
    rng = random.Random(bits)
    x = [rng.getrandbits(bits - 1) for _ in range(4000)]
    y = [rng.getrandbits(bits - 1) + 2 ** (bits - 3) for _ in range(4000)]
    result = profile(x, y, p, exact=True, workers=2)
    assert result.costs[-1] == cost_of(zip(sorted(x), sorted(y)), p)
    check_matchings(result, x, y, [1, 1000, 3000, 3900])
    one_leaf = solve(x, y, p, exact=True, workers=1, leaf_size=8000)  # direct sums alone
    assert result.costs.tolist() == one_leaf.costs.tolist()
    np.testing.assert_allclose(
        result.costs.astype(float), profile(np.array(x, float), np.array(y, float), p).costs, 1e-7
    )


def test_order_is_decided_by_digits_that_floats_lack():
    big = 2**200
    x, y = [0, 10 * big, 20 * big], [big + 2, 11 * big, 21 * big + 1]
    for p in POWERS:
        assert profile(x, y, p, exact=True).order[0].tolist() == [1, 2, 0]


def test_one_bar_covers_all_the_primes(capsys):
    x = [value**20 for value in range(600)]
    profile(x, [value + 2**170 for value in x], 3, exact=True, progress=True)
    shown = capsys.readouterr().err
    assert "100%" in shown and shown.count("\n") == 1


@pytest.mark.parametrize(
    ("x", "y", "p", "formula"),
    [
        ([0], [2 ** (2**17)], 2, r"bits \* p ="),
        ([0], [2**100_000], 1024, r"bits \* p ="),
        ([5e-324], [1e-323], 1024, r"bits \* p ="),  # a small span, in a very fine unit
        ([Decimal("1e9000")], [Decimal("2e9000")], 100, r"bits \* p ="),
        (range(20_000), [2**50_000], 3, r"bits \* p \* points ="),
        (range(20_000), [2**31], 1000, r"min\(p, points // 64\) ="),
    ],
    ids=range(6),
)
def test_work_past_a_limit_is_refused_before_it_starts(x, y, p, formula, monkeypatch):
    monkeypatch.setattr(_route, "walk", lambda *_: pytest.fail("the work began"))
    with pytest.raises(ValueError, match=rf"exact=True.*{formula}.*exact=False"):
        profile(x, y, p, exact=True)


@pytest.mark.parametrize("noise", [1, 140, 144, 146, 150, 195])
@pytest.mark.parametrize(("nu", "nv"), [(1, 1), (700, 3), (3, 700), (513, 257), (600, 600)])
def test_wide_cross_terms_where_floats_mislead(noise, nu, nv):
    rng = random.Random(noise)
    points = np.array(sorted((k << 190) + rng.getrandbits(noise) for k in range(1400)), object)
    cells, cuts = (
        np.zeros(nu + nv - 1, np.int64),
        np.array([(700, nu, 700, nv, nu + nv - 1, 0)], CUT),
    )
    indices = np.random.default_rng(noise).permutation(1400)  # any names will do for the points
    named = points[np.argsort(indices)]
    with Team() as team:
        add_cross_terms(wide_law(named), indices, cuts, cells, team)
    expected = np.zeros(nu + nv - 1, object)
    for a in range(nu):
        row = points[700 : 700 + nv] - points[699 - a]
        expected[a : a + nv] = np.maximum(expected[a : a + nv], row)
    assert distances(cells, named).tolist() == expected.tolist()


@pytest.mark.parametrize("shape", ["outliers", "all sizes", "far cluster"])
def test_the_largest_distance_on_floats_of_very_different_sizes(shape):
    x, y = np.random.default_rng(0).normal([[0], [1]], 1, (2, 700))
    if shape == "outliers":
        x[0], y[:2] = -1e300, (1e300, 5e-324)
    elif shape == "all sizes":
        x, y = np.exp(150 * x), np.exp(150 * y)
    else:
        x[:350] = 1e25 * (1e-13 * x[:350] - 1)
    found, truth = (profile(x, y, inf, exact=True, method=m).costs for m in ("auto", "naive"))
    assert found.tolist() == truth.tolist()
