"""What `make bench` runs, and what it stores."""

import argparse
import json
import os
import platform
import sys
from contextlib import closing, suppress
from datetime import date
from importlib import metadata
from pathlib import Path
from time import perf_counter
from typing import Any

import wasserstein_line
from wasserstein_line._inputs.options import as_workers

from .sections import SECTIONS
from .timing import Bench


def processor() -> str:
    "The processor's name."
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or "unknown processor")


def setting() -> dict[str, Any]:
    "The hardware and the versions."
    versions = {"wasserstein_line": wasserstein_line.__version__}
    versions["python"] = platform.python_version()
    for name in ("numpy", "numba", "gmpy2", "pandas", "pot", "scipy", "wnet"):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    hardware = f"{processor()}, {as_workers(None)} cores, {gibibytes:.0f} GiB"
    return {"hardware": f"{hardware}, {platform.system()} {platform.machine()}", **versions}


def store(path: Path, header: dict[str, Any], records: list[dict[str, Any]]) -> None:
    "Write one section."
    rows = (json.dumps(record, ensure_ascii=False, separators=(",", ":")) for record in records)
    text = json.dumps(header).removesuffix("}") + ', "records": [\n' + ",\n".join(rows) + "\n]}\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


PEERS = ("C++", "PAWL", "POT", "PAWL loop")


def is_fault(record: dict[str, Any]) -> bool:
    "Whether a record shows this package failing, or giving a wrong result."
    failed = record["status"] not in ("ok", "skipped", "cut off")
    wrong = max(record.get("last", 0), record.get("gap", 0)) > 2e-9  # Two errors of 1e-9
    return (failed or wrong) and not (record["solver"] in PEERS or record.get("peer"))


def run(name: str, bench: Bench, folder: Path) -> list[dict[str, Any]]:
    "Run one section, store it in `folder`, and return its records."
    began = perf_counter()
    SECTIONS[name](bench)
    records, took = bench.take_records(), round(perf_counter() - began)
    header = {"date": str(date.today()), "took": took, "shrink": bench.shrink}
    store(folder / f"{name}.json", header | {"setting": setting()}, records)
    missing = {record["solver"] for record in records if record["status"] == "missing"}
    print(f"{name}: {took} s; missing: {', '.join(sorted(missing)) or 'none'}", flush=True)
    return records


def main(arguments: list[str] | None = None) -> None:
    "Run sections of the benchmark and store them."
    parser = argparse.ArgumentParser(prog="make bench", description=main.__doc__)
    parser.add_argument("sections", nargs="*", help=f"by default all: {' '.join(SECTIONS)}")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--cutoff", type=float, help="seconds for any one run")
    parser.add_argument("--shrink", type=int, default=1, help="divide the sizes, for a trial")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section is named {unknown[0]}; choose from {' '.join(SECTIONS)}")
    with closing(Bench(shrink=options.shrink, cutoff=options.cutoff)) as bench:
        sections = [run(name, bench, options.out) for name in options.sections or SECTIONS]
    faults = [record for records in sections for record in records if is_fault(record)]
    if faults:
        sys.exit("\n".join(["This package failed or gave a wrong result:", *map(str, faults)]))
