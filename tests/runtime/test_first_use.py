"""Importing is lazy, and neither Ctrl-C nor a fork harms the first call. Nor does a debugger."""

import ast
import inspect
import os
import subprocess
import sys
from textwrap import dedent

import pytest

import wasserstein_line as wl

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
CTRL_C_AT_IMPORT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
modules = {"numpy.linalg", "numba.core.dispatcher", "numba.np.arraymath"}  # the last, to compile

def press(event, details):
    if event == "import" and details[0] in modules:
        modules.remove(details[0])
        signal.raise_signal(signal.SIGINT)

sys.addaudithook(press)
"""


def python(*code, **variables):
    "The exit status, the output and the errors of a program. The limit only ends a hang."
    command = [sys.executable, "-c", "".join(map(dedent, code))]
    env = os.environ | variables
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout, done.stderr


def test_the_names_are_listed_before_anything_is_imported():
    code = """
        import sys, wasserstein_line as wl
        print(set(wl.__all__) <= set(dir(wl)), hasattr(wl, "profiel"), "numpy" in sys.modules)
    """
    assert python(code) == (0, "True False False\n", "")


def test_type_checkers_see_the_same_names():
    [branch] = [node for node in ast.parse(inspect.getsource(wl)).body if isinstance(node, ast.If)]
    seen = {alias.asname: f".{node.module}" for node in branch.body for alias in node.names}
    assert seen == wl._HOMES
    assert all(getattr(wl, name).__name__ == name for name in wl.__all__)


@POSIX
def test_ctrl_c_in_the_imports_of_the_command_is_quiet():
    code = """
        from runpy import run_module
        sys.argv[1:] = ["--example"]
        run_module("wasserstein_line", run_name="__main__")
    """
    assert python(CTRL_C_AT_IMPORT, code) == (130, "", "")


@POSIX
@pytest.mark.slow
def test_a_call_works_after_ctrl_c_in_the_first_import_and_the_first_compilation(tmp_path):
    code = """
        import wasserstein_line as wl
        for attempt in range(3):
            try:
                print(wl.bottleneck_cost([0.0, 4.0, 5.0], [3.0, 7.5], 2))
            except KeyboardInterrupt:
                print("stopped")
    """
    found = python(CTRL_C_AT_IMPORT, code, NUMBA_CACHE_DIR=str(tmp_path))
    assert found == (0, "stopped\nstopped\n2.5\n", "")


@POSIX
@pytest.mark.slow
@pytest.mark.parametrize("module", ["numba.core.dispatcher", "numba.np.arraymath"])
def test_a_fork_while_another_thread_imports_or_compiles(tmp_path, module):
    code = f"""
        import os, signal, sys, threading, warnings
        import wasserstein_line as wl

        def call():
            return wl.bottleneck_cost([0.0, 4.0, 5.0], [3.0, 7.5], 2)

        warnings.filterwarnings("ignore", ".*multi-threaded")
        begun = threading.Event()
        sys.addaudithook(lambda what, of: what == "import" and {module!r} in of and begun.set())
        threading.Thread(target=call).start()
        begun.wait()
        if os.fork() == 0:
            signal.alarm(120)
            os._exit(call() != 2.5)
        print(os.wait()[1])
    """
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == (0, "0\n", "")


@pytest.mark.slow
def test_without_the_compiler_every_mode_gives_the_same_results():
    "On integers this small no sum is rounded, so the order of the additions cannot show."
    code = """
        import warnings
        from math import inf
        import numpy as np, wasserstein_line as wl

        warnings.simplefilter("error")
        rng = np.random.default_rng(0)
        x, y = rng.integers(0, 1000, 150), rng.integers(900, 2000, 153)
        wide = [[(int(value) << 70) + 1 for value in sample] for sample in (x, y)]
        for method in ("auto", "tree", "naive"):
            for p in (1, 2, 3, inf):
                for samples, exact in [((x, y), False), ((x, y), True), (wide, True)]:
                    result = wl.profile(*samples, p, method=method, exact=exact)
                    print(result.costs.tolist(), np.array(result.order).tolist())
        print(wl.profile(x, y, 1.5).costs.astype(np.float32).tolist())
        print(wl.bottleneck_cost(x, y, 70), wl.BalancedIntervalTree(x, y[3:], 2).cost(-1, 2000))
        clouds = x.reshape(-1, 3), y.reshape(-1, 3)
        print(wl.sliced_profile(*clouds, projections=np.eye(3)).costs.tolist())
    """
    compiled, plain = (python(code, NUMBA_DISABLE_JIT=off) for off in "01")
    assert compiled[::2] == plain[::2] == (0, "")
    assert compiled[1].splitlines() == plain[1].splitlines()
