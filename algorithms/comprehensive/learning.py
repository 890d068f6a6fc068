"""Comprehensive learning (Liang et al. 2006), and the form it has in Hasanzadeh et al.'s released code."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.arrays import Array, Record, record
from ..parts.bounds import BoundRule
from ..parts.compiler import inline
from ..parts.draws import below, other_than, two_other_than, uniforms
from ..parts.loops import elementwise
from ..parts.objective import CompiledObjective, Objective, evaluate, schedule
from ..parts.published import AsPublished, new_watch, with_defaults
from ..parts.swarm import Swarm, assess, move, new_swarm


class Learners(NamedTuple):
    swarm: Swarm
    chance: Array  # (N,) Pc: how likely a coordinate is to learn from another particle
    donors: Array  # (N, D) whose p each coordinate learns from
    exemplars: Array  # (N, D) the points that the particles are drawn to
    clock: Record  # the released code's generation number `t`, the inertia `w`, and its schedule
    watch: Record


class ComprehensiveLearning(Algorithm):
    """The parameters that CLPSO and its adaptive variants share."""

    cost = 1.5

    population: int = Field(40, ge=3, description="particles")
    w_start: NonNegative = Field(0.9, description="inertia at the start")
    w_end: NonNegative = Field(0.4, description="inertia at the end")
    c: NonNegative = Field(1.49445, description="pull towards the exemplar")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule | None = Field(None, description="bound rule; default: skip, or free as published")
    as_published: AsPublished = False
    published_inertia: bool | None = Field(
        None,
        description="the released code's rising inertia, w_start (w_start - w_end) t / 10,000 at "
        "generation t (clpso: 100,000 from 300-D on); default: as_published",
    )
    early_stop: bool | None = Field(
        None,
        description="the released code's stops, at a value of exactly 0 or after a long standstill (clpso: "
        "also at generation 10,000, or 100,000 from 300-D on); default: as_published",
    )

    def resolve(self, dimension: int) -> Self:
        published = self.as_published
        bounds = "free" if published else "skip"
        return with_defaults(self, bounds=bounds, published_inertia=published, early_stop=published)

    def new_learners(
        self, objective: Objective, rng: np.random.Generator, first: int, horizon: int
    ) -> Learners:
        """The released code numbers its generations from `first`, and scales its inertia by `horizon`."""
        size, shape = self.population, (self.population, objective.dimension)
        swarm = new_swarm(objective, rng, size, self.vmax, self.bounds or "skip")
        return Learners(
            swarm=swarm,
            chance=0.05 + 0.45 * np.expm1(np.linspace(0, 10, size)) / np.expm1(10),
            donors=np.zeros(shape, np.uint32),
            # The released code starts from random coordinates of random particles.
            exemplars=rng.choice(swarm.p.ravel(), shape) if self.as_published else np.zeros(shape),
            clock=record(
                t=first - 1,
                horizon=horizon,
                w=0.0 if self.published_inertia else self.w_start,
                w_start=self.w_start,
                w_end=self.w_end,
                rising=bool(self.published_inertia),
            ),
            watch=new_watch(),
        )


@inline
def tick(clock: Record, f: CompiledObjective) -> float:
    """Count a generation, and return its inertia."""
    clock.t += 1
    if clock.rising:  # a product where a difference was meant
        clock.w = clock.w_start * (clock.w_start - clock.w_end) * clock.t / clock.horizon
    else:
        clock.w = schedule(f, clock.w_start, clock.w_end)
    return clock.w


@inline
def tournament(swarm: Swarm, i: int) -> int:
    """The better of two random particles other than i."""
    a, b = two_other_than(swarm.rng, len(swarm.x), i)
    return a if swarm.p_value[a] < swarm.p_value[b] else b


@inline
def choose_donors(learners: Learners, i: int) -> None:
    swarm, donors = learners.swarm, learners.donors[i]
    r, alone = uniforms(swarm.rng, len(donors)), True
    for d in range(len(donors)):
        donors[d] = i
        if r[d] < learners.chance[i]:
            donors[d], alone = tournament(swarm, i), False
    if alone:
        d = below(swarm.rng, len(donors))
        donors[d] = other_than(swarm.rng, len(swarm.x), i)


@inline
def pursue(learners: Learners, i: int, w: float, c: float) -> bool:
    """v <- w v + c r (exemplar - x), and move. Return whether x is to be evaluated."""
    swarm = learners.swarm
    x, v, exemplar = swarm.x[i], swarm.v[i], learners.exemplars[i]
    _pull(len(x), x, v, exemplar, w, c, uniforms(swarm.rng, len(x)))
    return move(swarm, i)


@elementwise
def _pull(d: int, x: Array, v: Array, exemplar: Array, w: float, c: float, r: Array) -> None:
    v[d] = w * v[d] + c * r[d] * (exemplar[d] - x[d])


@inline
def learn(learners: Learners, i: int, w: float, c: float, f: CompiledObjective) -> tuple[bool, bool]:
    """Move particle i towards its donors' present bests. Return whether it was evaluated, and improved."""
    swarm, donors, exemplar = learners.swarm, learners.donors[i], learners.exemplars[i]
    for d in range(len(donors)):
        exemplar[d] = swarm.p[donors[d], d]
    inside = pursue(learners, i, w, c)
    return inside, assess(swarm, i, inside, f)


@inline
def freeze_exemplar(learners: Learners, i: int) -> None:
    """As published, an exemplar is a copy of values, and a tournament's winner gives its x, not its p."""
    swarm, exemplar = learners.swarm, learners.exemplars[i]
    r, alone = uniforms(swarm.rng, len(exemplar)), True
    for d in range(len(exemplar)):
        exemplar[d] = swarm.x[tournament(swarm, i), d] if r[d] < learners.chance[i] else swarm.p[i, d]
        alone &= exemplar[d] == swarm.p[i, d]
    if alone:
        d = below(swarm.rng, len(exemplar))
        exemplar[d] = swarm.p[below(swarm.rng, len(swarm.x)), d]


@inline
def fly_as_published(learners: Learners, w: float, c: float, f: CompiledObjective) -> None:
    """Move and evaluate every particle. The bests are updated only in the next generation."""
    swarm = learners.swarm
    for i in range(len(swarm.x)):
        inside = pursue(learners, i, w, c)
        swarm.x_value[i] = evaluate(f, swarm.x[i]) if inside else np.inf
        f.skipped += not inside
    f.published += len(swarm.x)
