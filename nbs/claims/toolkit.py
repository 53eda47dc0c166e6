"""Instances, a brute force and a search, for the claims pages. 00_toolkit.ipynb explains them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, combinations, permutations, product
from math import inf
from typing import Any

import numpy as np

Samples = tuple[list[int], list[int]]


def colourings(most: int) -> Iterator[str]:
    "Every word of up to `most` letters that has both an x and a y, shortest first."
    for size in range(2, most + 1):
        words = ("".join(letters) for letters in product("xy", repeat=size))
        yield from (word for word in words if "x" in word and "y" in word)


def place(word: str, gaps: Iterable[int]) -> Samples:
    "The sorted samples with this colouring and these gaps between neighbours, starting at 0."
    points = list(zip(accumulate(gaps, initial=0), word, strict=True))
    return [v for v, c in points if c == "x"], [v for v, c in points if c == "y"]


def merged(x: Iterable[Any], y: Iterable[Any]) -> list[tuple[Any, str, int]]:
    "The merged order, as (value, 'x' or 'y', rank within its own sample)."
    reds = [(value, "x", rank) for rank, value in enumerate(sorted(x))]
    blues = [(value, "y", rank) for rank, value in enumerate(sorted(y))]
    return sorted(reds + blues)


def every_instance(most: int, gaps: Sequence[int] = (0, 1, 2)) -> Iterator[Samples]:
    "Every instance of up to `most` points whose gaps all come from `gaps`, once each."
    for word in colourings(most):
        # A y and an x that coincide are listed x first, so they belong to another word.
        choices = [[g for g in gaps if g or a + b != "yx"] for a, b in zip(word, word[1:])]
        yield from (place(word, chosen) for chosen in product(*choices))


def every_colouring(
    most: int, gaps: Sequence[int] = range(1, 10), *, seed: int = 0
) -> Iterator[Samples]:
    "Every colouring of up to `most` points, each with gaps drawn at random from `gaps`."
    rng = np.random.default_rng(seed)
    for word in colourings(most):
        yield place(word, (gaps[i] for i in rng.integers(len(gaps), size=len(word) - 1)))


def seeded_samples(n: int, m: int, *, span: int, offset: int = 0, seed: int = 0) -> Samples:
    "Sorted random integers: n from `range(span)`, and m from that range moved by `offset`."
    rng = np.random.default_rng(seed)
    x, y = rng.integers(span, size=n).tolist(), rng.integers(span, size=m).tolist()
    return sorted(x), sorted(value + offset for value in y)


Matching = frozenset[tuple[int, int]]


def matchings(n: int, m: int, k: int) -> Iterator[Matching]:
    "Every k-matching between n and m points."
    for some_x, some_y in product(combinations(range(n), k), permutations(range(m), k)):
        yield frozenset(zip(some_x, some_y))


def cost(x: Sequence[Any], y: Sequence[Any], pairs: Iterable[tuple[int, int]], p: float) -> Any:
    "The cost of the pairs (x[i], y[j])."
    distances = [abs(x[i] - y[j]) for i, j in pairs]
    return max(distances, default=0) if p == inf else sum(d**p for d in distances)


def sorted_cost(x: Sequence[Any], y: Sequence[Any], p: float) -> Any:
    "The cost of pairing two samples of one size in sorted order."
    return cost(sorted(x), sorted(y), zip(range(len(x)), range(len(y)), strict=True), p)


def optima(x: Sequence[Any], y: Sequence[Any], k: int, p: float) -> list[Matching]:
    "Every cheapest k-matching, by trying them all."
    priced = [(cost(x, y, pairs, p), pairs) for pairs in matchings(len(x), len(y), k)]
    least = min(price for price, _ in priced)
    return [pairs for price, pairs in priced if price == least]


Case = tuple[Any, ...]


def confirm(claim: Callable[..., Any], cases: Iterable[Case], **fixed: Any) -> int:
    "Assert `claim(*case, **fixed)` for every case, and return how many there were."
    count = 0
    for case in cases:
        if not claim(*case, **fixed):
            raise AssertionError(f"{claim.__name__} fails on {case!r:.500} with {fixed}")
        count += 1
    if not count:
        raise AssertionError(f"{claim.__name__} was given no cases")
    return count


def refute(claim: Callable[..., Any], cases: Iterable[Case], **fixed: Any) -> Case:
    "The first case on which `claim(*case, **fixed)` is false; there must be one."
    for case in cases:
        if not claim(*case, **fixed):
            return case
    raise AssertionError(f"found no counterexample to {claim.__name__} with {fixed}")
