"""Base functions made of one term for each coordinate.

`terms(z, weight)` gives two values a coordinate. The first are added up, the second are merged (added,
multiplied or maximised), and `finish` makes the error of the two results. In context, the unchanged
coordinates are reduced once, and a point costs only its own k terms.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..bases import SCHWEFEL_DEPTH
from .compiler import Entry, inline
from .elementary import cosine, sine_squared, snap, total
from .lanes import (
    WIDTH,
    Lanes,
    any_lane,
    first,
    floor,
    fraction,
    leading,
    load,
    load_masked,
    spread,
    sqrt,
    store,
    swap_halves,
    swap_neighbours,
    where,
)
from .stage import FOCUS, FULL, Layout, Stage, buffer, floats, integers

Terms = tuple[Lanes, Any]
LAYOUT = Layout("dimension weights k part_weights seen seen_a seen_b kept", floats="rest_a rest_b")
view = LAYOUT.view


@inline
def add(a: Any, b: Any) -> Any:
    return a + b


@inline
def multiply(a: Any, b: Any) -> Any:
    return a * b


@inline
def maximum(a: Any, b: Any) -> Any:
    return where(a != a, a, where(a > b, a, b))  # a NaN on either side survives


@inline
def just_the_sum(a: float, b: float, dimension: int) -> float:
    return a


def coordinatewise(
    finish: Any = just_the_sum, merge: Any = add, weights: Callable[[Any], ArrayLike] = np.ones_like
) -> Callable[[Callable[..., Terms]], Callable[[int], Stage]]:
    """Turn `terms` into a maker of stages. `weights` maps the indices 1..D to a constant for each."""

    def decorate(terms: Callable[..., Terms]) -> Callable[[int], Stage]:
        entry = Entry(_kernel(inline(terms), merge, finish), terms.__name__)
        return lambda dimension: Stage(
            entry,
            LAYOUT,
            dimension=dimension,
            weights=buffer(dimension, weights(np.arange(1.0, dimension + 1))),
            seen=buffer(dimension, np.nan),
            kept=buffer(dimension, 1.0),
            **{name: buffer(dimension) for name in ("part_weights", "seen_a", "seen_b")},
        )

    return decorate


def _kernel(terms: Any, merge: Any, finish: Any) -> Callable[..., None]:
    neutral = 1.0 if merge is multiply else 0.0

    def entry(data: int, mode: int, points: int, n: int, extra: int) -> None:
        stage = view(data)
        dimension = stage.dimension
        if mode == FOCUS:
            weights, kept, coordinates = stage.weights, stage.kept, integers(extra)
            seen, seen_a, seen_b = stage.seen, stage.seen_a, stage.seen_b
            for i in range(n):
                floats(kept)[coordinates[i]] = 0.0
                floats(stage.part_weights)[i] = floats(weights)[coordinates[i]]
            a, b = spread(0.0), spread(neutral)
            for j in range(0, dimension, WIDTH):
                # Contexts change little between calls, so the terms are remembered. The sums never are.
                z = load_masked(points, j, leading(dimension - j))
                if any_lane(z != load(seen, j)):
                    term_a, term_b = terms(z, load(weights, j))
                    store(seen, j, z)
                    store(seen_a, j, term_a)
                    store(seen_b, j, spread(term_b))
                keep = load(kept, j) > 0.0
                a = a + where(keep, load(seen_a, j), 0.0)
                b = merge(b, where(keep, load(seen_b, j), neutral))
            for i in range(n):
                floats(kept)[coordinates[i]] = 1.0
            b = merge(b, swap_halves(b))
            stage.k, stage.rest_a, stage.rest_b = n, total(a), first(merge(b, swap_neighbours(b)))
            return

        if mode == FULL:
            width, weights, rest_a, rest_b = dimension, stage.weights, 0.0, neutral
        else:
            width, weights, rest_a, rest_b = stage.k, stage.part_weights, stage.rest_a, stage.rest_b
        last = (width - 1) & -WIDTH
        tail = leading(width - last)
        for row in range(n):
            a, tail_b = terms(load_masked(points, row * width + last, tail), load(weights, last))
            a, b = where(tail, a, 0.0), where(tail, tail_b, neutral)
            for j in range(0, last, WIDTH):
                term_a, term_b = terms(load(points, row * width + j), load(weights, j))
                a, b = a + term_a, merge(b, term_b)
            b = merge(b, swap_halves(b))
            b = merge(merge(b, swap_neighbours(b)), rest_b)
            floats(extra)[row] = finish(total(a) + rest_a, first(b), dimension)

    return entry


@coordinatewise()
def sphere(z: Lanes, _: Lanes) -> Terms:
    return z * z, 0.0


@coordinatewise(weights=lambda i: 1e6 ** ((i - 1) / (len(i) - 1)))
def elliptic(z: Lanes, weight: Lanes) -> Terms:
    return weight * z * z, 0.0


@coordinatewise(weights=lambda i: i)
def quartic(z: Lanes, i: Lanes) -> Terms:
    return i * (z * z) * (z * z), 0.0


@coordinatewise()
def step(z: Lanes, _: Lanes) -> Terms:
    level = floor(z + 0.5)
    return level * level, 0.0


@inline
def _finish_schwefel221(_: float, largest: float, dimension: int) -> float:
    return largest


@coordinatewise(_finish_schwefel221, maximum)
def schwefel221(z: Lanes, _: Lanes) -> Terms:
    return spread(0.0), abs(z)


@inline
def _finish_schwefel222(magnitudes: float, product: float, dimension: int) -> float:
    # An overflow times 0 is 0 here. A NaN in the point still shows in the sum.
    return magnitudes if math.isnan(product) else magnitudes + product


@coordinatewise(_finish_schwefel222, multiply)
def schwefel222(z: Lanes, _: Lanes) -> Terms:
    return abs(z), abs(z)


@coordinatewise()
def rastrigin(z: Lanes, _: Lanes) -> Terms:
    return z * z + (
        20.0 * sine_squared(z) - 10.0
    ) + 10.0, 0.0  # rounds to 0 near 0, as the textbook form does


@coordinatewise()
def ncrastrigin(z: Lanes, _: Lanes) -> Terms:
    z = snap(z)
    return z * z + (20.0 * sine_squared(z) - 10.0) + 10.0, 0.0


@inline
def _finish_ackley(squares: float, sines: float, dimension: int) -> float:
    share = 1.0 / dimension
    funnel = 20.0 - 20.0 * math.exp(-0.2 * math.sqrt(squares * share))
    return funnel + (math.e - math.exp(1.0 - 2.0 * share * sines))


@coordinatewise(_finish_ackley)
def ackley(z: Lanes, _: Lanes) -> Terms:
    return z * z, sine_squared(z)


@inline
def _finish_griewank(squares: float, product: float, dimension: int) -> float:
    return squares * (1 / 4000) - product + 1.0


@coordinatewise(_finish_griewank, multiply, weights=lambda i: 1 / (2 * np.pi * np.sqrt(i)))
def griewank(z: Lanes, frequency: Lanes) -> Terms:
    return z * z, cosine(z * frequency)


@coordinatewise()
def schwefel(z: Lanes, _: Lanes) -> Terms:
    excess = abs(z) - 500.0
    sine = cosine(sqrt(abs(z)) * (0.5 / math.pi) - 0.25)
    return where(excess > 0.0, SCHWEFEL_DEPTH + 0.001 * excess * excess, SCHWEFEL_DEPTH - z * sine), 0.0


@inline
def _seven_octaves(t: Lanes) -> Lanes:
    """The sum of 0.5^k 4 sin²(π 3^k t) over k = 0..6, by the triple-angle formula."""
    u = 4.0 * sine_squared(t)
    octaves, weight = u, 1.0
    for _ in range(6):
        u = u * ((3.0 - u) * (3.0 - u))
        weight *= 0.5
        octaves = octaves + weight * u
    return octaves


@coordinatewise()
def weierstrass(z: Lanes, _: Lanes) -> Terms:
    # W(z) - W(0) is the sum of 0.5^k 2 sin²(π 3^k z). Tripling multiplies rounding errors, so it starts
    # afresh every seven terms. Passing through W(0), about -2, rounds to 0 as the textbook form does.
    t = fraction(z)
    octaves = _seven_octaves(t) + 0.5**7 * _seven_octaves(3.0**7 * t) + 0.5**14 * _seven_octaves(3.0**14 * t)
    return (0.5 * octaves - 2.0) + 2.0, 0.0
