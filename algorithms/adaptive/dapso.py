"""The particle swarm with dynamic adaptation."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import NonNegative, Positive
from ..parts.arrays import Array, Record
from ..parts.bounds import BoundRule
from ..parts.compiler import inline, kernel
from ..parts.draws import uniform
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.observed import Observed
from ..parts.swarm import Swarm, assess, move, new_swarm


class DAPSO(Observed):
    """Each particle's inertia follows its own rate of progress and how alike the swarm's values are."""

    citation = "Yang, Yuan, Yuan and Mao, Appl. Math. Comput. 189, 2007, 1205-1213"
    reconstruction = (
        "The aggregation formula, c1 = c2 = 2, and one pair of random factors for each particle are not "
        "verified against the article; with a pair for each coordinate the swarm leaves the range for good. "
        "Ratios of values are taken between their magnitudes, count as 1 where undefined, "
        "and leave out particles with no finite value."
    )
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    w: NonNegative = Field(1.0, description="inertia weight before the two corrections")
    alpha: NonNegative = Field(0.8, description="how much a particle's progress lowers its inertia")
    beta: NonNegative = Field(0.4, description="how much the swarm's aggregation raises inertia")
    c1: NonNegative = Field(2.0, description="pull towards the particle's own best")
    c2: NonNegative = Field(2.0, description="pull towards the swarm's best")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        swarm = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        return State(swarm, np.ones(self.population), np.full(self.population, self.w))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: "State") -> dict[str, Array]:
        return {"inertia": state.w, "evolution speed": state.speed}

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        return {name: each.mean(axis=1) for name, each in seen.items()}


class State(NamedTuple):
    swarm: Swarm
    speed: Array  # (N,) h: 1 where the last move left p as it was, near 0 after a great gain
    w: Array  # (N,) the inertia of the last move


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, speed, w = state
    while next_generation(f):
        aggregation = _aggregation(swarm.x_value)
        for i in range(len(swarm.x)):
            w[i] = given.w - given.alpha * (1 - speed[i]) + given.beta * aggregation
            _accelerate(swarm, i, w[i], given.c1, given.c2)
            last = swarm.p_value[i]
            assess(swarm, i, move(swarm, i), f)
            speed[i] = _ratio(swarm.p_value[i], last)


@inline
def _accelerate(swarm: Swarm, i: int, w: float, c1: float, c2: float) -> None:
    """The inertia step with one r1 and one r2 for all coordinates."""
    x, v, p, g = swarm.x[i], swarm.v[i], swarm.p[i], swarm.g
    own, social = c1 * uniform(swarm.rng), c2 * uniform(swarm.rng)
    for d in range(len(x)):
        v[d] = w * v[d] + own * (p[d] - x[d]) + social * (g[d] - x[d])


@inline
def _aggregation(values: Array) -> float:
    """The ratio of the least finite value to their mean."""
    lowest, total, count = math.inf, 0.0, 0
    for value in values:
        if math.isfinite(value):
            lowest, total, count = min(lowest, value), total + value, count + 1
    return _ratio(lowest, total / count) if count else 1.0


@inline
def _ratio(a: float, b: float) -> float:
    """The smaller magnitude over the greater, which stays in [0, 1] for negative values too."""
    a, b = abs(a), abs(b)
    return 1.0 if a == b else min(a, b) / max(a, b)
