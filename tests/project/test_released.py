"""What release 0.1.0 offered keeps working: its names, its flags and its pickles.

The two files in `tests/data` were written by that release, and must never be rewritten.
"""

import inspect
import json
import pickle
import subprocess
import sys
from fractions import Fraction
from math import inf
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import wasserstein_line as wl
import wasserstein_line.reductions
from wasserstein_line._cli.command import parser

DATA = Path(__file__).parents[1] / "data"
LISTING = json.loads((DATA / "release_0.1.0.json").read_text())
# For each name: an object, pickled by itself, and what `readings` gave for it in that release.
STORED = pickle.loads((DATA / "release_0.1.0.pickle").read_bytes())


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("name", LISTING["names"])
def test_a_public_name_takes_the_arguments_that_it_took(name):
    owner, *path = name.split(".")
    node = wl.BalancedIntervalTree([0], [1]).root if owner == "Node" else None
    found, then = attrgetter(".".join(path))(node or wl), LISTING["names"][name]
    if then is None:  # a property, or a class that users do not call
        assert inspect.isclass(found) or not callable(found)
        return
    now = parameters(found)
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(p in now for p in then)
    added = [p for p in now if p not in then]
    assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added)


def test_a_star_import_gives_what_it_gave():
    for module in (wl, wl.reductions):
        assert set(LISTING["__all__"][module.__name__]) <= set(module.__all__)


@pytest.mark.parametrize("words", LISTING["flags"])
def test_a_flag_is_still_taken(words):
    def parsed(*words):
        return parser().parse_args(["x.csv", "y.csv", *words])

    assert parsed(*words.split()) != parsed()


@pytest.mark.parametrize("flag", ["-h", "--help", "--version"])
def test_a_flag_still_answers_at_once(flag, capsys):
    with pytest.raises(SystemExit) as stop:
        parser().parse_args([flag])
    assert not stop.value.code and "wasserstein-line" in capsys.readouterr().out


def tables(node):
    "Every entry at a node and below it."
    if node is None:
        return []
    own = [[node.within(d), node.left_to_right(d), node.right_to_left(d)] for d in node.shifts]
    return [repr(node), own, tables(node.left), tables(node.right)]


def readings(thing, *question):
    "What a user can learn from an object, also by the `question` that suits it."
    match type(thing).__name__:
        case "BalancedIntervalTree":
            own = {name: value for name, value in vars(thing).items() if name[0] != "_"}
            answers = [thing.cost(-inf, inf), thing.cost(*question), repr(thing.visits(*question))]
            return [repr(thing), repr(own), thing.table_entries, tables(thing.root), answers]
        case "Node":
            return tables(thing)
        case "Profile" | "SlicedProfile" as kind:
            k = thing.max_pairs
            shared = [thing.n, thing.m, thing.p, thing.costs, thing.marginals]
            if kind == "SlicedProfile":
                return [*shared, thing.distance(), thing.projections, thing.gradient(k)]
            matchings = [thing.order, thing.matching(k), thing.unmatched(k), thing.intervals(k)]
            return [*shared, thing.exact, thing.distance() if k else None, matchings]
        case "TwoIntervals":
            return thing.cost(*question)
        case "HammingOracle":
            return thing.distance(*question)
    answer = thing(*question)
    return answer.costs if hasattr(answer, "costs") else answer


def assert_same(now, then):
    assert type(now) is type(then)
    if isinstance(then, np.ndarray):
        assert now.dtype == then.dtype
        assert_same(now.tolist(), then.tolist())
    elif isinstance(then, list | tuple):
        for pair in zip(now, then, strict=True):
            assert_same(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-12, abs=0) if type(then) is float else then)


@pytest.mark.parametrize("name", STORED)
def test_a_pickle_opens_whole_and_can_be_stored_again(name):
    stored, question, then = STORED[name]
    thing = pickle.loads(stored)
    assert_same(readings(thing, *question), then)
    assert_same(readings(pickle.loads(pickle.dumps(thing)), *question), then)


def test_an_old_pickle_needs_no_import_before_it():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).within(0))"
    run = [sys.executable, "-c", code]
    printed = subprocess.run(run, input=STORED["node"][0], capture_output=True, check=True).stdout
    assert Fraction(printed.decode()) == pickle.loads(STORED["node"][0]).within(0) > 0
