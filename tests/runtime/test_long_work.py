"""Long work shows a bar, stops on Ctrl-C, and is safe beside threads and after a fork."""

import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from math import inf
from textwrap import dedent

import numpy as np
import pytest

import wasserstein_line as wl
from wasserstein_line._runtime import team as _team

ROUTES = {
    "layered": {},
    "real p": {"p": 1.5},
    "largest": {"p": inf},
    "exact": {"exact": True},
    "tree": {"method": "tree"},
    "naive": {"method": "naive"},
}
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def samples(seed=0, n=6000):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 10**6, n), rng.integers(10**5, 10**6, n)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("route", ROUTES)
def test_a_bar_on_request_goes_to_stderr_and_fills(route, capsys):
    shown = wl.profile(*samples(), progress=True, **ROUTES[route])
    out, err = capsys.readouterr()
    assert out == "" and "100%" in err.split("\r")[-1]
    assert np.array_equal(shown.costs, wl.profile(*samples(), **ROUTES[route]).costs)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "progress, stream, patience, shown",
    [
        (None, Terminal, -1, True),
        (None, Terminal, inf, False),  # the work is short
        (None, io.StringIO, -1, False),  # nobody is watching
        (False, Terminal, -1, False),
    ],
)
def test_when_a_bar_appears_unasked(progress, stream, patience, shown, monkeypatch):
    monkeypatch.setattr(_team, "PATIENCE", patience)
    monkeypatch.setattr(sys, "stderr", stream())
    wl.profile(*samples(), progress=progress)
    assert ("%" in sys.stderr.getvalue()) == shown


def test_a_notebook_counts_as_watched(monkeypatch, capsys):
    class IPython:
        kernel = None

        def get_ipython(self):
            return self

    monkeypatch.setitem(sys.modules, "IPython", IPython())
    monkeypatch.setattr(_team, "find_spec", lambda name: None)  # no widgets, so a text bar
    monkeypatch.setattr(_team, "PATIENCE", -1)
    wl.profile(*samples())
    assert "%" in capsys.readouterr().err


def python(code, **options):
    command = [sys.executable, "-c", dedent(code)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


ENDLESS = {  # each takes far longer than the test waits
    "largest": "2 * 10**6, p=math.inf",
    "largest, one thread": "2 * 10**6, p=math.inf, workers=1",
    "naive": "10**6, method='naive'",
    "exact": "10**5, p=80, exact=True",
}


@pytest.mark.slow
@POSIX
@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_stops_the_work_and_leaves_no_thread(work):
    code = f"""
        import math, signal, threading
        import numpy as np, wasserstein_line as wl

        def run(n, small=False, **options):
            x = np.arange(3000 if small else n)
            return wl.profile(-x, x, progress=False, **options).costs[-1]

        signal.signal(signal.SIGINT, signal.default_int_handler)
        before = run({ENDLESS[work]}, small=True)  # compiles the kernels
        try:
            print("started", flush=True)
            run({ENDLESS[work]})
        except KeyboardInterrupt:
            print(threading.active_count(), run({ENDLESS[work]}, small=True) == before)
    """
    with python(code) as child:
        try:
            assert child.stdout.readline() == "started\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "1 True\n"  # the limit only ends a hang
        finally:
            child.kill()


@POSIX
@pytest.mark.slow
def test_ctrl_c_stops_the_slices_part_way_and_leaves_no_thread():
    code = """
        import math, os, signal, threading
        import numpy as np, wasserstein_line as wl
        from wasserstein_line._api import sliced

        def profile(*args, solve=sliced.profile, **options):
            if both_have_begun.wait() == 0:
                os.kill(os.getpid(), signal.SIGINT)
            finished.append(solve(*args, **options))

        signal.signal(signal.SIGINT, signal.default_int_handler)
        both_have_begun, finished, sliced.profile = threading.Barrier(2), [], profile
        X = np.arange(2.0 * 10**6)[:, None]
        try:
            wl.sliced_profile(X, -X, math.inf, projections=9, n_jobs=2)
        except KeyboardInterrupt:
            print(threading.active_count(), finished)
    """
    with python(code, stderr=subprocess.STDOUT) as child:
        try:
            assert child.communicate(timeout=300)[0] == "1 []\n"  # the limit only ends a hang
        finally:
            child.kill()


def test_calls_from_several_threads_do_not_disturb_each_other():
    def run(job):
        seed, options = job
        n = 6000 if options.keys() - {"p"} else 60_000  # enough for threads of its own
        result = wl.profile(*samples(seed, n), workers=2, **options)
        return result.costs.tolist(), np.array(result.order).tolist()

    jobs = list(enumerate([*ROUTES.values()] * 2))
    threads = set(threading.enumerate())
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(run, jobs))
    assert together == [run(job) for job in jobs]
    assert set(threading.enumerate()) <= threads


def test_threads_may_share_a_result():
    expected = wl.profile(*samples(n=50_000)).matching(40_000)
    for _ in range(5):
        result, gate = wl.profile(*samples(n=50_000)), threading.Barrier(4)

        def read(_, result=result, gate=gate):
            gate.wait()  # so that all ask for the order before it has been worked out
            return result.matching(40_000)

        with ThreadPoolExecutor(4) as pool:
            assert all(np.array_equal(found, expected) for found in pool.map(read, range(4)))


@POSIX
def test_a_forked_process_can_work_and_read_its_parents_result():
    code = """
        import multiprocessing
        import numpy as np, wasserstein_line as wl

        x, y = np.random.default_rng(0).normal([[0], [1]], size=(2, 60_000))
        unread = wl.profile(x, y, workers=2)

        def run(p):
            return wl.profile(x, y, p, workers=2), unread.order

        with multiprocessing.get_context("fork").Pool(2) as pool:
            for p, (result, order) in zip([2, 3], pool.map(run, [2, 3])):
                same = np.array_equal(result.costs, wl.profile(x, y, p).costs)
                print(same and np.array_equal(order, unread.order))
    """
    with python(code, start_new_session=True) as child:
        try:
            assert child.communicate(timeout=300)[0] == "True\nTrue\n"
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            raise
