"""The particle swarm with feedback control of diversity."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import NonNegative, Positive
from ..parts.arrays import Array, Record, fill, record
from ..parts.bounds import BoundRule
from ..parts.compiler import kernel
from ..parts.distances import distance
from ..parts.objective import CompiledObjective, Objective, next_generation, schedule
from ..parts.observed import Observed, fields
from ..parts.swarm import Swarm, inertia_step, new_swarm


class DCPSO(Observed):
    """A proportional controller sets the inertia, so that the swarm's diversity falls along a line."""

    citation = "Jie, Zeng and Han, Computational Intelligence and Bioinformatics, 2006, 81-92"
    reconstruction = (
        "The control law is a guess: w is the gain times the share by which the mean distance from the "
        "centroid falls short of a target, which goes linearly from the first such distance to 0."
    )
    cost = 1.3
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    gain: NonNegative = Field(1.4, description="the controller's proportional gain, Kp")
    c1: NonNegative = Field(2.0, description="pull towards the particle's own best")
    c2: NonNegative = Field(2.0, description="pull towards the swarm's best")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        swarm = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        centroid = np.zeros(objective.dimension)
        first = _diversity(swarm.x, centroid)
        return State(swarm, centroid, record(first=first, actual=first, target=first, w=0.0))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: "State") -> dict[str, Array]:
        now = fields(state.now)
        return {"inertia": now["w"], "diversity/actual": now["actual"], "diversity/target": now["target"]}


class State(NamedTuple):
    swarm: Swarm
    centroid: Array  # (D,)
    now: Record  # the `first`, `actual` and `target` diversity, and `w`


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, centroid, now = state
    while next_generation(f):
        now.actual = _diversity(swarm.x, centroid)
        now.target = schedule(f, now.first, 0.0)
        now.w = min(1.0, given.gain * (1 - now.actual / now.target)) if now.actual < now.target else 0.0
        for i in range(len(swarm.x)):
            inertia_step(swarm, i, now.w, given.c1, given.c2, f)


@kernel
def _diversity(x: Array, centroid: Array) -> float:
    """The mean distance of the positions from their centroid."""
    share = 1 / len(x)
    fill(centroid, 0.0)
    for i in range(len(x)):
        for d in range(len(centroid)):
            centroid[d] += share * x[i, d]
    total = 0.0
    for i in range(len(x)):
        total += distance(x[i], centroid)
    return share * total
