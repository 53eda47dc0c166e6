"""The package as a user gets it: outside the checkout, with run-time dependencies only."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAVY = {"matplotlib", "pandas", "sympy", "nbdev", "fastcore", "gmpy2", "joblib", "tqdm", "ot"}
FLOAT_MODE = """
import sys
import wasserstein_line as wl

assert wl.__file__.startswith(sys.prefix), wl.__file__
assert wl.profile([0, 4, 5, 20], [3, 7, 8]).costs.tolist() == [0, 1, 5, 27]
"""
EXACT_MODE = """
import wasserstein_line as wl

assert wl.profile([0, 2**100], [1, 2], exact=True).costs.tolist() == [0, 1, 1 + (2**100 - 2) ** 2]
"""


def run(*command, cwd, **variables):
    "The command's output, with nothing of this checkout or its compiled kernels in reach."
    leaks = {"PYTHONPATH", "NUMBA_CACHE_DIR", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"}
    env = {name: value for name, value in os.environ.items() if name not in leaks} | variables
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    "Install into a new environment, and return the folder of its programs."
    venv.create(folder / "env", symlinks=True)
    programs = folder / "env" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--quiet", "--no-compile", requirement, cwd=folder)
    return programs


def use(programs, **variables):
    "What a new user does first."
    assert "distance" in run(programs / "wasserstein-line", "--example", cwd=programs, **variables)
    run(programs / "python", "-c", FLOAT_MODE + EXACT_MODE, cwd=programs, **variables)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    "A copy of the working tree, so that building leaves nothing in the checkout."
    folder = tmp_path_factory.mktemp("source")
    for name in ["pyproject.toml", "README.md", "LICENSE"]:
        shutil.copy(ROOT / name, folder)
    for name in ["wasserstein_line", "nbs", "scripts", "tests"]:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    "Built by way of the source archive, which is thereby checked too."
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, source, cwd=folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_modules_and_the_type_marker_alone(wheel):
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    modules = {f"wasserstein_line/{path.name}" for path in ROOT.glob("wasserstein_line/*.py")}
    assert shipped == modules | {"wasserstein_line/py.typed"}


def test_the_wheel_works_from_a_read_only_folder(wheel, tmp_path):
    programs = install(wheel, tmp_path)
    package = next(tmp_path.glob("env/**/wasserstein_line/py.typed")).parent
    # Permissions do not stop root. A file in the place of the cache folder stops everyone.
    blocked = package / "__pycache__"
    blocked.touch()
    package.chmod(0o555)
    try:
        home = tmp_path / "home"
        use(programs, HOME=str(home), XDG_CACHE_HOME=str(home / "cache"))
        assert list(home.rglob("*.nbi")), "the kernels belong in the user's cache"
        nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
        run(programs / "python", "-c", FLOAT_MODE, cwd=tmp_path, **nowhere)
    finally:
        package.chmod(0o755)


def test_an_install_from_git_works(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in [["init"], ["add", "."], ["commit", "--no-verify", "-m", "The working tree"]]:
        run(*git, *command, cwd=source)
    use(install(f"git+{source.as_uri()}", tmp_path))


def test_importing_loads_nothing_heavy():
    "Run in this environment, where all of them are installed and could be loaded."
    code = "import sys, wasserstein_line; print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", code, cwd=ROOT).split())
    assert "wasserstein_line" in loaded
    assert not loaded & HEAVY
