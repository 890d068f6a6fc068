"""The particle swarm with local parameters."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Positive, Share
from ..parts.arrays import Array, Record, limit
from ..parts.bounds import BoundRule
from ..parts.compiler import inline, kernel
from ..parts.draws import below, between, uniform
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.observed import Observed
from ..parts.swarm import Swarm, accelerate, assess, move, new_swarm

C_MIN, C_MAX = 0.5, 2.5


class PSOLP(Observed):
    """Each particle has its own w, c1 and c2, and leans towards the swarm's best while it improves."""

    citation = "Tawdross and König, Int. Conf. Hybrid Intelligent Systems, 2006, 52-55"
    reconstruction = (
        "What each factor multiplies, and the limits [0.5, 2.5] of c1 and c2, are guesses, "
        "which do not reproduce the figures of Hashemi and Meybodi 2011."
    )
    cost = 1.4
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    alpha1: Positive = Field(1.05, description="factor on c2 after a move that improves on the last")
    alpha2: Positive = Field(0.975, description="factor on c1 after a move that improves on the last")
    beta1: Positive = Field(1.07, description="factor on c1 after any other move")
    beta2: Positive = Field(0.833, description="factor on c2 after any other move")
    mutation: Share = Field(0.007, description="chance to redraw one velocity coordinate after a failure")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        size = self.population
        return State(
            swarm=new_swarm(objective, rng, size, self.vmax, self.bounds),
            w=rng.uniform(0.5, 1, size),
            c1=rng.uniform(1.75, C_MAX, size),
            c2=rng.uniform(1.75, C_MAX, size),
            failed=np.zeros(size, bool),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: "State") -> dict[str, Array]:
        return {"acceleration/c1": state.c1, "acceleration/c2": state.c2}

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        return {name: each.mean(axis=1) for name, each in seen.items()}


class State(NamedTuple):
    swarm: Swarm
    w: Array  # (N,) stays as drawn
    c1: Array  # (N,)
    c2: Array  # (N,)
    failed: Array  # (N,) whether the last move did not improve on the one before


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, w, c1, c2, failed = state
    while next_generation(f):
        for i in range(len(swarm.x)):
            accelerate(swarm, i, w[i], c1[i], c2[i], swarm.g)
            _kick(swarm, i, failed[i] and uniform(swarm.rng) < given.mutation)
            last = swarm.x_value[i]
            assess(swarm, i, move(swarm, i), f)
            failed[i] = not swarm.x_value[i] < last
            c1[i] = limit(c1[i] * (given.beta1 if failed[i] else given.alpha2), C_MIN, C_MAX)
            c2[i] = limit(c2[i] * (given.beta2 if failed[i] else given.alpha1), C_MIN, C_MAX)


@inline
def _kick(swarm: Swarm, i: int, mutate: bool) -> None:
    """Redraw each velocity coordinate that has stopped and, to mutate, a random one."""
    v, vmax = swarm.v[i], swarm.vmax
    if mutate:
        v[below(swarm.rng, len(v))] = 0.0
    stopped = 0
    for d in range(len(v)):  # counting vectorises, and there is seldom one
        stopped += v[d] == 0
    if stopped:
        for d in range(len(v)):
            if v[d] == 0:
                v[d] = between(swarm.rng, -vmax[d], vmax[d])
