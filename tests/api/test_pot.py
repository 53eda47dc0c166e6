"""The drop-in, against POT itself."""

import inspect
import math

import numpy as np
import pytest
from ot.partial import partial_wasserstein_1d as theirs

from wasserstein_line import partial_wasserstein_1d as ours
from wasserstein_line._core.naive import least_costs


def test_same_arguments():
    def described(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert described(ours) == described(theirs)


@pytest.mark.parametrize("p", [1, 2, 2.0, 3])
@pytest.mark.parametrize("count", [None, 0, 1, 17, 17.0, np.int32(40)])
@pytest.mark.parametrize("shapes", [(40, 40), (40, 75), ((90, 1), (40, 1)), (50, (45, 1))])
def test_same_results(p, count, shapes):
    rng = np.random.default_rng(0)
    x, y = rng.normal(0, 30, shapes[0]), rng.normal(20, 30, shapes[1])
    found, expected = ours(x, y, count, p), theirs(x, y, count, p)
    assert type(found) is type(expected)
    for a, b in zip(found, expected, strict=True):
        assert (type(a), a.dtype, a.shape, a.flags.writeable) == (type(b), b.dtype, b.shape, True)
    assert np.array_equal(found[:2], expected[:2])
    np.testing.assert_allclose(found[2], expected[2], rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("seed", range(10))
def test_on_ties_the_costs_agree_and_the_indices_attain_them(p, seed):
    x, y = np.random.default_rng(seed).integers(0, 12, (2, 20)).astype(float)
    ix, iy, marginals = ours(x, y, p=p)
    np.testing.assert_allclose(marginals, theirs(x, y, p=p)[2], atol=1e-9)
    for k in range(21):
        assert np.sum(np.abs(np.sort(x[ix[:k]]) - np.sort(y[iy[:k]])) ** p) == marginals[:k].sum()


@pytest.mark.parametrize("p", [1.5, math.inf])
def test_exponents_that_pot_lacks(p):
    x, y = np.random.default_rng(0).normal(size=(2, 15))
    np.testing.assert_allclose(ours(x, y, p=p)[2].cumsum(), least_costs(x, y, p)[1:])


def test_too_many_pairs_are_cut_down_as_pot_documents():
    assert [part.tolist() for part in ours([0, 9], [1, 5, 7], 10)] == [[0, 1], [0, 2], [1, 2]]
    assert [len(part) for part in ours([], [1], 3)] == [0, 0, 0]


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"n_transported_samples": -1}, ValueError, "n_transported_samples"),
        ({"n_transported_samples": 1.5}, ValueError, "n_transported_samples must be whole"),
        ({"n_transported_samples": math.nan}, ValueError, "n_transported_samples"),
        ({"n_transported_samples": -math.inf}, ValueError, "n_transported_samples"),
        ({"n_transported_samples": "1"}, TypeError, "n_transported_samples"),
        ({"p": 0.5}, ValueError, "p must be at least 1"),
        ({"x_a": np.zeros((2, 2))}, ValueError, "x_a must have shape"),
        ({"x_b": [0, math.nan]}, ValueError, "x_b has 1 NaN"),
    ],
)
def test_bad_arguments(changes, error, words):
    with pytest.raises(error, match=words):
        ours(**{"x_a": [0, 1], "x_b": [2, 3]} | changes)
