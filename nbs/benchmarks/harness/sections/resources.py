"""Memory and start-up."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from ..results import Section, Target
from ..timing import Bench, summary


def memory(bench: Bench) -> None:
    "Each solver in a new process; the quadratic ones at a size that they reach."
    bench.measure("mean 1", 10**6, 2, ["auto", "order", "tree", "C++"], patience=0, memory=True)
    bench.measure("mean 1", 20_000, 2, ["PAWL", "POT"], patience=0, memory=True)


TINY = "import wasserstein_line as wl; wl.profile([0, 4, 5, 20], [3, 7, 8]).costs"
LARGE = "import wasserstein_line as wl; wl.profile(range(30000), range(15000, 45000), {}).costs"
FIRST_CALLS = {
    "first call ever": TINY,
    "then a large input": LARGE.format("2"),
    "then p = 1.5": LARGE.format("1.5"),
    "then exact mode": LARGE.format("2, exact=True"),
    "then the tree": LARGE.format("2, method='tree'"),
}


def start(bench: Bench) -> None:
    "New processes, before and after the kernels are cached."
    trial = bench.shrink > 1
    first_calls = list(FIRST_CALLS.items())[: 1 if trial else None]
    cached = [("import numba", "import numba"), ("kernels cached", TINY)] * (1 if trial else 7)
    times: dict[str, list[float]] = {}
    with TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        for name, program in first_calls + cached:
            began = perf_counter()
            subprocess.run([sys.executable, "-c", program], env=env, check=True)
            times.setdefault(name, []).append(perf_counter() - began)
    for name, seconds in times.items():
        bench.add({"solver": name, "status": "ok", **summary(seconds)})


def resource_targets(folder: str | Path) -> Iterator[Target]:
    "Memory and start-up."
    measured = Section(folder, "memory").value("bytes_per_point", "auto")
    yield Target("n = 10⁶", "peak extra bytes per input point", measured, "≤", 120)
    measured = Section(folder, "start").ratio("kernels cached", "import numba")
    yield Target(
        "a new process, tiny input", "time over that of `import numba`", measured, "≤", 2.5
    )


SECTIONS = [start, memory]
TARGETS = [resource_targets]
