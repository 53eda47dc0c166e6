"""The transform and the exact cross terms, against GMP's multiplication and schoolbook sums."""

import random
from math import comb, prod

import gmpy2
import numpy as np
import pytest

from wasserstein_line._cross import ntt as _ntt
from wasserstein_line._cross.direct import CUT
from wasserstein_line._cross.ntt import add_ntt_terms, evaluate, interpolate, root_table
from wasserstein_line._cross.residues import Moduli, multiply, primes_for
from wasserstein_line._runtime.team import Team


def schoolbook(f, g):
    product = [0] * (len(f) + len(g) - 1)
    for a, first in enumerate(f):
        for b, second in enumerate(g):
            product[a + b] += first * second
    return product


def by_gmp(f, g):
    width = (max(f) * max(g) * len(f) + max(f) + max(g) + 1).bit_length()
    product = gmpy2.unpack(gmpy2.pack(f, width) * gmpy2.pack(g, width), width)
    return product + [0] * (len(f) + len(g) - 1 - len(product))


def by_ntt(f, g, moduli):
    size = len(f) + len(g) - 1
    length = 1 << (size - 1).bit_length()
    padded = np.zeros((2, length), object)
    padded[0, : len(f)], padded[1, : len(g)] = f, g
    table = []
    for law, stored in moduli.split(padded.ravel()):
        roots, first, second = root_table(law, length), stored[:length], stored[length:]
        evaluate(law, first, roots)
        evaluate(law, second, roots)
        values = np.array([multiply(law, a, b) for a, b in zip(first, second)])
        interpolate(law, values, roots)
        table.append(values[:size])
    return moduli.join(table).tolist()


def cross_terms(positions, cuts, p, bound, net=False, workers=1):
    moduli = Moduli(bound, p, net)
    cuts = np.array(cuts, CUT)
    given = cuts.copy()
    table = np.zeros((len(moduli.primes), (cuts["count"] + cuts["offset"]).max()), np.int64)
    with Team(workers) as team:
        for row, (law, stored) in zip(table, moduli.split(np.array(positions, object))):
            add_ntt_terms(law, stored, cuts, row, team)
    assert np.array_equal(cuts, given)
    return moduli.join(table).tolist(), int(moduli.product)


def by_definition(positions, cut, p, net):
    i, nu, j, nv, count, _ = cut
    cross = [0] * (nu + nv)
    for a in range(nu):
        for b in range(nv):
            cross[a + b] += (positions[j + b] - positions[i - 1 - a]) ** p
    return [term - inner * net for term, inner in zip(cross, [0, *cross])][:count]


def product_of_primes(count):
    return prod(primes_for(2 ** (62 * count))[:count])


@pytest.fixture(params=["direct", "transform", "split direct", "split transform", "cheaper"])
def way(request, monkeypatch):
    "Force every cut down one path, whatever its size."
    if request.param != "cheaper":
        cheap = 1e8 if "split" in request.param else 1e6
        costs = (cheap, 1e12) if "direct" in request.param else (1e12, cheap)
        monkeypatch.setattr(
            _ntt, "multiplications", lambda p, nu, *_: [np.full(len(nu), c) for c in costs]
        )


@pytest.mark.parametrize("sizes", [(1, 1), (1, 2), (2, 3), (16, 17), (17, 17), (100, 3), (90, 167)])
@pytest.mark.parametrize("bits", [1, 30, 64, 200])
def test_product_equals_schoolbook_and_gmp(sizes, bits):
    rng = random.Random(bits)
    f, g = ([rng.getrandbits(bits) for _ in range(size)] for size in sizes)
    assert by_ntt(f, g, Moduli(min(sizes) << 2 * bits, 1)) == schoolbook(f, g) == by_gmp(f, g)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 16, 33])
def test_product_at_the_largest_value_that_the_primes_allow(count):
    largest = product_of_primes(count) - 1
    moduli = Moduli(largest, 1)
    assert len(moduli.primes) == count and len(primes_for(largest + 1)) == count + 1
    root = int(gmpy2.isqrt(largest // 64))
    shares = [largest // 64] * 63 + [largest // 64 + largest % 64]
    assert max(schoolbook([1] * 64, shares)) == largest
    for f, g in (([1] * 64, shares), ([root] * 64, [root] * 64)):
        assert by_ntt(f, g, moduli) == schoolbook(f, g) == by_gmp(f, g)
    assert by_ntt([largest + 1], [1], moduli) == [0]  # one more, and the primes are too few


@pytest.mark.parametrize("count", [1, 2, 3, 6])
@pytest.mark.parametrize("p", [1, 2, 5])
def test_cross_terms_at_the_largest_span_that_the_primes_allow(count, p, way):
    largest = product_of_primes(count) - 1
    span = int(gmpy2.iroot(largest // 40, p)[0])
    cut = (40, 40, 40, 40, 79, 0)
    found, product = cross_terms([0] * 40 + [span] * 40, [cut], p, 40 * span**p)
    assert product == largest + 1
    assert found == [min(t + 1, 79 - t) * span**p for t in range(79)]


@pytest.mark.slow
@pytest.mark.parametrize("net", [False, True])
@pytest.mark.parametrize("p", [1, 2, 3, 9, 64])
def test_cross_terms_equal_their_definition(p, net, way):
    rng = random.Random(p)
    positions = sorted(rng.getrandbits(70) for _ in range(120))
    cuts, expected = [], []
    for nu, nv in [(1, 1), (1, 9), (9, 1), (32, 33), (33, 33), (0, 4), (50, 7), (5, 60)]:
        for count in {1, nu + nv - 1, nu + nv, rng.randint(0, nu + nv)}:
            cuts.append((rng.randint(nu, 60), nu, rng.randint(60, 120 - nv), nv, count))
            cuts[-1] += (len(expected),)
            expected += by_definition(positions, cuts[-1], p, net)
    found, product = cross_terms(positions, cuts, p, 60 << 70 * p, net, workers=2)
    assert found == [value % product for value in expected]  # differences can be negative


@pytest.mark.parametrize("p", [2, 11])
def test_a_long_cut_equals_gmp(p):
    size = 40_000 if p == 2 else 9_000
    rng = random.Random(p)
    u, v = (sorted(rng.getrandbits(32) for _ in range(size)) for _ in "uv")
    expected = np.zeros(2 * size - 1, object)
    for c in range(p + 1):
        term = by_gmp([comb(p, c) * a**c for a in u], [b ** (p - c) for b in v])
        expected += np.array(term, object)
    positions = [2**32 - a for a in reversed(u)] + [2**32 + b for b in v]
    cut = (size, size, size, size, 2 * size - 1, 0)
    assert cross_terms(positions, [cut], p, size << 33 * p, workers=2)[0] == expected.tolist()
