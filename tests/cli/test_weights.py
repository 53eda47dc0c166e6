"""`--weights` and `--normalize`, from the files to the summary, the table and the figure."""

import io
from fractions import Fraction
from pathlib import Path

import numpy as np
import ot
import pandas as pd
import pytest
from scipy.stats import wasserstein_distance
from vega_datasets import local_data

from wasserstein_line._cli.command import main


def distances_in(summary):
    return [float(line.split()[-1]) for line in summary.splitlines() if "distance at" in line]


@pytest.fixture
def histograms(tmp_path):
    (tmp_path / "x").write_text("bin,share\n0,.5\n1,.3\n2,.2\n")
    (tmp_path / "y").write_text("count;bin\n2;0\n3;1\n5;2\n")


@pytest.mark.slow
def test_two_real_tables_against_scipy_and_a_linear_program(run):
    "Seattle's daily highs in 2012 and in 2015, weighted by the day's rain."
    weather = pd.read_csv(local_data.seattle_weather.filepath)
    x, y = (weather[weather["date"].str.startswith(year)] for year in ("2012", "2015"))
    x.to_csv("2012.csv", index=False, sep=";", decimal=",")
    y.to_excel("2015.xlsx")
    flags = "2012.csv 2015.xlsx --column temp_max --weights precipitation"
    (u, a), (v, b) = (table[["temp_max", "precipitation"]].to_numpy().T for table in (x, y))
    summary = run(f"{flags} -p 1")
    assert f"X runs from {u.min()} to {u.max()}, with a total weight of 1226." in summary
    assert distances_in(summary) == pytest.approx([wasserstein_distance(u, v, a, b)], rel=1e-10)

    def cost(mass):
        prices = np.subtract.outer(u[a > 0], v[b > 0]) ** 2
        left, right = (np.append(w[w > 0] / w.sum(), 1 - mass) for w in (a, b))
        prices = np.pad(prices, (0, 1))  # A spare point on each side takes what stays
        prices[-1, -1] = 1e4
        return ot.emd2(left, right, prices)

    summary = run(f"{flags} --mass 0.9 --out costs.csv --plot costs.svg")
    assert distances_in(summary) == pytest.approx([cost(1) ** 0.5, cost(0.9) ** 0.5], rel=1e-9)
    table = pd.read_csv("costs.csv")
    assert list(table) == ["mass", "cost"] and table["mass"].iloc[[0, -1]].tolist() == [0, 1]
    assert table["cost"].tolist() == pytest.approx(list(map(cost, table["mass"])), abs=1e-10)
    assert "mass 0.9 moves" in Path("costs.svg").read_text()


def test_one_name_for_each_file(run, histograms):
    assert distances_in(run("x y --weights share --weights count -p 1")) == [0.6]
    assert distances_in(run("x y --weights 2 --weights 1 -p inf --mass 0.7")) == [1, 0]
    table = run("x y --weights share --weights count -p 1 --exact --out -")
    rows = pd.read_csv(io.StringIO(table), dtype=str).map(Fraction).to_numpy().tolist()
    assert rows[0] == [0, 0] and rows[-1] == [1, Fraction(3, 5)]
    assert all(cost == max(2 * mass - Fraction(7, 5), 0) for mass, cost in rows)


def test_a_histogram_against_a_plain_sample(run, refusal, histograms):
    Path("z").write_text("2\n2\n")
    assert "--weights share --weights auto" in refusal("x z --weights share")
    assert distances_in(run("x z --weights share --weights auto -p 1")) == [1.3]


def test_normalize_gives_the_usual_distance(run):
    Path("x").write_text("0\n1\n2\n")
    Path("y").write_text("0\n1\n2\n10\n20\n")
    assert distances_in(run("x y")) == [0]
    assert distances_in(run("x y --normalize")) == pytest.approx([8.891943919451284], rel=1e-11)


@pytest.mark.parametrize("size", [9, 3000])
def test_weights_stay_with_their_values(loaded, size):
    rows = [
        ["NA" if i % 5 == 1 else f"{i},5", '""' if i % 7 == 2 else str(i), "" if i % 11 else "\n"]
        for i in range(size)
    ]
    text = "v;w\n" + "".join(f"{v};{w}\n{gap}" for v, w, gap in rows) + "Total;70\n"
    sample = loaded(text, "--weights w --drop-missing")
    kept = [i for i in range(size) if i % 5 != 1 and i % 7 != 2]
    assert sample.weights.tolist() == kept == (sample.values - 0.5).tolist()
    with pytest.raises(ValueError, match=f"line 4.*{size - len(kept)} in all"):
        loaded(text, "--weights w")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1.5,2\n2.5,-1", "line 3: the weight is negative"),
        ("1.5,0\n2.5,0", "all zero"),
        ("1.5,2\n2.5,inf", "line 3: 'inf' is infinite"),
        ("1.5,2024-01-31", "weights are times"),
    ],
)
def test_bad_weights(refusal, rows, message):
    Path("x").write_text(f"v,w\n{rows}\n")
    assert message in refusal("x x --weights w")


def test_a_warning_is_one_line_in_terms_of_the_options(capsys, tmp_path):
    (tmp_path / "x").write_text("0\n")
    (tmp_path / "y").write_text("1e-200\n")
    files = [str(tmp_path / name) for name in "xy"]
    assert main([*files, "--normalize", "--out", "-"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("wasserstein-line: warning:") and "--exact" in line
