"""The time of a profile, by each method and for each kind of power."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..results import Section, Target, geometric_mean
from ..samples import PAIRS
from ..timing import Bench

SIZES = [10**2, 10**3, 10**4, 10**5, 10**6]


def pairs(bench: Bench) -> None:
    "Section 4 of the paper."
    for data in PAIRS:
        for n in SIZES:
            variants = ["one thread", "order"] if n == SIZES[-1] else []
            names = ["auto", *variants, "tree", "naive", "C++", "PAWL", "POT"]
            bench.measure(data, n, 2, names, patience=1.2, quadratic_cutoff=5)


def linear(bench: Bench) -> None:
    "At p = 1 PAWL and POT are near-linear too."
    bench.measure("mean 1", 10**6, 1, ["order", "auto", "PAWL", "POT"])


def powers(bench: Bench) -> None:
    "Higher integer powers."
    for p in (3, 4):
        bench.measure("mean 1", 10**6, p, ["auto", "C++"])


def shapes(bench: Bench) -> None:
    "Samples far from the paper's."
    for data in ("Cauchy", "tied", "separated"):
        bench.measure(data, 10**6, 2, ["auto", "C++"])


def real(bench: Bench) -> None:
    "Powers that are not integers, against the C++ at p = 2: it has no others."
    for p in (1.5, 2.5):
        for n in (10**5, 10**6):
            bench.measure("mean 1", n, p, ["auto"])
    bench.measure("mean 1", 10**6, 2, ["auto", "C++"])


def bottleneck(bench: Bench) -> None:
    "The infinite power, against the C++ at p = 2."
    bench.measure("mean 1", 10**5, math.inf, ["auto"], patience=3)
    bench.measure("mean 1", 10**5, 2, ["auto", "C++"], patience=3)


def exact(bench: Bench) -> None:
    "Exact mode, against the C++ in floats."
    bench.measure("32-bit", 10**5, 2, ["exact", "auto", "C++"], patience=3)
    bench.measure("32-bit", 10**6, 2, ["exact", "auto"])


def large(bench: Bench) -> None:
    "Ten million points in each sample."
    for n in (10**6, 10**7):
        bench.measure("mean 1", n, 2, ["auto"], patience=10)


def sliced(bench: Bench) -> None:
    "Point clouds."
    bench.measure("clouds", 10**4, 2, ["sliced", "sliced, one thread", "PAWL loop"])


def speed_targets(folder: str | Path) -> Iterator[Target]:
    "The default method, at integer p."
    pairs, linear = Section(folder, "pairs"), Section(folder, "linear")
    gain = "speed-up over the C++"
    gains = [pairs.ratio("C++", "auto", data=data, n=10**6) for data in PAIRS]
    yield Target("12 pairs, n = 10⁶", f"{gain}, geometric mean", geometric_mean(gains), "≥", 30)
    yield Target("12 pairs, n = 10⁶", f"least {gain}", np.min(gains), "≥", 20)
    for n, size in [(10**3, "10³"), (10**4, "10⁴"), (10**5, "10⁵")]:
        gains = [pairs.fastest_peer(data=d, n=n) / pairs.time("auto", data=d, n=n) for d in PAIRS]
        figure = "least speed-up over the fastest peer"
        yield Target(f"12 pairs, n = {size}", figure, np.min(gains), "≥", 10)
    for n, size in [(10**5, "10⁵"), (10**6, "10⁶")]:
        yield Target(f"n = {size}", gain, pairs.ratio("C++", "auto", data="mean 1", n=n), "≥", 10)
    for peer, bound in [("PAWL", 10), ("POT", 25)]:
        work = "p = 1, n = 10⁶, with `order`"
        yield Target(work, f"speed-up over {peer}", linear.ratio(peer, "order"), "≥", bound)
    for p in (3, 4):
        measured = Section(folder, "powers").ratio("C++", "auto", p=p)
        yield Target(f"p = {p}, n = 10⁶", gain, measured, "≥", 15)
    for data in ("Cauchy", "tied", "separated"):
        measured = Section(folder, "shapes").ratio("C++", "auto", data=data)
        yield Target(f"{data} samples, n = 10⁶", gain, measured, "≥", 15)
    large = Section(folder, "large")
    measured = large.time("auto", n=10**7) / large.time("auto", n=10**6)
    yield Target("n = 10⁷", "time over that at n = 10⁶", measured, "≤", 16)


def mode_targets(folder: str | Path) -> Iterator[Target]:
    "The tree, exact mode, the other powers, and point clouds."
    pairs, exact = Section(folder, "pairs"), Section(folder, "exact")
    real, bottleneck = Section(folder, "real"), Section(folder, "bottleneck")
    share = "time over that of the C++"
    for n, size in [(10**5, "10⁵"), (10**6, "10⁶")]:
        shares = [pairs.ratio("tree", "C++", data=data, n=n) for data in PAIRS]
        yield Target(f"tree, 12 pairs, n = {size}", f"greatest {share}", np.max(shares), "≤", 1)
    measured = exact.ratio("exact", "C++", n=10**5)
    yield Target("exact, 32-bit integers, n = 10⁵", f"{share} in floats", measured, "≤", 2)
    measured = exact.time("exact", n=10**6)
    yield Target("exact, 32-bit integers, n = 10⁶", "seconds; it must finish", measured, "≤", 90)
    measured = bottleneck.time("auto", p=math.inf) / bottleneck.time("C++")
    yield Target("p = ∞, n = 10⁵", f"{share} at p = 2", measured, "≤", 1)
    for p in (1.5, 2.5):
        work, time = f"p = {p}, n = 10⁶", real.time("auto", p=p, n=10**6)
        yield Target(work, f"{share} at p = 2", time / real.time("C++"), "≤", 2)
        measured = time / real.time("auto", p=p, n=10**5)
        yield Target(work, "time over that at n = 10⁵", measured, "≤", 20)
    measured = Section(folder, "sliced").ratio("PAWL loop", "sliced")
    work = "clouds, n = 10⁴, 100 directions"
    yield Target(work, "speed-up over a loop of PAWL", measured, "≥", 15)


SECTIONS = [pairs, linear, powers, shapes, large, real, bottleneck, exact, sliced]
TARGETS = [speed_targets, mode_targets]
