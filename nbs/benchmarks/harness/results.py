"""From the stored records to tables, and to the verdict on a target."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Section:
    "The stored records of one section; none if it has not been run."

    def __init__(self, folder: str | Path, name: str) -> None:
        path = Path(folder, f"{name}.json")
        self.header = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        self.records = self.header.pop("records", [])

    def find(self, solver: str, **where: Any) -> dict[str, Any]:
        "The solver's one record with the given `data`, `n` or `p`."
        wanted = {key: f"{value:g}" if key == "p" else value for key, value in where.items()}
        wanted["solver"] = solver
        found = [record for record in self.records if wanted.items() <= record.items()]
        if len(found) > 1:
            raise ValueError(f"{len(found)} records match {wanted}")
        return found[0] if found else {"status": "not run"}

    def value(self, field: str, solver: str, **where: Any) -> float:
        "One field of that record."
        return self.find(solver, **where).get(field, math.nan)

    def time(self, solver: str, **where: Any) -> float:
        "Its median time in seconds."
        return self.find(solver, **where).get("seconds", [math.nan] * 3)[1]

    def ratio(self, solver: str, other: str, **where: Any) -> float:
        "The time of `solver` over that of `other`, on the same input."
        return self.time(solver, **where) / self.time(other, **where)

    def fastest_peer(self, **where: Any) -> float:
        "The least time of a peer. Every peer must have finished, or be known to take longer."
        records = [self.find(peer, **where) for peer in ("C++", "PAWL", "POT")]
        least = min((r["seconds"][1] for r in records if "seconds" in r), default=math.nan)
        known = all("seconds" in r or r.get("cutoff", 0) >= least for r in records)
        return least if known else math.nan


class Table(NamedTuple):
    "Rows of text, which a notebook shows as a table and `print` as Markdown."

    header: list[str]
    rows: list[list[str]]

    def __repr__(self) -> str:
        rule = ["---"] * len(self.header)
        return "\n".join(f"| {' | '.join(row)} |" for row in [self.header, rule, *self.rows])

    def _repr_markdown_(self) -> str:
        return repr(self)


def number(value: float) -> str:
    "Three digits, or two for a very large or small value."
    if math.isnan(value):
        return "–"
    if value == 0 or 0.01 <= abs(value) < 1e6:
        return f"{float(f'{value:.3g}'):g}"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def duration(record: dict[str, Any]) -> str:
    "A record's median time and its number of runs, or the reason that it has none."
    if "seconds" not in record:
        return record["status"]
    seconds = record["seconds"][1]
    time = f"{number(seconds)} s" if seconds >= 1 else f"{number(1000 * seconds)} ms"
    return f"{time} ({record['runs']})".replace(" ", "\N{NO-BREAK SPACE}")


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


class Target(NamedTuple):
    "A figure and its bound."

    work: str
    figure: str
    measured: float
    sign: str  # ≥ or ≤
    bound: float

    @property
    def verdict(self) -> str:
        if math.isnan(self.measured):
            return "not measured"
        met = self.measured >= self.bound if self.sign == "≥" else self.measured <= self.bound
        return "met" if met else "**missed**"


def target_table(targets: Iterable[Target]) -> Table:
    rows = [
        [t.work, t.figure, number(t.measured), f"{t.sign}\xa0{number(t.bound)}", t.verdict]
        for t in targets
    ]
    return Table(["Work", "Figure", "Measured", "Target", "Verdict"], rows)
