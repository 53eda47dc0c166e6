"""`BalancedIntervalTree` against the definitions of the paper's Section 2."""

import io
import pickle
import tracemalloc
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from itertools import combinations_with_replacement
from math import inf, log2, nan

import numpy as np
import pytest

from wasserstein_line import BalancedIntervalTree
from wasserstein_line._cross import planning as _planning
from wasserstein_line._paper import tables as _tables

POWERS = [1, 2, 3, 5, inf]


def total(pairs, p):
    distances = [abs(a - b) for a, b in pairs]
    return max(distances, default=0) if p == inf else sum(d**p for d in distances)


def instances(count, most=12):
    "Sorted integer samples of unequal sizes; narrow ranges give ties."
    rng = np.random.default_rng(0)
    for _ in range(count):
        n, m, width = *rng.integers(0, most, 2), rng.choice([3, 20, 300])
        yield [sorted(rng.integers(-width, width, size).tolist()) for size in (n, m)]


def nodes(node):
    yield node
    if node.left is not None:
        yield from nodes(node.left)
        yield from nodes(node.right)


def check_every_interval(x, y, p, **options):
    tree = BalancedIntervalTree(x, y, p, **options)
    for low, high in combinations_with_replacement(sorted({*x, *y}), 2):
        xs, ys = ([v for v in sample if low <= v <= high] for sample in (x, y))
        if len(xs) == len(ys):
            assert tree.cost(low, high) == total(zip(xs, ys), p), (x, y, low, high)
        else:
            with pytest.raises(
                ValueError, match=f"{len(xs)} of the points of x and {len(ys)} of y"
            ):
                tree.cost(low, high)


def check_every_table(x, y, p, **options):
    merged = sorted([(v, "x", i) for i, v in enumerate(x)] + [(v, "y", j) for j, v in enumerate(y)])

    def pairs(of_x, of_y):
        xs = [(v, i) for v, name, i in merged[of_x.start : of_x.stop] if name == "x"]
        ys = [(v, j) for v, name, j in merged[of_y.start : of_y.stop] if name == "y"]
        by_shift = {}
        for a, i in xs:
            for b, j in ys:
                by_shift.setdefault(j - i, []).append((a, b))
        return by_shift

    for node in nodes(BalancedIntervalTree(x, y, p, **options).root):
        assert list(node.shifts) == sorted(pairs(node, node))
        for table, by_shift in (
            (node.within, pairs(node, node)),
            (node.left_to_right, pairs(node.left, node.right) if node.left else {}),
            (node.right_to_left, pairs(node.right, node.left) if node.left else {}),
        ):
            for d in range(node.shifts.start - 2, node.shifts.stop + 2):
                assert table(d) == total(by_shift.get(d, []), p), (x, y, node, table, d)


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("check", [check_every_interval, check_every_table])
def test_small_instances_match_the_definitions(check, p, exact):
    for x, y in instances(20):
        for leaf_size in (1, 3, None):
            check(x, y, p, exact=exact, leaf_size=leaf_size)


@pytest.mark.parametrize("p", [1, 2, 3])
def test_tables_through_the_fft(p, monkeypatch):
    monkeypatch.setattr(_planning, "TRANSFORM_TIME", 0.0)
    for x, y in instances(10, most=40):
        check_every_table(x, y, p, leaf_size=2)


@pytest.mark.parametrize("p", [2, 5, inf])
@pytest.mark.parametrize("check", [check_every_interval, check_every_table])
def test_exact_values_of_any_size(check, p):
    for x, y in instances(6):
        for change in (lambda v: v * 2**200 + v**3, lambda v: Fraction(v, 7) - 10**30):
            check([*map(change, x)], [*map(change, y)], p, exact=True, leaf_size=2)


@pytest.mark.parametrize(("p", "exact"), [(2, False), (8, False), (inf, False), (3, True)])
def test_long_intervals(p, exact):
    rng = np.random.default_rng(1)
    x, y = np.sort(rng.standard_cauchy(6000)) + 1e9, np.sort(rng.normal(1, 1, 6000)) + 1e9
    tree, values = BalancedIntervalTree(x, y, p, exact=exact), np.union1d(x, y)
    below = [np.searchsorted(sample, values, "left") for sample in (x, y)]
    upto = [np.searchsorted(sample, values, "right") for sample in (x, y)]
    sizes = []
    for a in [0, *rng.integers(0, len(values), 25)]:
        ends = np.flatnonzero(upto[0] - upto[1] == below[0][a] - below[1][a])
        if len(ends) and (b := ends[-1]) >= a:
            xs, ys = x[below[0][a] : upto[0][b]], y[below[1][a] : upto[1][b]]
            truth = total(zip(map(Fraction, xs), map(Fraction, ys)), p)
            assert abs(tree.cost(values[a], values[b]) - truth) <= (0 if exact else 1e-10 * truth)
            sizes.append(len(xs))
    assert sum(size > 1000 for size in sizes) > 5


def test_leaf_size_one_is_the_papers_tree():
    for size in range(1, 20):
        tree = BalancedIntervalTree(range(size), [], leaf_size=1)
        for node in nodes(tree.root):
            a, b = node.start + 1, node.stop  # the paper's closed ranges, counted from 1
            assert (node.left is None) == (node.right is None) == (a == b)
            if a < b:
                assert (node.left.stop, node.right.start + 1) == ((a + b) // 2, (a + b) // 2 + 1)


@pytest.mark.parametrize("leaf_size", [1, 4])
def test_visits_follow_the_recursion(leaf_size):
    def recursion(node, low, high):
        if low <= node.start and node.stop - 1 <= high:
            return [(node, "whole")]
        if node.left is None:
            return [(node, "leaf")]
        met = [c for c in (node.left, node.right) if c.start <= high and low < c.stop]
        case = "both" if len(met) == 2 else "left" if met == [node.left] else "right"
        return [(node, case)] + [visit for child in met for visit in recursion(child, low, high)]

    tree = BalancedIntervalTree(range(0, 45, 2), range(1, 45, 2), leaf_size=leaf_size)
    for low, high in combinations_with_replacement(range(45), 2):
        assert tree.visits(low, high) == recursion(tree.root, low, high)
    assert tree.visits(0.2, 0.8) == []


def test_size_is_n_log_n():
    for n in (8, 100, 3000):
        entries = BalancedIntervalTree(range(n), range(n), leaf_size=1).table_entries
        assert 2 * n * log2(2 * n) < entries <= 2 * n * (2 * log2(2 * n) + 3)


@pytest.mark.parametrize("exact", [False, True])
def test_bounds_are_compared_exactly(exact):
    big = 2**60
    tree = BalancedIntervalTree([big, big + 5], [big + 1, big + 8], exact=exact)
    assert tree.cost(big, big + 1) == tree.cost(float(big), np.int64(big + 4)) == 1
    assert tree.cost(big + Fraction(3, 2), inf) == tree.cost(big + 2, 10**400) == 9
    assert tree.cost(-inf, inf) == 10
    assert tree.cost(inf, inf) == tree.cost(big + 2, big + 4) == 0

    tree = BalancedIntervalTree([0.1, 1.0], [0.5, 3.0], 1, exact=exact)  # the float exceeds 1/10
    assert tree.cost(Decimal("0.1"), 0.5) == pytest.approx(0.4)
    assert tree.cost(-inf, Fraction(1, 10)) == 0
    with pytest.raises(ValueError, match="1 of the points of x and 0 of y"):
        tree.cost(-inf, 0.1)

    mixed = [Decimal("0.5"), Fraction(7, 2)], np.array([4, 1], np.longdouble)
    assert BalancedIntervalTree(*mixed, exact=exact).cost(0.5, Decimal(1)) == 0.25


def test_times():
    noon = np.datetime64("2024-05-01T12:00:00", "ns")
    tree = BalancedIntervalTree(noon + np.array([0, 10]), noon + np.array([1, 13]), 1, exact=True)
    assert tree.cost(datetime(2024, 5, 1, 12), noon + np.timedelta64(9, "ns")) == Fraction(1, 10**9)
    assert tree.cost(noon + np.timedelta64(2, "ns"), np.datetime64("9999-01-01")) == Fraction(
        3, 10**9
    )
    for bound in (0, datetime(2024, 5, 1, tzinfo=UTC), timedelta(1)):
        with pytest.raises(TypeError, match="low"):
            tree.cost(bound, inf)

    noon = datetime(2024, 5, 1, 12, tzinfo=UTC)
    tree = BalancedIntervalTree([noon], [noon + timedelta(minutes=1)])
    assert tree.cost(noon.astimezone(timezone(timedelta(hours=2))), inf) == 3600


def test_types_of_results():
    for x, exact, kind in ([1], False, float), ([1], True, int), ([1.0], True, Fraction):
        for p in (2, inf):
            tree = BalancedIntervalTree(x, [3], p, exact=exact)
            results = tree.cost(0, 5), tree.cost(7, 8), tree.root.within(0), tree.root.within(9)
            assert set(map(type, results)) == {kind}


def test_overflow_spoils_only_its_own_intervals():
    x, y = [-1e200, *range(0, 3000, 2), 1e200], [-1e199, *range(1, 3000, 2), 1e199]
    tree = BalancedIntervalTree(x, y)
    assert tree.cost(0, 3000) == pytest.approx(1500, rel=1e-12)
    assert tree.cost(1, 2998) == pytest.approx(1499, rel=1e-12)
    with pytest.raises(OverflowError, match="exact=True"):
        tree.cost(0, inf)


@pytest.mark.parametrize(
    ("p", "exact", "unit"), [(2, False, 1), (2, True, 1), (inf, True, 1), (inf, True, 2**70)]
)
def test_pickles(p, exact, unit):
    tree = BalancedIntervalTree([0, 4 * unit], [unit, 7 * unit], p, exact=exact, leaf_size=1)
    copy = pickle.loads(pickle.dumps(tree))
    assert copy.cost(-inf, inf) == total([(0, unit), (4 * unit, 7 * unit)], p)
    assert repr(copy) == f"BalancedIntervalTree(n=2, m=2, p={p}, exact={exact}, leaf_size=1)"


def test_a_pickle_names_only_public_classes_and_keeps_nodes_with_their_tree():
    tree, names = BalancedIntervalTree(range(9), range(3, 9), exact=True, leaf_size=1), set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add((module, name))
            return super().find_class(module, name)

    copy, copied_nodes = Recorder(io.BytesIO(pickle.dumps((tree, [*nodes(tree.root)])))).load()
    assert copied_nodes == [*nodes(copy.root)] and len(copied_nodes) == 29
    ours = {name for name in names if name[0].startswith("wasserstein_line")}
    assert ours == {("wasserstein_line", "BalancedIntervalTree")}


def test_a_later_format_is_refused():
    state = BalancedIntervalTree([0], [1]).__getstate__() | {"format": 2}
    with pytest.raises(ValueError, match="format 2.*upgrade"):
        BalancedIntervalTree.__new__(BalancedIntervalTree).__setstate__(state)


@pytest.mark.parametrize(
    ("gap", "far", "p"),
    [(1e-3, 2e-3, 200), (1e-3, 1.0, 200), (0.026, 1.0, 200), (1e-170, 1.0, 2)]
    + [(Fraction(1, 10**400), Fraction(2, 10**400), p) for p in (1, inf)],
    ids=["zoomed", "lost in the tables", "few digits", "square", "tiny unit", "tiny distance"],
)
def test_an_underflow_is_told_and_a_true_zero_is_not(gap, far, p):
    tree = BalancedIntervalTree([0 * gap, far], [gap, far], p, leaf_size=1)
    mirror = BalancedIntervalTree([gap, far], [0 * gap, far], p, leaf_size=1)
    for query, arguments in [
        (tree.cost, (-1, 1)),
        (tree.cost, (0, gap)),
        (tree.root.within, (0,)),
        (tree.root.left.left_to_right, (0,)),
        (mirror.root.left.right_to_left, (0,)),
    ]:
        with pytest.warns(RuntimeWarning, match="underflows.*exact=True") as caught:
            assert query(*arguments) < 1e-313
        assert caught[0].filename == __file__
    zeros = tree.cost(far, far), tree.cost(2, 3), tree.root.right.within(0)
    assert {*zeros, tree.root.left_to_right(0), tree.root.left.right_to_left(0)} == {0}


def test_shares_nothing_with_its_inputs():
    x, y = np.array([4.0, 0.0]), np.array([7.0, 1.0])
    tree = BalancedIntervalTree(x, y)
    assert (x.tolist(), y.tolist()) == ([4, 0], [7, 1])
    x[:], y[:] = 50, 60
    assert tree.cost(0, 7) == 10


def test_workers_change_nothing():
    x, y = np.random.default_rng(2).normal([[0], [1]], 1, (2, 40_000))
    one, three = (BalancedIntervalTree(x, y, workers=workers).root for workers in (1, 3))
    assert all(one.within(d) == three.within(d) for d in one.shifts[::97])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"p": 1.5}, ValueError, "integer or infinite p"),
        ({"p": 0}, ValueError, "p must be at least 1"),
        ({"leaf_size": 0}, ValueError, "leaf_size"),
        ({"leaf_size": 2**80}, ValueError, "leaf_size"),
        ({"leaf_size": 2.0}, TypeError, "leaf_size"),
        ({"leaf_size": True}, TypeError, "leaf_size"),
        ({"exact": "yes"}, TypeError, "exact"),
        ({"workers": 0}, ValueError, "workers"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        BalancedIntervalTree([0], [1], **options)


def test_bad_queries():
    tree = BalancedIntervalTree([0], [1])
    with pytest.raises(ValueError, match="low is greater than high"):
        tree.cost(1, 0)
    with pytest.raises(ValueError, match="high is NaN"):
        tree.cost(0, nan)
    with pytest.raises(TypeError, match="low"):
        tree.visits("0", 1)
    with pytest.raises(TypeError, match="shift"):
        tree.root.within(0.5)


@pytest.mark.parametrize(("exact", "limit"), [(False, 2**21), (True, 2**23)])
def test_a_large_tree_is_refused_before_it_is_allocated(exact, limit, monkeypatch):
    BalancedIntervalTree([0], [1], 5, exact=exact)  # loads what it needs
    monkeypatch.setattr(_tables, "MAX_TABLE_BYTES", limit)
    x = np.arange(10_000) * 2**40  # one set of tables takes 5 MB
    tracemalloc.start()
    try:
        with pytest.raises(
            ValueError, match="primes.*past the limit" if exact else "past the limit"
        ):
            BalancedIntervalTree(x, x, 5, exact=exact, leaf_size=1)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
