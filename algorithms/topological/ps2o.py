"""The multi-swarm optimizer PS²O, with a star inside each swarm and a ring between them."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.arrays import Array
from ..parts.bounds import BoundRule
from ..parts.compiler import inline, kernel
from ..parts.draws import uniforms
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, accelerate, assess, move, new_swarm


class PS2O(Algorithm):
    """A ring of swarms: a particle follows its own best, its swarm's, and that of the swarms next door."""

    citation = "Chen, Zhu and Hu, Natural Computing 9, 2010, 659-682"
    reconstruction = "Swarms of 4 are a guess, as is following the better of the two adjacent swarms' bests."
    cost = 1.4
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles in all the swarms together")
    swarms: int | None = Field(
        None, ge=2, description="swarms, as equal in size as can be; by default one for every 4 particles"
    )
    chi: Positive = Field(0.729, description="constriction factor")
    c: NonNegative = Field(1.3667, description="pull towards each of the three bests")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def resolve(self, dimension: int) -> Self:
        swarms = self.swarms or max(2, self.population // 4)
        if swarms > self.population:
            raise ValueError(
                f"{self.population} particles cannot fill {swarms} swarms; raise population or lower swarms"
            )
        return self.model_copy(update={"swarms": swarms})

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        assert self.swarms is not None
        swarm = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        members = np.array_split(np.arange(self.population), self.swarms)
        edges = np.array([*(group[0] for group in members), self.population])
        return State(swarm, edges, np.array([group[swarm.p_value[group].argmin()] for group in members]))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.chi, self.chi * self.c, objective.compiled)


class State(NamedTuple):
    swarm: Swarm  # all the particles
    edges: Array  # (K + 1,) swarm k holds the particles from edges[k] up to edges[k + 1]
    leaders: Array  # (K,) the particle with each swarm's best p


@kernel
def _fly(state: State, w: float, c: float, f: CompiledObjective) -> None:
    swarm, edges, leaders = state
    while next_generation(f):
        for k in range(len(leaders)):
            left, right = leaders[k - 1], leaders[(k + 1) % len(leaders)]
            next_door = right if swarm.p_value[right] < swarm.p_value[left] else left
            for i in range(edges[k], edges[k + 1]):
                accelerate(swarm, i, w, c, c, swarm.p[leaders[k]])
                _pull(swarm, i, c, swarm.p[next_door])
                assess(swarm, i, move(swarm, i), f)
                if swarm.p_value[i] < swarm.p_value[leaders[k]]:
                    leaders[k] = i


@inline
def _pull(swarm: Swarm, i: int, c: float, guide: Array) -> None:
    x, v = swarm.x[i], swarm.v[i]
    r = uniforms(swarm.rng, len(x))
    for d in range(len(x)):
        v[d] += c * r[d] * (guide[d] - x[d])
