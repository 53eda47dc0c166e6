"""The inputs of the benchmark, each drawn from its name."""

from collections.abc import Callable
from functools import partial
from zlib import crc32

import numpy as np
from numpy.random import Generator

Samples = tuple[np.ndarray, np.ndarray]
Family = Callable[[Generator, int], Samples]


def normals(
    rng: Generator, n: int, *, sigma: float = 1, mean: float = 0, modes: float = 0
) -> Samples:
    "A standard normal sample, and one that is widened, shifted, or split between two modes."
    return rng.normal(size=n), rng.normal(mean + modes * rng.choice([-1, 1], n), sigma)


PAIRS: dict[str, Family] = {
    **{f"σ = {sigma}": partial(normals, sigma=sigma) for sigma in (1, 1.01, 1.1, 2)},
    **{f"mean {mean}": partial(normals, mean=mean) for mean in (0, 0.01, 0.1, 1)},
    **{f"modes ±{modes}": partial(normals, modes=modes) for modes in (0, 0.1, 0.5, 1)},
}


def shifted(rng: Generator, n: int, *, then: Callable = np.asarray) -> Samples:
    "N(0, 1) against N(1, 1), with one function applied to both."
    x, y = normals(rng, n, mean=1)
    return then(x), then(y)


def with_outliers(rng: Generator, n: int) -> Samples:
    "Six points of each sample lie at 1e9, 1e12 and 1e15, on either side."
    x, y = shifted(rng, n)
    far = np.outer([-1, 1], [1e9, 1e12, 1e15]).ravel()
    x[:6], y[:6] = far * rng.uniform(0.5, 1, (2, 6))
    return x, y


def one_outlier(rng: Generator, n: int) -> Samples:
    "One point of y lies at 1e300."
    x, y = shifted(rng, n)
    y[0] = 1e300
    return x, y


def clusters(rng: Generator, n: int) -> Samples:
    "Four clusters of width 1e-3, a million apart, which the samples fill unevenly."
    shares = np.array([0.4, 0.3, 0.2, 0.1])
    x, y = (1e6 * rng.choice(4, n, p=s) + rng.normal(0, 1e-3, n) for s in (shares, shares[::-1]))
    return x, y


def near_identical(rng: Generator, n: int) -> Samples:
    "A sample, and a copy with half of its points moved by about 1e-9."
    x = rng.normal(size=n)
    return x, rng.permutation(x + rng.normal(0, 1e-9, n) * rng.integers(2, size=n))


HARD: dict[str, Family] = {
    "normal": shifted,
    "offset 1.7e9": partial(shifted, then=lambda z: 1.7e9 + 60 * z),
    "scale 1e-12": partial(shifted, then=lambda z: 1e-12 * z),
    "scale 1e12": partial(shifted, then=lambda z: 1e12 * z),
    "outliers": with_outliers,
    "Cauchy": lambda rng, n: (rng.standard_cauchy(n), 1 + rng.standard_cauchy(n)),
    "log-normal": partial(shifted, then=lambda z: np.exp(2 * z)),
    "clusters": clusters,
    "geometric": lambda rng, n: (10 ** rng.uniform(-9, 6, n), 10 ** rng.uniform(-6, 9, n)),
    "tied": partial(shifted, then=lambda z: np.round(30 * z) / 10),
    "near-identical": near_identical,
    "separated": lambda rng, n: (rng.uniform(0, 1, n), rng.uniform(2, 3, n)),
}


FAMILIES: dict[str, Family] = {
    **PAIRS,
    **HARD,
    "32-bit": partial(shifted, then=lambda z: np.clip(2**28 * (z + 8), 0, 2**32 - 1).astype(int)),
    "one outlier": one_outlier,
    "all sizes": partial(shifted, then=lambda z: np.exp(100 * z)),
    "clouds": lambda rng, n: (rng.normal(size=(n, 3)), rng.normal([1, 0, 0], size=(n, 3))),
}


def draw(data: str, n: int) -> Samples:
    "Two unsorted samples of `n` points each from the family of that name."
    return FAMILIES[data](np.random.default_rng([crc32(data.encode()), n]), n)
