"""Errors on the hard families, and what their control costs in time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..results import Section, Target
from ..samples import HARD
from ..timing import Bench


def accuracy(bench: Bench) -> None:
    "Every cost of every solver, on the hard families."
    for data in HARD:
        for p in (2, 4, 16):
            names = ["exact", "auto", "tree", "C++", "PAWL", "POT"]
            bench.measure(data, 12_000, p, names, patience=0)
        bench.measure(data, 12_000, 1.5, ["naive", "auto"], patience=0)


def growth(bench: Bench) -> None:
    "The time on the hard families, at a size and at ten times that size."
    for data in HARD:
        for p, names in [(2, ["auto", "tree"]), (16, ["auto"]), (1.5, ["auto"])]:
            for n in (20_000, 200_000):
                bench.measure(data, n, p, names, patience=0.3)


def growth_of(section: Section, solver: str, data: str, p: float) -> float:
    "The factor by which the time grows for ten times the points."
    small, large = (section.time(solver, data=data, p=p, n=n) for n in (20_000, 200_000))
    return large / small


def accuracy_targets(folder: str | Path) -> Iterator[Target]:
    "The hard families."
    accuracy, growth = Section(folder, "accuracy"), Section(folder, "growth")
    for solver, powers in [("auto", (2, 4, 16)), ("tree", (2, 4, 16)), ("auto", (1.5,))]:
        errors, false_costs, drops = (
            [accuracy.value(field, solver, data=data, p=p) for data in HARD for p in powers]
            for field in ("error", "false_costs", "drops")
        )
        work = f"{solver}, p = {', '.join(map(str, powers))}"
        yield Target(work, "worst relative error", np.max(errors), "≤", 1e-9)
        yield Target(work, "zeros missed and costs that drop", sum(false_costs + drops), "≤", 0)
    # Ten times the points take 10 times as long in linear time, and 100 in quadratic time.
    for solver, p in [("auto", 2), ("tree", 2), ("auto", 16), ("auto", 1.5)]:
        measured = np.max([growth_of(growth, solver, data, p) for data in HARD])
        figure = "worst growth in time for 10 times the points"
        yield Target(f"{solver}, p = {p}", figure, measured, "≤", 10**1.5)


SECTIONS = [accuracy, growth]
TARGETS = [accuracy_targets]
