"""The ways to compute a profile, ours and the peers', and the child process that times one."""

from collections.abc import Callable
from ctypes import CDLL
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numba.core.event import install_recorder

from wasserstein_line._runtime.kernels import Plain

Plain.seconds = 0  # Times are those of a process that has warmed up; `start` has the first calls


class Solver(NamedTuple):
    "One way to compute a profile."

    module: str  # What it imports
    call: Callable[[Any, np.ndarray, np.ndarray, float], Any]  # Takes that module, x, y and p
    marginals: bool = False  # Whether it returns the marginals instead of the costs
    quadratic: bool = False  # Whether it takes quadratic time for p > 1


def ours(wl: Any, x: np.ndarray, y: np.ndarray, p: float, **options: Any) -> Any:
    return wl.profile(x, y, p, progress=False, **options).costs


def ours_with_order(wl: Any, x: np.ndarray, y: np.ndarray, p: float) -> Any:
    result = wl.profile(x, y, p, progress=False)
    return (result.costs, result.order)[0]


def sorts(numpy: Any, x: np.ndarray, y: np.ndarray, p: float) -> None:
    "No profile: the work that no solver can avoid."
    numpy.sort(x), numpy.sort(y)


def cpp(module: Any, x: np.ndarray, y: np.ndarray, p: float) -> Any:
    return module.profile_p(np.sort(x), np.sort(y), p)


def pawl(module: Any, x: np.ndarray, y: np.ndarray, p: float) -> Any:
    return module.partial_ot_1d(x, y, len(x), p)[2]


def pot(ot: Any, x: np.ndarray, y: np.ndarray, p: float) -> Any:
    return ot.partial.partial_wasserstein_1d(x, y, p=p)[2]


DIRECTIONS = np.random.default_rng(0).normal(size=(3, 100))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=0)


def sliced(wl: Any, x: np.ndarray, y: np.ndarray, p: float, **options: Any) -> Any:
    return wl.sliced_profile(x, y, p, projections=DIRECTIONS, progress=False, **options).costs


def sliced_pawl(module: Any, x: np.ndarray, y: np.ndarray, p: float) -> Any:
    return np.mean([pawl(module, x @ along, y @ along, p) for along in DIRECTIONS.T], axis=0)


PACKAGE = "wasserstein_line"
SOLVERS = {
    "auto": Solver(PACKAGE, ours),
    "one thread": Solver(PACKAGE, partial(ours, workers=1)),
    "order": Solver(PACKAGE, ours_with_order),
    "tree": Solver(PACKAGE, partial(ours, method="tree")),
    "naive": Solver(PACKAGE, partial(ours, method="naive"), quadratic=True),
    "exact": Solver(PACKAGE, partial(ours, exact=True)),
    "sliced": Solver(PACKAGE, sliced),
    "sliced, one thread": Solver(PACKAGE, partial(sliced, n_jobs=1)),
    "sorts": Solver("numpy", sorts),
    "C++": Solver("wasserstein_profile", cpp),
    "PAWL": Solver("partial", pawl, marginals=True, quadratic=True),
    "POT": Solver("ot", pot, marginals=True, quadratic=True),
    "PAWL loop": Solver("partial", sliced_pawl, marginals=True, quadratic=True),
}


def as_costs(solver: Solver, result: Any) -> np.ndarray:
    "A solver's result as the float costs for k = 0, 1, 2 and so on."
    result = np.asarray(result)
    values = result.astype(float)
    values[(values == 0) & (result != 0)] = np.nextafter(0, 1)
    return np.append(0, np.cumsum(values)) if solver.marginals else values


def resident(*, reset_peak: bool = False) -> float:
    "The most bytes that this process has held since the last reset, or NaN without GNU/Linux."
    try:
        if reset_peak:
            CDLL(None).malloc_trim(0)  # Or the run would reuse freed memory without being charged
            Path("/proc/self/clear_refs").write_text("5")
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    except (OSError, AttributeError, IndexError):
        return np.nan


def timed(call: Callable[[], Any]) -> tuple[Any, float, bool]:
    "The result of a call, its wall time in seconds, and whether Numba's compiler ran in it."
    with install_recorder("numba:compiler_lock") as compiler:
        start = perf_counter()
        result = call()
        seconds = perf_counter() - start
    return result, seconds, bool(compiler.buffer)


def enough(times: list[float], patience: float, turns: int = 1) -> bool:
    "Whether to stop repeating, given `patience` seconds to spend on each of `turns`."
    budget = patience if len(times) < 3 else turns * patience / 15
    return len(times) >= 20 * turns or (bool(times) and sum(times) >= budget)


def repeat(call: Callable[[], Any], patience: float, parent: Connection) -> dict[str, Any]:
    "The times of repeated calls, the last result, and the extra memory that the first one took."
    compiled = True
    while compiled:
        parent.send("started")
        result: Any = None  # A discarded run's result is not memory held before this run
        before = resident(reset_peak=True)
        result, seconds, compiled = timed(call)
    times, extra = [seconds], resident() - before
    while not enough(times, patience):
        result, seconds, _ = timed(call)
        times.append(seconds)
    return {"status": "ok", "times": times, "bytes": extra, "costs": result}


def serve(solver: Solver, parent: Connection) -> None:
    "Time `solver` on each input that the parent sends, until it ends this process."
    warm, few = set(), slice(300 if solver.quadratic else 20_000)
    while True:
        x, y, p, patience = parent.recv()
        try:
            module = import_module(solver.module)
        except ImportError:
            parent.send({"status": "missing"})
            continue
        try:
            if p not in warm:
                solver.call(module, x[few], y[few], p)
                warm.add(p)
            reply = repeat(partial(solver.call, module, x, y, p), patience, parent)
            if solver.call is not sorts:
                reply["costs"] = as_costs(solver, reply["costs"])
        except Exception as error:
            reply = {"status": f"raised {type(error).__name__}", "message": str(error)}
        parent.send(reply)
