"""Slow, plain solvers to hold the package against. Nothing here imports it."""

from fractions import Fraction
from functools import cache
from math import inf

import numpy as np


def rationals(values):
    "The exact value of each number."
    return [Fraction(*v.as_integer_ratio()) for v in np.asarray(values, object).tolist()]


def pair_cost(a, b, p):
    "Exact on rationals, unless p is fractional."
    return abs(a - b) if p == inf else abs(a - b) ** p


def total(costs, p):
    return max(costs, default=0) if p == inf else sum(costs)


def by_recursion(x, y, p):
    "The profile in rational arithmetic, over the matchings that keep the sorted order."
    x, y = sorted(rationals(x)), sorted(rationals(y))

    @cache
    def best(i, j, k):  # k pairs out of x[i:] and y[j:]
        if k == 0:
            return 0
        options = [total([pair_cost(x[i], y[j], p), best(i + 1, j + 1, k - 1)], p)]
        if len(x) - i > k:
            options.append(best(i + 1, j, k))
        if len(y) - j > k:
            options.append(best(i, j + 1, k))
        return min(options)

    return [best(0, 0, k) for k in range(min(len(x), len(y)) + 1)]


def by_assignment(x, y, p):
    "The profile from SciPy's general solver, which knows nothing of the line."
    from scipy.optimize import linear_sum_assignment

    n, m = len(x), len(y)
    distances = abs(np.subtract.outer(np.array(x, float), np.array(y, float)))

    def cheapest(cells, k):  # dummies take the n - k and m - k free points at no cost
        square = np.zeros((n + m - k, n + m - k))
        square[:n, :m], square[n:, m:] = cells, inf
        return square[linear_sum_assignment(square)].sum()

    def least_reach(k):
        return next(d for d in np.unique(distances) if cheapest(distances > d, k) == 0)

    counts = range(1, min(n, m) + 1)
    return [0] + [least_reach(k) if p == inf else cheapest(distances**p, k) for k in counts]


def by_network_simplex(x, y, p):
    "The profile from POT's general partial transport, with unit masses; finite p."
    import ot

    cells = abs(np.subtract.outer(np.array(x, float), np.array(y, float))) ** p
    a, b = np.ones(len(x)), np.ones(len(y))
    counts = range(1, min(len(x), len(y)) + 1)
    return [0] + [(ot.partial.partial_wasserstein(a, b, cells, m=k) * cells).sum() for k in counts]


def by_augmenting(x, y, p):
    """The profile of a few thousand points, in extended precision and with no transform.

    Each step joins the two neighbouring free points of different samples that add least. Every
    interval is summed afresh from non-negative terms, and none costs more than the matching that
    holds it, so each cost is right to about K roundings.
    """
    x, y = np.sort(np.array(x, np.longdouble)), np.sort(np.array(y, np.longdouble))
    in_x = np.argsort(np.concatenate([x, y]), kind="stable") < len(x)
    x_before = np.concatenate([[0], np.cumsum(in_x)])
    size = len(in_x)

    def interval(start, stop):
        i, j = x_before[start], x_before[stop]
        gaps = abs(x[i:j] - y[start - i : stop - j])
        if p == inf:
            return gaps.max(initial=0)
        whole, part = divmod(p, 1)  # the general power is slow in extended precision
        rest = np.sqrt(gaps) if part == 0.5 else gaps**part if part else 1
        return (np.prod([gaps] * int(whole), axis=0) * rest).sum()

    def price(left, right):
        if left < 0 or right >= size or in_x[left] == in_x[right]:
            return inf
        return interval(left, right + 1) - (0 if p == inf else interval(left + 1, right))

    before, after = list(range(-1, size)), list(range(1, size + 2))
    prices = np.array([price(s, s + 1) for s in range(size)], np.longdouble)
    costs = [np.longdouble(0)]
    for _ in range(min(len(x), len(y))):
        left = int(prices.argmin())
        right = after[left]
        costs.append(total([costs[-1], prices[left]], p))
        prices[[left, right]] = inf
        outer_left, outer_right = before[left], after[right]
        before[outer_right] = outer_left
        if outer_left >= 0:
            after[outer_left], prices[outer_left] = outer_right, price(outer_left, outer_right)
    return np.array(costs)


def assert_close(found, truth, tolerance=1e-9):
    "Entry by entry and relative only, so that a true 0 must be exactly 0."
    found, truth = np.array(found, float), np.array(truth, float)
    assert found.shape == truth.shape
    wrong = np.flatnonzero(~(abs(found - truth) <= tolerance * truth) | np.isinf(truth))
    assert len(wrong) == 0, f"at {wrong[:3]}: {found[wrong[:3]]} for {truth[wrong[:3]]}"


def assert_matchings(result, x, y, p, counts=None):
    "Each matching uses distinct points, grows out of the last, and costs what the profile says."
    x, y = rationals(x), rationals(y)
    joined = [side.tolist() for side in result.order]
    for k in range(len(result.costs)) if counts is None else counts:
        matched = [side.tolist() for side in result.matching(k)]
        for sample, used, free, order in zip((x, y), matched, result.unmatched(k), joined):
            assert len(used) == k and sorted(used) == sorted(order[:k])
            assert sorted(used + free.tolist()) == list(range(len(sample)))
        cost = total([pair_cost(x[i], y[j], p) for i, j in zip(*matched)], p)
        if result.costs.dtype == object:
            assert cost == result.costs[k]
        else:
            assert_close([result.costs[k]], [cost])


def by_linear_program(x, y, a, b, p, mass=None, penalty=None):
    "The least cost of moving `mass` of the weights a and b, or the least cost - penalty * mass."
    from scipy.optimize import linprog

    n, m = len(x), len(y)
    distances = abs(np.subtract.outer(np.array(x, float), np.array(y, float))).ravel()
    sums = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    limits = {"A_ub": sums, "b_ub": np.array([*a, *b], float)}
    if p == inf:
        most = ((d, -linprog(-1.0 * (distances <= d), **limits).fun) for d in np.unique(distances))
        return next(d for d, moved in most if moved >= mass - 1e-9) if mass else 0
    if mass is None:
        return linprog(distances**p - penalty, **limits).fun
    return linprog(distances**p, A_eq=np.ones((1, n * m)), b_eq=[mass], **limits).fun


def assert_certified(transport, x, y, a, b, p, tolerance=1e-9):
    "The plan is feasible and costs what it says, and the potentials prove that none is cheaper."
    kind = object if tolerance == 0 else float
    x, y, a, b = (np.array(rationals(v) if tolerance == 0 else v, kind) for v in (x, y, a, b))
    (ix, iy, amount), smaller = transport.plan, min(a.sum(), b.sum())

    def near(one, other, size):
        return np.all(abs(one - other) <= tolerance * size)

    assert len(amount) < max(len(x) + len(y), 1) and (amount > 0).all()
    assert near(amount.sum(), transport.mass * smaller, smaller)
    for weights, index, left in zip((a, b), (ix, iy), transport.unmatched):
        moved = np.zeros(len(weights), kind)
        np.add.at(moved, index, amount)
        assert (left >= 0).all() and near(moved + left, weights, weights.sum() / 10**5)
    if p == inf:
        assert near(abs(x[ix] - y[iy]).max(initial=0), transport.cost, transport.cost)
        return
    assert near((amount * abs(x[ix] - y[iy]) ** p).sum(), transport.cost, transport.cost)
    (f, g), price = transport.potentials, transport.penalty
    size = max(abs(price), transport.cost / (smaller or 1))
    assert (f <= 0).all() and (g <= 0).all()
    dual = (a * f).sum() + (b * g).sum() + price * amount.sum()
    assert near(dual, transport.cost, size * max(a.sum(), b.sum()))
    for rows in np.array_split(np.arange(len(x)), len(x) * len(y) // 10**6 + 1):
        slack = abs(x[rows, None] - y) ** p - f[rows, None] - g - price
        assert (slack >= -tolerance * size).all()
