"""Run several solvers on one input, cut off the slow ones, and compare their results."""

import math
import multiprocessing
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .samples import draw
from .solvers import SOLVERS, Solver, enough, serve, timed

WARM_UP = 300  # Seconds that a child may take to import and compile


class Child:
    "A process that serves one solver."

    def __init__(self, solver: Solver) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=serve, args=(solver, other_end), daemon=True)
        self.process.start()
        other_end.close()

    def run(
        self, x: np.ndarray, y: np.ndarray, p: float, patience: float, cutoff: float
    ) -> dict[str, Any]:
        "The child's reply, or the reason that there is none."
        wait: float = WARM_UP
        try:
            self.pipe.send((x, y, p, patience))
            while self.pipe.poll(wait):
                if (reply := self.pipe.recv()) != "started":
                    return reply
                wait = cutoff + patience
            status = "cut off"
        except (EOFError, OSError):
            status = "crashed"
        self.close()
        return {"status": status}

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def predict(history: list[tuple[int, float]], n: int) -> float:
    "Seconds at size `n`, from (size, seconds) at smaller sizes, at a slope between 1 and 2."
    if not history:
        return 0
    size, seconds = history[-1]
    slope = 1.0
    if len(history) > 1 and seconds < math.inf:
        slope = math.log(seconds / history[-2][1], size / history[-2][0])
    return seconds * (n / size) ** min(max(slope, 1), 2)


UNDERFLOW = 1e-290
WORST = 1e300  # JSON has no infinity or NaN, so a greater error is stored as this


def relative(difference: np.ndarray, scale: Any) -> float:
    "The greatest of `|difference| / scale`."
    with np.errstate(all="ignore"):
        worst = np.max(np.abs(difference) / scale, initial=0)
    return float(f"{worst:.2g}") if worst < WORST else WORST


def compare(costs: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    "How far `costs` is from `reference`."
    clear = reference > UNDERFLOW
    return {
        "error": relative((costs - reference)[clear], reference[clear]),
        "gap": relative(costs - reference, reference[-1]),
        "false_costs": int(np.count_nonzero(costs[reference == 0])),
        "drops": int(np.count_nonzero(costs[1:] < costs[:-1])),
    }


def agreement(values: np.ndarray, reference: np.ndarray) -> dict[str, Any]:
    "How far any numbers are from `reference`, as a share of its greatest."
    if values.shape != reference.shape:
        return {"status": "wrong length"}
    return {"gap": relative(values - reference, np.abs(reference).max() or 1)}


def last_error(costs: np.ndarray, x: np.ndarray, y: np.ndarray, p: float) -> float:
    "The relative error of the last cost."
    distances = np.abs(np.sort(x) - np.sort(y)).astype(float)
    true = distances.max() if p == math.inf else np.sum(distances**p)
    return relative(costs[-1] - true, true)


TURNS = 5


def summary(times: list[float]) -> dict[str, Any]:
    "What a record keeps of repeated runs."
    seconds = [float(f"{value:.4g}") for value in np.percentile(times, [10, 50, 90])]
    return {"runs": len(times), "seconds": seconds}


def outcome(reply: dict[str, Any], size: int, cutoff: float, memory: bool) -> dict[str, Any]:
    "What a record keeps of a child's reply about samples of `size` points."
    if reply["status"] in ("skipped", "cut off"):
        return {"status": reply["status"], "cutoff": cutoff}
    if reply["status"] != "ok":
        return {"status": reply["status"]}
    if reply["costs"] is not None and len(reply["costs"]) != size + 1:
        return {"status": "wrong length"}
    kept = {"status": "ok", **summary(reply["times"])}
    if memory and math.isfinite(reply["bytes"]):
        kept["bytes_per_point"] = round(reply["bytes"] / (2 * size), 1)
    return kept


class Bench:
    "The children, and the records of the section that is running."

    def __init__(
        self,
        *,
        shrink: int = 1,  # Divide the sizes and the patience by this, for a trial of the harness
        cutoff: float | None = None,  # Seconds for a run, in place of every section's own
        solvers: dict[str, Solver] = SOLVERS,
    ) -> None:
        self.shrink, self.cutoff, self.solvers = shrink, cutoff, solvers
        self.children: dict[str, Child] = {}
        self.history: dict[tuple, list[tuple[int, float]]] = defaultdict(list)
        self.records: list[dict[str, Any]] = []

    def measure(
        self,
        data: str,  # The family of the samples
        n: int,  # Points in each sample; ask for the sizes in increasing order
        p: float,
        names: Iterable[str],  # The solvers, the reference first
        *,
        patience: float = 1.5,  # Seconds to spend on repeating each solver
        quadratic_cutoff: float = 90,  # Seconds for a run of a quadratic solver; the others get 90
        memory: bool = False,  # Use new children, and record their memory
    ) -> None:
        "Run solvers on one input, in turns."
        x, y = draw(data, self.size(n))
        patience, reference = patience / self.shrink, None
        cutoffs = {
            name: self.cutoff or (quadratic_cutoff if self.solvers[name].quadratic else 90)
            for name in names
        }

        def turn(name: str) -> dict[str, Any]:
            if memory:
                self.close()
            foreseen = predict(self.history[name, data, p], n)
            if foreseen > cutoffs[name] and (self.solvers[name].quadratic or foreseen == math.inf):
                return {"status": "skipped"}
            return self.child(name).run(x, y, p, patience, cutoffs[name])

        replies = {name: turn(name) for name in cutoffs}
        for name in list(replies) * (TURNS - 1):
            if (
                replies[name]["status"] == "ok"
                and sum(times := replies[name]["times"]) < 2 * patience
            ):
                replies[name] = turn(name)
                replies[name].setdefault("times", []).extend(times)
        for place, (name, reply) in enumerate(replies.items()):
            history = self.history[name, data, p]
            record: dict[str, Any] = {"data": data, "n": n, "p": f"{p:g}", "solver": name}
            record |= outcome(reply, len(x), cutoffs[name], memory)
            if "cutoff" in record:
                history.append((n, math.inf))
            elif record["status"] == "ok":
                history.append((n, min(reply["times"])))
                if place == 0:
                    reference = reply["costs"]
                    record |= {"last": last_error(reference, x, y, p)} if x.ndim == 1 else {}
                elif reference is not None and reply["costs"] is not None:
                    record |= compare(reply["costs"], reference)
            self.add(record, reply.get("message", ""))

    def size(self, n: int) -> int:
        "How many points to draw for a record that says `n`: fewer in a trial."
        return max(n // self.shrink, 20)

    def side_by_side(
        self,
        ours: Mapping[str, Callable[[], Any]],  # This package's calls by name, the reference first
        peers: Mapping[str, Callable[[], Any]] | None = None,
        *,
        patience: float = 1.5,  # Seconds to spend on repeating each call
        **labels: Any,  # What tells this input from the section's others, such as n=1000
    ) -> None:
        "Time calls in this process, in turns. Each returns numbers to compare, or None."
        calls, patience = {**ours, **(peers or {})}, patience / self.shrink
        results: dict[str, Any] = {}
        times: dict[str, list[float]] = {name: [] for name in calls}
        while due := [name for name in calls if not enough(times[name], patience, TURNS)]:
            for name in due:
                result, seconds, compiled = timed(calls[name])
                if name in results or (seconds > patience and not compiled):  # Else a warm-up
                    times[name].append(seconds)
                results[name] = result
        labels |= {"p": f"{labels['p']:g}"} if "p" in labels else {}
        reference = next(iter(results.values()))
        for place, (name, result) in enumerate(results.items()):
            record = {**labels, "solver": name, "status": "ok", **summary(times[name])}
            if place and result is not None and reference is not None:
                record |= agreement(np.asarray(result, float), np.asarray(reference, float))
            self.add(record if name in ours else record | {"peer": True})

    def add(self, record: dict[str, Any], message: str = "") -> None:
        "Keep a record, and print it to show the progress."
        self.records.append(record)
        print(*(f"{key}={value}" for key, value in record.items()), message, file=sys.stderr)

    def take_records(self) -> list[dict[str, Any]]:
        "End a section. The children stay, warm, for the next."
        records, self.records = self.records, []
        self.history.clear()
        return records

    def child(self, name: str) -> Child:
        "The solver's child, started if there is none."
        if name not in self.children or self.children[name].pipe.closed:
            self.children[name] = Child(self.solvers[name])
        return self.children[name]

    def close(self) -> None:
        "End the children."
        while self.children:
            self.children.popitem()[1].close()
