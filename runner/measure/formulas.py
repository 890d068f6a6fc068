"""The functions in plain NumPy, (n, D) -> (n,), which the compiled ones are timed and tested against."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy import cos, exp, pi, sin, sqrt
from numpy.typing import NDArray

Array = NDArray[np.float64]
Formula = Callable[[Array], Array]


def indices(z: Array) -> Array:
    return np.arange(1.0, z.shape[1] + 1)


def snap(z: Array) -> Array:
    return np.where(abs(z) < 0.5, z, np.sign(z) * np.floor(abs(2 * z) + 0.5) / 2)


def rosenbrock_terms(z: Array, following: Array) -> Array:
    return 100 * (z**2 - following) ** 2 + (z - 1) ** 2


def ackley(z: Array) -> Array:
    return 20 - 20 * exp(-0.2 * sqrt((z**2).mean(1))) - exp(cos(2 * pi * z).mean(1)) + np.e


def rastrigin(z: Array) -> Array:
    return (z**2 - 10 * cos(2 * pi * z) + 10).sum(1)


def weierstrass(z: Array) -> Array:
    k = np.arange(21)
    return ((cos(2 * pi * 3.0**k * (z[..., None] + 0.5)) - cos(pi * 3.0**k)) @ 0.5**k).sum(1)


def schwefel(z: Array) -> Array:
    terms = np.where(abs(z) <= 500, -z * sin(sqrt(abs(z))), 0.001 * (abs(z) - 500) ** 2)
    return 418.9828872724338 * z.shape[1] + terms.sum(1)


def penalty(z: Array, limit: float) -> Array:
    return 100 * ((np.maximum(abs(z) - limit, 0) ** 2) ** 2).sum(1)


def pen1(z: Array) -> Array:
    y = 1 + (z + 1) / 4
    chain = ((y[:, :-1] - 1) ** 2 * (1 + 10 * sin(pi * y[:, 1:]) ** 2)).sum(1)
    return pi / z.shape[1] * (10 * sin(pi * y[:, 0]) ** 2 + chain + (y[:, -1] - 1) ** 2) + penalty(z, 10)


def pen2(z: Array, limit: float = 5) -> Array:
    chain = ((z[:, :-1] - 1) ** 2 * (1 + sin(3 * pi * z[:, 1:]) ** 2)).sum(1)
    last = (z[:, -1] - 1) ** 2 * (1 + sin(2 * pi * z[:, -1]) ** 2)
    return 0.1 * (sin(3 * pi * z[:, 0]) ** 2 + chain + last) + penalty(z, limit)


def scaffer(z: Array) -> Array:
    q = z**2 + np.roll(z, -1, 1) ** 2
    return (0.5 + (sin(sqrt(q)) ** 2 - 0.5) / (1 + 0.001 * q) ** 2).sum(1)


def f8f2(z: Array) -> Array:
    r = rosenbrock_terms(z, np.roll(z, -1, 1))
    return (r**2 / 4000 - cos(r) + 1).sum(1)


FORMULAS: dict[str, Formula] = {
    "sphere": lambda z: (z**2).sum(1),
    "elliptic": lambda z: z**2 @ 1e6 ** ((indices(z) - 1) / (z.shape[1] - 1)),
    "quartic": lambda z: (z**2) ** 2 @ indices(z),
    "step": lambda z: (np.floor(z + 0.5) ** 2).sum(1),
    "schwefel12": lambda z: (z.cumsum(1) ** 2).sum(1),
    "schwefel221": lambda z: abs(z).max(1),
    "schwefel222": lambda z: abs(z).sum(1) + abs(z).prod(1),
    "rosenbrock": lambda z: rosenbrock_terms(z[:, :-1], z[:, 1:]).sum(1),
    "ackley": ackley,
    "griewank": lambda z: (z**2).sum(1) / 4000 - cos(z / sqrt(indices(z))).prod(1) + 1,
    "rastrigin": rastrigin,
    "ncrastrigin": lambda z: rastrigin(snap(z)),
    "weierstrass": weierstrass,
    "schwefel": schwefel,
    "pen1": pen1,
    "pen2": pen2,
    "pen2_wide": lambda z: pen2(z, 10),
    "scaffer": scaffer,
    "ncscaffer": lambda z: scaffer(snap(z)),
    "f8f2": f8f2,
}


def composition(
    bases: Sequence[str], scales: Sequence[float], centres: Array, matrices: Sequence[Array] | None
) -> Formula:
    """Ten functions blended, with every width σ equal to 1."""
    dimension = centres.shape[1]

    def part(k: int, d: Array) -> Array:
        return FORMULAS[bases[k]](d / scales[k] if matrices is None else d / scales[k] @ matrices[k])

    heights = [2000 / part(k, np.full((1, dimension), 5.0)) for k in range(10)]

    def formula(x: Array) -> Array:
        d = x - centres[:, None]
        weights = exp(-(d**2).sum(2) / (2 * dimension))
        largest = weights.max(0)
        weights = np.where(weights == largest, weights, weights * (1 - largest**10))
        weights[:, largest == 0] = 1
        values = np.array([heights[k] * part(k, d[k]) + 100 * k for k in range(10)])
        return (weights / weights.sum(0) * values).sum(0)

    return formula
