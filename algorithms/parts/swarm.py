"""A swarm of particles, and the steps that most particle swarms share."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Record, copy, limit, record
from .bounds import CLAMP, REFLECT, REVERT, BoundRule, Box, bounce, confine, new_box, start_points
from .compiler import inline, kernel
from .draws import Random, new_random, uniform_pair
from .loops import elementwise
from .objective import CompiledObjective, Objective, evaluate, evaluate_batch


class Swarm(NamedTuple):
    x: Array  # (N, D) positions
    v: Array  # (N, D) velocities
    p: Array  # (N, D) each particle's best position
    g: Array  # (D,) the best of all
    x_value: Array  # (N,) +inf where x was not evaluated
    p_value: Array  # (N,)
    best: Record  # `value` of g, and the `index` of the particle that found it
    vmax: Array  # (D,)
    before: Array  # (D,) a particle's position before its move
    box: Box
    rng: Random


def new_swarm(
    objective: Objective, rng: np.random.Generator, size: int, vmax: float, bounds: BoundRule
) -> Swarm:
    """Scatter and evaluate `size` particles. `vmax` is a share of the range."""
    box = new_box(objective, bounds)
    x = start_points(objective, rng, size)
    swarm = Swarm(
        x=x,
        v=vmax * box.width * rng.uniform(-1, 1, x.shape),
        p=x.copy(),
        g=x[0].copy(),
        x_value=np.full(size, np.inf),
        p_value=np.full(size, np.inf),
        best=record(value=np.inf, index=0),
        vmax=vmax * box.width,
        before=np.zeros(objective.dimension),
        box=box,
        rng=new_random(rng, objective.dimension),
    )
    evaluate_swarm(swarm, objective.compiled)
    return swarm


@kernel
def evaluate_swarm(swarm: Swarm, f: CompiledObjective) -> None:
    """Evaluate every position in one batch, then update the bests."""
    evaluate_batch(f, swarm.x, swarm.x_value)
    for i in range(len(swarm.x)):
        remember(swarm, i)


@inline
def accelerate(swarm: Swarm, i: int, w: float, c1: float, c2: float, guide: Array) -> None:
    """v <- w v + c1 r1 (p - x) + c2 r2 (guide - x), with r1 and r2 drawn for each coordinate."""
    r1, r2 = uniform_pair(swarm.rng, len(guide))
    _pull(len(guide), swarm.x[i], swarm.v[i], swarm.p[i], guide, w, c1, r1, c2, r2)


@elementwise
def _pull(
    d: int, x: Array, v: Array, p: Array, guide: Array, w: float, c1: float, r1: Array, c2: float, r2: Array
) -> None:
    v[d] = w * v[d] + c1 * r1[d] * (p[d] - x[d]) + c2 * r2[d] * (guide[d] - x[d])


@inline
def move(swarm: Swarm, i: int) -> bool:
    """Limit v, add it to x and apply the bound rule. Return whether x is to be evaluated."""
    x, v, vmax, box = swarm.x[i], swarm.v[i], swarm.vmax, swarm.box
    anchor = swarm.p[i]
    if box.rule == REVERT:
        anchor = swarm.before
        copy(x, anchor)
    if not _advance(len(x), x, v, vmax, box):
        return True
    if box.rule == REFLECT:
        _bounce(len(x), x, v, box)
    elif box.rule == CLAMP:
        _clamp(len(x), x, box)
    else:
        return confine(box, x, anchor, swarm.rng)
    return True


@elementwise
def _advance(d: int, x: Array, v: Array, vmax: Array, box: Box) -> bool:
    """Return whether the coordinate has left the box."""
    v[d] = step = limit(v[d], -vmax[d], vmax[d])
    x[d] = moved = x[d] + step
    return limit(moved, box.lower[d], box.upper[d]) != moved


@elementwise
def _bounce(d: int, x: Array, v: Array, box: Box) -> None:
    x[d], v[d] = bounce(x[d], v[d], box.lower[d], box.upper[d])


@elementwise
def _clamp(d: int, x: Array, box: Box) -> None:
    x[d] = limit(x[d], box.lower[d], box.upper[d])


@inline
def assess(swarm: Swarm, i: int, inside: bool, f: CompiledObjective) -> bool:
    """Evaluate particle i, or skip it, and update p and g at once. Return whether p improved."""
    if inside:
        swarm.x_value[i] = evaluate(f, swarm.x[i])
    else:
        swarm.x_value[i] = np.inf
        f.skipped += 1
    return remember(swarm, i)


@inline
def remember(swarm: Swarm, i: int) -> bool:
    """Update p and g from the value of x. Only a strictly smaller value replaces a best."""
    value = swarm.x_value[i]
    if not value < swarm.p_value[i]:
        return False
    swarm.p_value[i] = value
    copy(swarm.x[i], swarm.p[i])
    if value < swarm.best.value:
        swarm.best.value = value
        swarm.best.index = i
        copy(swarm.x[i], swarm.g)
    return True


@inline
def inertia_step(swarm: Swarm, i: int, w: float, c1: float, c2: float, f: CompiledObjective) -> bool:
    """Move and evaluate one particle (Shi and Eberhart 1998). Return whether p improved."""
    accelerate(swarm, i, w, c1, c2, swarm.g)
    return assess(swarm, i, move(swarm, i), f)


@inline
def ring_best(values: Array, i: int) -> int:
    """The index of the least value among i and its two neighbours on a ring."""
    left = i - 1 if i > 0 else len(values) - 1
    right = i + 1 if i + 1 < len(values) else 0
    best = left if values[left] < values[i] else i
    return right if values[right] < values[best] else best
