"""The profile against independent solvers, and the laws that it must obey."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    assert_close,
    assert_matchings,
    by_assignment,
    by_augmenting,
    by_network_simplex,
    by_recursion,
    pair_cost,
    total,
)

from wasserstein_line._api.solve import solve
from wasserstein_line._cross import floats as _cross

TIED = st.integers(-4, 4)
SPREAD = st.integers(-1000, 1000)
ANY_SCALE = st.builds(lambda a, e: a * 10.0**e, st.integers(-99, 99), st.integers(-6, 6))
FINITE_POWERS = st.sampled_from([1, 1.5, 2, 2.25, 3, 4, 7])
POWERS = FINITE_POWERS | st.just(inf)
LEAVES = st.sampled_from([1, 2, 3, 4, 8, None])


@st.composite
def samples(draw, kinds=(TIED, SPREAD, ANY_SCALE), least=0, most=12):
    "Two samples of one kind, often moved apart so that many excursions are open at once."
    kind = draw(st.sampled_from(kinds))
    sizes = draw(st.tuples(st.integers(least, most), st.integers(least, most)))
    x, y = (draw(st.lists(kind, min_size=size, max_size=size)) for size in sizes)
    apart = draw(st.sampled_from([0, 0, 3, 500, -2000]))
    return x, [value + apart for value in y]


def costs(x, y, p, leaf_size):
    return solve(x, y, p, leaf_size=leaf_size).costs


@given(samples(kinds=(TIED, SPREAD), most=7), POWERS)
def test_the_oracles_agree(pair, p):
    truth = by_recursion(*pair, p)
    assert_close(by_assignment(*pair, p), truth, 1e-12)
    assert_close(by_augmenting(*pair, p), truth, 1e-12)


@pytest.mark.usefixtures("free_transforms")
class TestThroughTransforms:
    "Small leaves send the cells across cuts, and there each tile takes an FFT if it is trusted."

    @pytest.mark.parametrize("p", [1.5, 2, 3, 7])
    def test_small_cases_do_reach_the_fft(self, p, monkeypatch):
        tiles, transform = [], _cross.fft_bands

        def counted(law, points, batch, *rest):
            tiles.extend(batch)
            return transform(law, points, batch, *rest)

        monkeypatch.setattr(_cross, "fft_bands", counted)
        x, y = [0, 1, 3, 4, 8, 9], [20, 22, 23, 27, 29]
        assert_close(costs(x, y, p, 2), by_recursion(x, y, p))
        assert tiles

    @settings(max_examples=400)
    @given(samples(), POWERS, LEAVES)
    def test_costs_match_the_dynamic_program(self, pair, p, leaf_size):
        assert_close(costs(*pair, p, leaf_size), by_recursion(*pair, p))

    @given(samples(kinds=(TIED, SPREAD)), st.sampled_from([1, 1.5, 2, 3, inf]), LEAVES)
    def test_costs_match_scipy(self, pair, p, leaf_size):
        assert_close(costs(*pair, p, leaf_size), by_assignment(*pair, p))

    @given(samples(kinds=(TIED, SPREAD), least=1), st.sampled_from([1, 1.5, 2, 3]), LEAVES)
    def test_costs_match_pot(self, pair, p, leaf_size):
        assert_close(costs(*pair, p, leaf_size), by_network_simplex(*pair, p))

    @settings(max_examples=400)
    @given(samples(), POWERS, LEAVES)
    def test_matchings_are_nested_and_cost_what_the_profile_says(self, pair, p, leaf_size):
        assert_matchings(solve(*pair, p, leaf_size=leaf_size), *pair, p)

    @given(samples(most=40), FINITE_POWERS, LEAVES)
    def test_the_profile_is_convex(self, pair, p, leaf_size):
        result = solve(*pair, p, leaf_size=leaf_size)
        assert (np.diff(result.marginals, prepend=0) >= 0).all()
        assert (np.diff(result.costs) >= 0).all()
        assert_close(result.costs, np.cumsum([0, *result.marginals]), 1e-13)

    @given(samples(most=40), POWERS, LEAVES, st.randoms(use_true_random=False))
    def test_swapping_mirroring_and_permuting_change_nothing(self, pair, p, leaf_size, random):
        x, y = pair
        expected = costs(x, y, p, leaf_size)
        assert_close(costs(y, x, p, leaf_size), expected)
        assert_close(costs(np.negative(x), np.negative(y), p, leaf_size), expected)
        shuffled = random.sample(x, len(x)), random.sample(y, len(y))
        assert costs(*shuffled, p, leaf_size).tolist() == expected.tolist()

    @given(
        samples(kinds=(TIED, SPREAD), most=40),
        POWERS,
        LEAVES,
        st.sampled_from([0.5, 1.7e9, -(2**62), 2**63, 10**40]),
        st.sampled_from([3, 2.0**-40, 10**12]),
    )
    def test_shifting_and_scaling(self, pair, p, leaf_size, shift, scale):
        expected = costs(*pair, p, leaf_size)
        shifted = [[value + shift for value in sample] for sample in pair]
        assert_close(costs(*shifted, p, leaf_size), expected)
        scaled = [[value * scale for value in sample] for sample in pair]
        assert_close(costs(*scaled, p, leaf_size), expected * float(pair_cost(0, scale, p)))


@settings(max_examples=200)
@given(samples(), POWERS, LEAVES)
def test_direct_sums_match_the_dynamic_program(pair, p, leaf_size):
    result = solve(*pair, p, leaf_size=leaf_size)
    assert_close(result.costs, by_recursion(*pair, p))
    assert_matchings(result, *pair, p)


@given(samples(most=40), POWERS)
def test_a_full_matching_pairs_the_sorted_samples(pair, p):
    x, y = (sorted(sample[: min(map(len, pair))]) for sample in pair)
    expected = total([pair_cost(a, b, p) for a, b in zip(x, y)], p)
    assert_close(costs(x, y, p, None)[-1:], [expected])


@given(samples(most=40), POWERS, SPREAD)
def test_a_further_point_raises_no_cost(pair, p, point):
    x, y = pair
    before = costs(x, y, p, None)
    assert (costs([*x, point], y, p, None)[: len(before)] <= before * (1 + 1e-12)).all()


@pytest.mark.parametrize("p", [1, 2, 3])
def test_a_larger_case_matches_pots_solver_for_the_line(p):
    import ot

    rng = np.random.default_rng(p)
    x, y = rng.normal(size=3000), rng.normal(1, size=2500)
    *_, marginals = ot.partial.partial_wasserstein_1d(x, y, p=p)
    found = costs(x, y, p, None)
    assert abs(found[1:] - np.cumsum(marginals)).max() < 1e-9 * found[-1]
