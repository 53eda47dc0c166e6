"""An edge joins after the edges inside it, whatever rounding did to their weights."""

import numpy as np

from wasserstein_line._layered.contraction import Edges, joining_ranks, raise_to_inner


def test_each_key_becomes_the_largest_within_its_edge():
    rng = np.random.default_rng(0)
    for _ in range(200):
        edges, opened = [], []  # nested at random, and listed by their right ends
        for place in range(40):
            if opened and rng.random() < 0.5:
                edges.append((opened.pop(), place))
            else:
                opened.append(place)
        keys = rng.random(len(edges))
        expected = [
            max(key for key, (a, b) in zip(keys, edges) if left <= a and b <= right)
            for left, right in edges
        ]
        raise_to_inner(np.array([left for left, _ in edges], np.int32), keys)
        assert keys.tolist() == expected


def test_an_outer_edge_that_rounds_below_an_inner_one_still_joins_last():
    height = np.array([0, 1, 2, 1, 0], np.int32)  # x, x, y, y
    left, right = np.array([1, 0], np.int32), np.array([2, 3])
    in_x, in_y = joining_ranks(Edges(left, right, np.array([4, np.nextafter(4, 0)])), height, 2)
    assert (in_x.tolist(), in_y.tolist()) == ([1, 0], [0, 1])
