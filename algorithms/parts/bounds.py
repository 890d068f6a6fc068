"""The search box, and the six rules for a point that leaves it."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from .arrays import Array, limit
from .compiler import inline
from .draws import Random, between
from .loops import elementwise
from .objective import Objective

# Checkpoints hold a rule by its place in this list, so a new one goes last.
BoundRule = Literal["clamp", "skip", "resample", "revert", "free", "reflect"]
RepairRule = Literal["clamp", "resample", "revert", "free", "reflect"]  # for methods that skip no point
CLAMP, SKIP, RESAMPLE, REVERT, FREE, REFLECT = range(6)
FAR = 1e100


class Box(NamedTuple):
    lower: Array
    upper: Array
    width: Array  # R: the search range, or the start range where the function has no other
    rule: int


def new_box(objective: Objective, rule: BoundRule) -> Box:
    width = objective.upper - objective.lower
    width = np.where(np.isfinite(width), width, objective.start_upper - objective.start_lower)
    return Box(objective.lower.copy(), objective.upper.copy(), width, get_args(BoundRule).index(rule))


def finite_box(objective: Objective, rule: BoundRule) -> Box:
    """A box that ends at ±FAR where it is open, so that steps with no speed limit cannot overflow."""
    box = new_box(objective, "clamp" if rule == "free" else rule)
    box.lower[np.isinf(box.lower) | (rule == "free")] = -FAR
    box.upper[np.isinf(box.upper) | (rule == "free")] = FAR
    return box


def start_points(objective: Objective, rng: np.random.Generator, count: int) -> Array:
    width = objective.start_upper - objective.start_lower
    return objective.start_lower + width * rng.random((count, objective.dimension))


@inline
def contains(box: Box, x: Array) -> bool:
    return not _outside(len(x), x, box.lower, box.upper)


@elementwise
def _outside(d: int, x: Array, lower: Array, upper: Array) -> bool:
    return (x[d] < lower[d]) | (x[d] > upper[d])


@inline
def confine(box: Box, x: Array, anchor: Array, rng: Random) -> bool:
    """Apply the box's rule to `x`, and return whether it is to be evaluated."""
    if box.rule == FREE or contains(box, x):
        return True
    if box.rule == SKIP:
        return False
    for d in range(len(x)):
        x[d] = confine_coordinate(box, d, x[d], anchor[d], rng)
    return True


@inline
def confine_coordinate(box: Box, d: int, value: float, anchor: float, rng: Random) -> float:
    """`anchor` lies in the box: the best point for `resample`, the previous one for `revert`."""
    bound = limit(value, box.lower[d], box.upper[d])
    if bound == value or box.rule in (SKIP, FREE):
        return value
    if box.rule == RESAMPLE:
        return between(rng, anchor, bound)  # Vafashoar and Meybodi 2016, eq. 9
    if box.rule == REFLECT:
        return mirror(value, box.lower[d], box.upper[d])
    return anchor if box.rule == REVERT else bound


@inline
def mirror(value: float, lower: float, upper: float) -> float:
    """Mirror at the bound that was crossed. An overshoot of more than the range stops at the other one."""
    bound = limit(value, lower, upper)
    return limit(bound + (bound - value), lower, upper)


@inline
def bounce(x: float, v: float, lower: float, upper: float) -> tuple[float, float]:
    """The position and velocity under `reflect`, after a move to x: a wall takes all the speed."""
    return mirror(x, lower, upper), v if limit(x, lower, upper) == x else 0.0
