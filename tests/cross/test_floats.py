"""Every small tile through the FFT, and the engine's indices under Numba's bounds check."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from wasserstein_line._core.laws import law_for
from wasserstein_line._cross.direct import TILE
from wasserstein_line._cross.floats import fft_bands
from wasserstein_line._cross.planning import transform_length
from wasserstein_line._runtime.team import Team


def net_by_definition(lefts, rights, p):
    cross = np.zeros(len(lefts) + len(rights))
    for (a, left), (b, right) in product(enumerate(lefts), enumerate(rights)):
        cross[a + b] += (right - left) ** p
    return np.diff(cross, prepend=0)


@pytest.mark.parametrize("p", [1, 2, 5, 1.5])
@pytest.mark.parametrize("widths", [(1, 0.01), (0.01, 1)], ids=["wide left", "wide right"])
def test_every_band_of_every_small_tile_in_a_batch(p, widths):
    rng, side = np.random.default_rng(0), 8
    lefts, rights = np.sort(rng.random((2, side))) * np.array(widths)[:, None]
    lefts, rights = -lefts, 3 + rights
    points = np.concatenate([lefts[::-1], rights])
    tiles = [
        (side, nu, side, nv, first, stop, 0, transform_length(nu, nv, first, stop), 20)
        for nu, nv in product(range(1, side + 1), repeat=2)
        for first in range(nu + nv)
        for stop in range(first + 1, nu + nv + 1)
    ]
    tiles = np.array(tiles, TILE)
    for length in np.unique(tiles["length"]):
        batch = tiles[tiles["length"] == length]
        expected = [
            net_by_definition(lefts[: t.nu], rights[: t.nv], p)[t.first : t.stop] for t in batch
        ]
        found = fft_bands(law_for(p, points.dtype, net=True), points, batch, Team())
        np.testing.assert_allclose(found, np.concatenate(expected), rtol=0, atol=1e-13 * 4**p)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("n, m", [(70_000, 50_000), (33_000, 131_072)])
def test_a_long_tile_in_blocks(n, m, workers):
    points = np.concatenate([np.arange(-n, 0.0) + 1, 3 * np.arange(m)])
    t = np.arange(n + m)
    low, high = np.maximum(t - n + 1, 0), np.minimum(t, m - 1)

    def squares_below(b):  # the sum of (t + 2 * c) ** 2 over c < b
        return b * t**2 + 2 * t * b * (b - 1) + 2 * (b - 1) * b * (2 * b - 1) // 3

    expected = np.diff(squares_below(high + 1) - squares_below(low), prepend=0)
    for first, stop in [(0, n + m), (n, n + 20_000), (m - 1, m)]:
        tiles = np.array(
            [(n, n, n, m, first, stop, 0, transform_length(n, m, first, stop), 1)], TILE
        )
        with Team(workers) as team:
            found = fft_bands(law_for(2, points.dtype, net=True), points, tiles, team)
        assert np.abs(found - expected[first:stop]).max() < 1e-13 * (n + 3 * m) ** 2


SWEEP = """
import numpy as np
from wasserstein_line._cross import planning as _planning
from wasserstein_line._api.solve import solve
from wasserstein_line._runtime.kernels import Plain

Plain.seconds = 0
rng = np.random.default_rng(0)
for size in [30] * 600 + [3000] * 40 + [150_000]:
    _planning.TRANSFORM_TIME = 0.0 if size == 30 else 9.0
    n, m = rng.integers(size // 3, size, 2)
    x, y = rng.standard_cauchy(n).round(rng.integers(5)), rng.normal(rng.integers(3), size=m)
    leaf_size = int(rng.integers(1, 9)) if size == 30 else None
    for p in (1, 1.5, 2, 16, np.inf):
        solve(x, y, p, leaf_size=leaf_size).matching(1)
    if size <= 3000:
        solve(x**9, y, np.inf, exact=True, leaf_size=leaf_size)
"""


@pytest.mark.slow
def test_no_kernel_reads_or_writes_out_of_bounds(tmp_path):
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", SWEEP], env=os.environ | checked, cwd=root, check=True)
