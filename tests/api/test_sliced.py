"""Sliced profiles: values, gradients, backends, memory and bad input."""

import copy
import math
import pickle
import threading
import tracemalloc
from fractions import Fraction

import numpy as np
import ot
import pandas as pd
import polars as pl
import pytest
from joblib import parallel_config

import wasserstein_line as wl
from wasserstein_line._api import sliced as _sliced
from wasserstein_line._core.naive import least_costs


def clouds(n, m, d=3):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, d)), rng.normal(0.5, 1.2, size=(m, d))


@pytest.mark.parametrize("p", [1, 1.5, 2, 3, math.inf])
def test_costs_are_the_mean_over_the_directions_as_given(p):
    X, Y = clouds(9, 12)
    directions = np.random.default_rng(1).normal(size=(3, 19)) * np.geomspace(0.01, 50, 19)
    result = wl.sliced_profile(X, Y, p, projections=directions)
    expected = np.mean([least_costs(X @ one, Y @ one, p) for one in directions.T], axis=0)
    np.testing.assert_allclose(result.costs, expected, rtol=1e-9)
    np.testing.assert_allclose(result.marginals, np.diff(expected), rtol=1e-9)
    distances = expected if p == math.inf else (expected / 9) ** (1 / p)
    np.testing.assert_allclose([result.distance(k / 9) for k in range(10)], distances, rtol=1e-9)
    assert np.array_equal(result.projections, directions)


@pytest.mark.parametrize("p", [1, 2])
def test_full_distance_is_pots(p):
    X, Y = clouds(200, 200)
    result = wl.sliced_profile(X, Y, p, projections=20, rng=0)
    expected = ot.sliced_wasserstein_distance(X, Y, p=p, projections=result.projections)
    assert result.distance() == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(np.linalg.norm(result.projections, axis=0), 1)


def test_inlier_scores_count_pots_matchings():
    X, Y = clouds(15, 20)
    result = wl.sliced_profile(X, Y, projections=21, rng=0)
    for k in (0, 6, 15):
        counts = np.zeros(15), np.zeros(20)
        for one in result.projections.T:
            ix, iy, _ = ot.partial.partial_wasserstein_1d(X @ one, Y @ one, k, p=2)
            counts[0][ix] += 1
            counts[1][iy] += 1
        for scores, count in zip(result.inlier_scores(k), counts, strict=True):
            assert np.array_equal(scores, count / 21)


@pytest.mark.parametrize("p", [1, 1.5, 2, 3, math.inf])
def test_gradient_by_finite_differences(p):
    X, Y = clouds(7, 9, d=2)
    step, expected = 1e-6, np.empty((8, 7, 2))
    for i, j in np.ndindex(X.shape):
        move = np.zeros(X.shape)
        move[i, j] = step
        ahead, behind = (
            wl.sliced_profile(X + sign * move, Y, p, projections=5, rng=0, n_jobs=1).costs
            for sign in (1, -1)
        )
        expected[:, i, j] = (ahead - behind) / (2 * step)
    result = wl.sliced_profile(X, Y, p, projections=5, rng=0)
    np.testing.assert_allclose([result.gradient(k) for k in range(8)], expected, atol=1e-6)


def everything(n_jobs=None, rng=7):
    result = wl.sliced_profile(*clouds(300, 400), projections=150, rng=rng, n_jobs=n_jobs)
    parts = result.costs, *result.inlier_scores(250), result.gradient(250), result.distance(0.9)
    return b"".join(np.asarray(part).tobytes() for part in parts)


@pytest.fixture(scope="module")
def reference():
    return everything(n_jobs=1)


@pytest.mark.parametrize("n_jobs", [None, 2, 5, -1])
def test_threads_change_no_bit(reference, n_jobs):
    assert everything(n_jobs) == reference


def test_the_seed_decides(reference):
    assert everything(rng=np.random.default_rng(7)) == reference != everything(rng=8)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_processes_change_no_bit(reference, backend):
    with parallel_config(backend=backend, n_jobs=2):
        assert everything() == reference


@pytest.mark.slow
def test_a_dask_cluster_does_the_work_and_changes_no_bit(reference, monkeypatch, tmp_path):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(_sliced, "profile", None)  # Only the workers' processes can solve now
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    no_dashboard = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback, **no_dashboard) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        assert everything() == reference


def test_threads_are_the_default_and_the_configured_count_is_obeyed(monkeypatch):
    threads = set()

    def watched(*args, **options):
        threads.add(threading.get_ident())
        return wl.profile(*args, **options)

    monkeypatch.setattr(_sliced, "profile", watched)
    with parallel_config(n_jobs=1):
        wl.sliced_profile(*clouds(5, 5))
    assert threads == {threading.get_ident()}
    with parallel_config(n_jobs=2):
        wl.sliced_profile(*clouds(5, 5))
    assert len(threads) > 1


def test_memory_does_not_grow_with_the_directions():
    X, Y = clouds(3000, 3000)

    def peak(count):
        tracemalloc.start()
        try:
            result = wl.sliced_profile(X, Y, 1, projections=count, rng=0, n_jobs=1)
            result.inlier_scores(2000), result.gradient(2000)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # Compiles
    assert peak(400) < 1.2 * peak(40)


@pytest.mark.parametrize("offset", [2.0**45, 2**62, 10**30])
def test_an_offset_costs_no_digit(offset):
    X, Y = (np.round(100 * cloud).astype(int) for cloud in clouds(30, 40))
    near = wl.sliced_profile(X, Y, projections=8, rng=0)
    far_x, far_y = ([[int(value) + offset for value in row] for row in cloud] for cloud in (X, Y))
    far = wl.sliced_profile(far_x, far_y, projections=8, rng=0)
    assert np.array_equal(far.costs, near.costs)
    assert np.array_equal(far.gradient(20), near.gradient(20))


def test_a_distant_outlier_costs_the_others_no_digit():
    X, Y = clouds(30, 40)
    clean = wl.sliced_profile(X, Y, projections=8, rng=0)
    result = wl.sliced_profile(np.r_[X, [[-1e15, 1e15, 3e14]]], Y, projections=8, rng=0)
    np.testing.assert_allclose(result.costs[:31], clean.costs, rtol=1e-9)


def test_distance_survives_costs_that_underflow():
    X, Y = clouds(10, 10)
    directions = np.c_[np.eye(3), np.zeros(3)]
    plain, tiny = (wl.sliced_profile(X * s, Y * s, projections=directions) for s in (1, 1e-200))
    assert tiny.costs[-1] == 0 and tiny.distance() * 1e200 == pytest.approx(plain.distance())


def test_costs_near_and_past_the_largest_float():
    result = wl.sliced_profile([[0]], [[1e154]], projections=10, rng=0)
    assert result.costs[1] == pytest.approx(1e308) and result.distance() == pytest.approx(1e154)
    with pytest.raises(OverflowError, match="rescale"):
        wl.sliced_profile([[0]], [[1e200]], projections=40)
    with pytest.raises(OverflowError, match="rescale"):
        wl.sliced_profile([[-1e308]], [[1e308]], 1)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda cloud: cloud.astype(np.uint8),
        lambda cloud: cloud.astype(">f4"),
        lambda cloud: cloud * Fraction(1),
        lambda cloud: pd.DataFrame(cloud, index=range(len(cloud), 0, -1), columns=[2, 0, 1]),
        lambda cloud: pl.DataFrame(cloud, orient="row"),
    ],
)
def test_containers(convert):
    X, Y = np.random.default_rng(0).integers(0, 256, (2, 12, 3))
    expected = wl.sliced_profile(X, Y, projections=4, rng=0).costs
    found = wl.sliced_profile(convert(X), convert(Y), projections=4, rng=0).costs
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("m", [0, 4])
def test_an_empty_cloud(m):
    result = wl.sliced_profile(*clouds(0, m), projections=3)
    assert result.costs.tolist() == [0] and result.distance() == 0
    assert result.gradient(0).shape == (0, 3)
    assert [scores.tolist() for scores in result.inlier_scores(0)] == [[], [0] * m]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))])
def test_the_result_is_read_only_and_its_own(duplicate):
    (X, Y), directions = clouds(6, 8), np.eye(3)
    result = wl.sliced_profile(X, Y, projections=directions)
    gradient = result.gradient(4)
    X[:], Y[:], directions[:] = 0, 1, 2
    for one in (result, duplicate(result)):
        assert np.array_equal(one.gradient(4), gradient)
        assert repr(one).startswith("SlicedProfile(n=6, m=8, p=2, d=3, projections=3, distance=")
        assert not any(a.flags.writeable for a in (one.costs, one.marginals, one.projections))
        with pytest.raises(AttributeError, match="read-only"):
            one.costs = None


def test_progress(capsys):
    wl.sliced_profile(*clouds(5, 5)).gradient(2)
    assert capsys.readouterr().err == ""
    result = wl.sliced_profile(*clouds(5, 5), progress=True)
    assert "directions: 100%" in capsys.readouterr().err
    result.inlier_scores(2)
    assert "directions: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"X": [1, 2]}, ValueError, r"X must have shape \(n, d\)"),
        ({"X": [[1, 2], [3]]}, ValueError, "rows of equal length"),
        ({"X": [np.ones((2, 2)), np.ones((2, 3))]}, ValueError, "X must have shape"),
        ({"X": None}, TypeError, "X must be an array"),
        ({"X": np.zeros((2, 2, 2))}, ValueError, "X must have shape"),
        ({"Y": np.zeros((2, 3))}, ValueError, "same number of columns"),
        ({"X": np.zeros((2, 0)), "Y": np.zeros((2, 0))}, ValueError, "at least 1"),
        ({"Y": [[0, 0], [0, math.inf]]}, ValueError, r"Y\[:, 1\] has 1 .* position 1"),
        ({"X": np.ma.masked_equal([[1, 2]], 2)}, ValueError, "masked"),
        ({"X": [["1", "2"]]}, TypeError, "strings"),
        ({"X": np.ones((2, 2), complex)}, TypeError, "complex"),
        ({"X": np.broadcast_to(0.0, (2**31, 2))}, ValueError, "limit"),
        ({"p": 0.5}, ValueError, "p must be"),
        ({"projections": 0}, ValueError, "projections must be from 1"),
        ({"projections": 10**12}, ValueError, "projections must be from 1"),
        ({"projections": 2.5}, TypeError, "projections"),
        ({"projections": True}, TypeError, "projections"),
        ({"projections": np.ones(2)}, ValueError, r"projections must have shape \(2, L\)"),
        ({"projections": np.ones((5, 2))}, ValueError, r"projections must have shape \(2, L\)"),
        ({"projections": np.ones((2, 0))}, ValueError, "L at least 1"),
        ({"projections": [[1], [math.nan]]}, ValueError, r"projections\[:, 0\] has 1 NaN"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"n_jobs": 1.5}, TypeError, "n_jobs must be"),
        ({"progress": "no"}, TypeError, "progress must be"),
    ],
)
def test_bad_arguments(changes, error, words):
    with pytest.raises(error, match=words):
        wl.sliced_profile(**{"X": np.eye(2), "Y": np.ones((3, 2))} | changes)


@pytest.mark.parametrize("method", ["inlier_scores", "gradient"])
def test_bad_k(method):
    with pytest.raises(ValueError, match="k must be from 0 to 2"):
        getattr(wl.sliced_profile(*clouds(2, 3)), method)(3)
