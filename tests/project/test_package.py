"""The package as a user gets it: outside the checkout, with run-time dependencies only."""

import os
import shutil
import subprocess
import sys
import tarfile
import venv
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LOOSE = ["pyproject.toml", "MANIFEST.in", "README.md", "LICENSE", "CONTRIBUTING.md", "Makefile"]
LOOSE += ["_quarto.yml", "settings.ini"]
HEAVY = {"matplotlib", "pandas", "sympy", "nbdev", "fastcore", "gmpy2", "joblib", "tqdm", "ot"}
HEAVY |= {"torch", "jax", "pyarrow", "astropy", "pint", "xarray", "numba"}
FLOAT_MODE = """
import sys
import wasserstein_line as wl

assert wl.__file__.startswith(sys.prefix), wl.__file__
assert wl.profile([0, 4, 5, 20], [3, 7, 8]).costs.tolist() == [0, 1, 5, 27]
assert wl.profile(range(3000), range(1, 3001), 1).costs[-1] == 3000  # enough to be compiled
"""
EXACT_MODE = """
import wasserstein_line as wl

assert wl.profile([0, 2**100], [1, 2], exact=True).costs.tolist() == [0, 1, 1 + (2**100 - 2) ** 2]
"""


def run(*command, cwd, **variables):
    "The command's output, with nothing of this checkout or its compiled kernels in reach."
    leaks = {"PYTHONPATH", "NUMBA_CACHE_DIR", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"}
    leaks |= {"PYTHONDONTWRITEBYTECODE"}
    env = {name: value for name, value in os.environ.items() if name not in leaks} | variables
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    "A copy of the working tree, so that building leaves nothing in the checkout."
    folder = tmp_path_factory.mktemp("source")
    junk = shutil.ignore_patterns("__pycache__", ".*", "_modidx.py")
    for name in ["wasserstein_line", "nbs", "scripts", "tests"]:
        shutil.copytree(ROOT / name, folder / name, ignore=junk)
    for name in LOOSE:
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in [["init"], ["add", "."], ["commit", "--no-verify", "-m", "The working tree"]]:
        run(*git, *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def built(source, tmp_path_factory):
    "The source distribution, and the wheel that is built from it."
    folder = tmp_path_factory.mktemp("dist")
    (source / "wasserstein_line" / "_modidx.py").touch()  # as after an export
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    return {"sdist": next(folder.glob("*.tar.gz")), "wheel": next(folder.glob("*.whl"))}


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    "An empty environment and a home. Each install leaves its dependencies and kernels to the next."
    folder = tmp_path_factory.mktemp("user")
    venv.create(folder / "env", symlinks=True)
    return folder


@contextmanager
def installed(requirement, user):
    "The package, in folders that cannot be written."
    pip = [sys.executable, "-m", "pip", "--python", user / "env" / "bin" / "python", "--quiet"]
    run(*pip, "install", "--no-compile", requirement, cwd=user)
    package = next(user.glob("env/lib/**/wasserstein_line"))
    try:
        # Permissions do not stop root. A file in the place of the cache folder stops everyone.
        for module in list(package.rglob("__init__.py")):
            module.with_name("__pycache__").touch()
        yield package
    finally:
        run(*pip, "uninstall", "--yes", "wasserstein_line", cwd=user)
        shutil.rmtree(package, ignore_errors=True)


@pytest.mark.slow
def test_the_wheel_holds_the_modules_and_the_type_marker_alone(built):
    with zipfile.ZipFile(built["wheel"]) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    modules = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("wasserstein_line/**/*.py")}
    assert shipped == modules - {"wasserstein_line/_modidx.py"} | {"wasserstein_line/py.typed"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_install_runs_the_example_from_a_read_only_folder(kind, source, built, user):
    programs = user / "env" / "bin"
    home = {"HOME": str(user / "home"), "XDG_CACHE_HOME": str(user / "home" / "cache")}
    with installed(built.get(kind, f"git+{source.as_uri()}"), user) as package:
        assert "distance" in run(programs / "wasserstein-line", "--example", cwd=user, **home)
        run(programs / "python", "-c", FLOAT_MODE + EXACT_MODE, cwd=user, **home)
        assert list((user / "home").rglob("*.nbc")), "the kernels belong in the user's cache"
        if kind == "wheel":
            nowhere = dict.fromkeys(home, str(package / "__pycache__"))
            run(programs / "python", "-c", FLOAT_MODE, cwd=user, **nowhere)


@pytest.mark.slow
def test_the_tests_run_from_the_source_distribution(source, built, tmp_path):
    "It holds every file. Some tests that need the oracles, the data and the notebooks are run."
    with tarfile.open(built["sdist"]) as archive:
        archive.extractall(tmp_path, filter="data")
    [unpacked] = tmp_path.iterdir()
    assert set(run("git", "ls-files", cwd=source).splitlines()) <= files_in(unpacked)
    for cache in ROOT.glob("wasserstein_line/*/__pycache__"):  # to save compiling again
        shutil.copytree(cache, unpacked / cache.relative_to(ROOT))
    tests = ["tests/project/test_readme.py", "tests/results/test_result.py"]
    run(sys.executable, "-m", "pytest", *tests, "-m", "not slow", cwd=unpacked)


def test_importing_loads_nothing_heavy():
    "Run in this environment, where all of them are installed and could be loaded."
    code = "import sys; from wasserstein_line import *; print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", code, cwd=ROOT).split())
    assert "wasserstein_line._api.solve" in loaded
    assert not loaded & HEAVY
