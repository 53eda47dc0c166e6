"""The claims notebooks can fail: a fault planted in a copy of the package trips an assertion."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CLAIMS = ROOT / "nbs" / "claims"

# Runs the cells that it reads from standard input, and prints how many passed before the first
# AssertionError. Any other exception is a crash, which shows nothing about the notebook's checks.
RUNNER = """
import contextlib, json, pathlib, sys
import wasserstein_line
assert pathlib.Path(wasserstein_line.__file__).resolve().parent.parent == pathlib.Path.cwd()
passed, names = 0, {"__name__": "__main__"}
with contextlib.suppress(AssertionError), contextlib.redirect_stdout(sys.stderr):
    for cell in json.load(sys.stdin):
        exec(cell, names)
        passed += 1
print(passed)
"""

FAULTS = {  # notebook, module, the right text, the wrong text
    # The query forgets the pairs that cross the cut of a node.
    "query": (
        "02_decomposability",
        "_paper/tree",
        "elif case in (WHOLE, BOTH):",
        "elif case == WHOLE:",
    ),
    # The query sums a leaf from its start, though the interval begins later.
    "leaf": ("02_decomposability", "_paper/tree", "max(start, low)", "start"),
    # The merged edge is not refunded the weight of the edge that it swaps out.
    "contraction": (
        "06_layers",
        "_layered/contraction",
        "weights[left] - weights[middle]",
        "weights[left]",
    ),
    # The gadget for a 1 is lopsided.
    "gadget": ("05_hamming", "reductions", "1: (2, 3)", "1: (2, 4)"),
}


def code_cells(notebook):
    text = (CLAIMS / f"{notebook}.ipynb").read_text(encoding="utf-8")
    cells = json.loads(text)["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def cells_passed(cells, root):
    "How many of `cells` run before an assertion fails, with the package found in `root`."
    path = os.pathsep.join([str(root), str(CLAIMS)])  # The notebooks import their toolkit
    environment = os.environ | {"PYTHONPATH": path, "MPLBACKEND": "Agg"}
    run = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps(cells),
        cwd=root,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert run.returncode == 0, f"the notebook crashed:\n{run.stderr}"
    return int(run.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_its_notebook(fault, tmp_path):
    notebook, module, right, wrong = FAULTS[fault]
    package, caches = tmp_path / "wasserstein_line", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "wasserstein_line", package, ignore=caches)
    path = package / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1, f"{right!r} is not in {path.name} just once: update FAULTS"
    path.write_text(source.replace(right, wrong), encoding="utf-8")

    cells = code_cells(notebook)
    passed = cells_passed(cells, tmp_path)
    assert passed < len(cells), f"{notebook} does not notice the fault"
    assert cells_passed(cells[: passed + 1], ROOT) == passed + 1, "it fails without the fault too"
