"""What the plots draw, read back from their axes."""

import math
import sys
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

import wasserstein_line as wl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def ax():
    return Figure().subplots()


def segments(ax):
    "The places of the two ends of each pair."
    return [(a[0], b[0]) for a, b in ax.collections[-1].get_segments()]


def test_a_short_profile_is_drawn_whole(ax):
    assert wl.profile([20, 0, 5, 4], [3, 8, 7]).plot(ax) is ax
    curve, elbow = ax.lines
    assert curve.get_xydata().tolist() == [[0, 0], [1, 1], [2, 5], [3, 27]]
    assert elbow.get_xydata().tolist() == [[2, 5]]
    assert ax.get_xlabel() and "p = 2" in ax.get_ylabel()


def test_a_small_matching_is_drawn_whole(ax):
    assert wl.profile([20, 0, 5, 4], [3, 8, 7]).plot_matching(2, ax) is ax
    assert segments(ax) == [(4, 3), (5, 7)]
    hollow = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert [sorted(line.get_xdata()) for line in hollow] == [[0, 20], [8]]


def test_without_axes_each_plot_gets_a_new_figure():
    plt.switch_backend("agg")
    result = wl.profile([0], [1])
    figures = {result.plot().figure, result.plot_matching(1).figure}
    assert len(figures) == 2
    for figure in figures:
        plt.close(figure)


@pytest.fixture(scope="module")
def large():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    x[:3] = 1e9
    return wl.profile(x, y, 1)


@pytest.mark.parametrize("log", [False, True])
def test_a_long_profile_is_thinned_without_changing_its_shape(ax, large, log):
    ks, heights = large.plot(ax, log=log).lines[0].get_data()
    assert len(ks) <= 3000 and np.array_equal(heights, large.costs[ks])
    scale = np.log if log else np.asarray
    true = scale(large.costs[1:])
    drawn = np.interp(np.arange(1, 100_001), ks[1:], scale(heights[1:]))
    assert np.abs(drawn - true).max() < np.ptp(true) / 900
    assert ax.get_yscale() == ("log" if log else "linear")


def test_a_large_matching_is_summarised(ax, large):
    large.plot_matching(90_000, ax)
    assert len(segments(ax)) <= 200 and not ax.lines
    assert ax.get_xlim()[1] < 10 and [note.get_text() for note in ax.texts] == ["3 more →"]
    areas = [np.abs(bar.get_data().values - bar.get_data().baseline).sum() for bar in ax.patches]
    np.testing.assert_allclose(np.array(areas) / areas[0] * 90_000, [90_000, 9997, 90_000, 10_000])


def test_trimming_can_be_turned_off(ax, large):
    assert large.plot_matching(10, ax, trim=False).get_xlim()[1] > 1e9 and not ax.texts


def test_the_view_follows_the_pairs_when_many_points_are_far(ax):
    x, y = np.random.default_rng(0).normal(size=(2, 1000))
    x[:300] += 1e9
    wl.profile(x, y, 1).plot_matching(700, ax)
    assert ax.get_xlim()[1] < 10 and [note.get_text() for note in ax.texts] == ["300 more →"]


def test_a_small_sample_beside_a_large_one_keeps_its_markers(ax):
    wl.profile([3.5, 70.5], np.arange(1000) / 10).plot_matching(2, ax)
    assert list(ax.lines[-1].get_xdata()) == [3.5, 70.5] and len(ax.patches) == 2


def test_whole_values_make_no_comb(ax):
    x = np.arange(200).repeat(3)
    wl.profile(x, x).plot_matching(600, ax)
    assert np.ptp(ax.patches[0].get_data().values) == 0


def test_dates_go_on_a_calendar(ax):
    x, y = np.array(["2024-03-01"], "M8[D]"), np.array(["2024-03-09T12:00"], "M8[m]")
    wl.profile(x, y).plot_matching(1, ax)
    assert segments(ax) == [(date2num(x[0]), date2num(y[0]))]
    ax.figure.draw_without_rendering()
    assert "Mar" in [label.get_text() for label in ax.get_xticklabels()]


STEPS = np.array([0, 4, 9, 1, 7])
NOON = np.datetime64("2024-03-01T12:00:00", "ns")


@pytest.mark.parametrize(
    ("values", "exact"),
    [
        (2**62 + STEPS, False),
        (NOON + STEPS, False),
        (NOON + STEPS * 10**9, True),
        (np.datetime64("20000-01-01") + STEPS, False),
        (STEPS.astype("m8[ms]"), False),
        (STEPS * 1e-310, False),
        ((STEPS - 4.5) * 3e307, True),
        (STEPS.astype(object) * 10**500, True),
        (STEPS.astype(object) + 10**5000, True),
        (STEPS * Fraction(1, 10**500), True),
        (STEPS * Fraction(1, 3), True),
    ],
)
def test_awkward_values_keep_their_proportions(values, exact):
    result = wl.profile(values[:3], values[3:], exact=exact)
    left, right = Figure().subplots(1, 2)
    result.plot(left)
    places = np.array(segments(result.plot_matching(2, right))).ravel()
    np.testing.assert_allclose((places - places[0]) / np.ptp(places), [0, 1 / 9, 1, 7 / 9], 1e-5)
    heights = left.lines[0].get_ydata()
    np.testing.assert_allclose(heights / heights[-1], [0, 0.2, 1])
    left.figure.draw_without_rendering()


@pytest.mark.parametrize("p", [1, math.inf])
@pytest.mark.parametrize("log", [None, True])
@pytest.mark.parametrize(
    ("x", "y"), [([], []), ([], [1, 2]), ([3], [3]), ([0] * 400, [0] * 400), ([], range(500))]
)
def test_degenerate_samples(x, y, p, log):
    result = wl.profile(x, y, p)
    left, right = Figure().subplots(1, 2)
    assert not result.plot(left, log=log).lines[0].get_ydata().any()
    assert len(segments(result.plot_matching(len(x), right))) == min(len(x), 150)
    left.figure.draw_without_rendering()


def test_bad_arguments():
    result = wl.profile([0], [1])
    with pytest.raises(TypeError, match="ax must be"):
        result.plot(Figure())
    with pytest.raises(TypeError, match="log must be"):
        result.plot(log="yes")
    with pytest.raises(TypeError, match="trim must be"):
        result.plot_matching(1, trim=None)


@pytest.mark.parametrize(
    ("package", "extra", "call"),
    [
        ("matplotlib", "plot", lambda result: result.plot()),
        ("matplotlib", "plot", lambda result: result.plot_matching(1)),
        ("pandas", "frame", lambda result: result.to_frame()),
    ],
)
def test_a_missing_package_names_its_extra(monkeypatch, package, extra, call):
    result = wl.profile(NOON + STEPS[:3] * 10**9, NOON + STEPS[3:] * 10**9)
    for name in [package, *sys.modules]:
        if name.split(".")[0] == package:
            monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        call(result)
    assert "<table>" in result._repr_html_()
