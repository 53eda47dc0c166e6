"""Real input through the command line: the brightness of each pixel of two photographs.

scikit-learn ships them: china.jpg by danielbuechele and flower.jpg by vultilion, both CC BY 2.0.
"""

import numpy as np
import pytest
from sklearn.datasets import load_sample_images

from wasserstein_line._cli.command import main


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--exact"]], ids=["floats", "exact"])
def test_photographs(tmp_path, monkeypatch, options):
    x, y = (image.sum(axis=2, dtype=np.int64).ravel() for image in load_sample_images().images)
    monkeypatch.chdir(tmp_path)
    np.save("china.npy", x)
    np.savetxt("flower.csv", y, "%d", header="brightness", comments="")

    assert main(["china.npy", "flower.csv", "-p", "2", "--out", "costs.csv", *options]) == 0

    ks, costs = np.loadtxt("costs.csv", delimiter=",", skiprows=1, unpack=True)
    assert np.array_equal(ks, np.arange(273_280 + 1))
    sorted_cost = int(((np.sort(x) - np.sort(y)) ** 2).sum())
    assert costs[-1] == (sorted_cost if options else pytest.approx(sorted_cost, rel=1e-12))
    overlap = np.minimum(np.bincount(x, minlength=766), np.bincount(y, minlength=766)).sum()
    assert 0 < overlap < len(x)
    assert (costs[: overlap + 1] == 0).all() and (costs[overlap + 1 :] > 0).all()
