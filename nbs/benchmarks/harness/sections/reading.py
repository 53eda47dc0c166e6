"""The command's reader, beside `pandas.read_csv`."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from wasserstein_line._cli.loading import load
from wasserstein_line._cli.source import Source

from ..results import Section, Target
from ..solvers import resident
from ..timing import Bench

ROWS = 2 * 10**6
DIALECTS: dict[str, dict[str, Any]] = {
    "plain": {},
    "decimal comma": {"sep": ";", "decimal": ","},
    "dates": {},
    "one column": {},
}


def columns_for(data: str, rows: int) -> dict[str, np.ndarray]:
    "A counter, a label, and the column `v`: floats with all their digits, or times to the second."
    rng = np.random.default_rng(0)
    times = np.datetime64("2020-01-01") + rng.integers(10**8, size=rows).astype("m8[s]")
    wanted = {"v": times if data == "dates" else rng.normal(size=rows)}
    others = {"id": np.arange(rows), "site": rng.choice(["Oslo", "Rome", "New York"], rows)}
    return wanted if data == "one column" else others | wanted


def read(path: Path) -> np.ndarray:
    return load([Source(str(path), "v")])[0].values


def refuse(path: Path, line: int) -> None:
    try:
        read(path)
    except ValueError as error:
        if f"line {line}:" in str(error):
            return
    raise AssertionError("the bad cell was not reported")


def compare(bench: Bench, data: str, folder: Path) -> None:
    "Write one table, and time both readers on it."
    import pandas as pd

    rows, good, bad = bench.size(ROWS), folder / "good.csv", folder / "bad.csv"
    columns = columns_for(data, rows)
    pd.DataFrame(columns).to_csv(good, index=False, **DIALECTS[data])
    options = DIALECTS[data] | {"usecols": ["v"], "parse_dates": ["v"] * (data == "dates")}
    ours: dict[str, Any] = {"reader": partial(read, good)}
    if data == "plain":
        shutil.copy(good, bad)
        with bad.open("a") as file:
            file.write("0,Oslo,1O.5\n")
        ours["bad last cell"] = partial(refuse, bad, rows + 2)

    def with_pandas() -> None:
        if pd.read_csv(good, **options)["v"].dtype.kind != columns["v"].dtype.kind:
            raise AssertionError("pandas left the column as text")

    first = len(bench.records)
    bench.side_by_side(ours, {"pandas": with_pandas}, data=data, n=ROWS, patience=6)
    before = resident(reset_peak=True)
    values = read(good)
    if np.isfinite(extra := resident() - before):
        bench.records[first]["bytes_per_row"] = round(extra / rows, 1)
    if not np.array_equal(values, columns["v"]):
        bench.records[first]["status"] = "wrong values"


def reading(bench: Bench) -> None:
    "One column of a large table, in four forms."
    with TemporaryDirectory() as folder:
        for data in DIALECTS:
            compare(bench, data, Path(folder))


def reading_targets(folder: str | Path) -> Iterator[Target]:
    section, work = Section(folder, "reading"), "reading 2 · 10⁶ rows"
    ratios = [section.ratio("reader", "pandas", data=data) for data in DIALECTS]
    sizes = [section.value("bytes_per_row", "reader", data=data) for data in DIALECTS]
    yield Target(work, "time over that of `pandas.read_csv`", np.max(ratios), "≤", 3)
    yield Target(work, "peak extra bytes per row", np.max(sizes), "≤", 100)
    late = section.ratio("bad last cell", "reader", data="plain")
    yield Target(work, "time to report a bad last cell over that of reading", late, "≤", 1.2)


SECTIONS = [reading]
TARGETS = [reading_targets]
