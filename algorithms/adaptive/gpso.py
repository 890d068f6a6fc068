"""The gregarious particle swarm. Equation numbers are those of Hashemi and Meybodi 2011."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..parts.algorithm import NonNegative, Positive
from ..parts.arrays import Array, Record, limit, record
from ..parts.bounds import BoundRule
from ..parts.compiler import inline, kernel
from ..parts.distances import distance
from ..parts.draws import uniforms
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.observed import Observed, fields
from ..parts.swarm import Swarm, assess, move, new_swarm


class GPSO(Observed):
    """Gregarious swarm: particles leap at the best point, and are thrown off at random once they reach it."""

    citation = "Pasupuleti and Battiti, GECCO, 2006, 67-74"
    cost = 1.2
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    gamma: Positive = Field(3.0, description="step factor at the start")
    gamma_min: Positive = Field(2.0, description="least step factor")
    gamma_max: Positive = Field(4.0, description="greatest step factor")
    delta: NonNegative = Field(0.5, description="change of the step factor after each generation")
    epsilon: Positive = Field(1e-8, description="distance from the best point that throws a particle off")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    @model_validator(mode="after")
    def _starts_in_range(self) -> Self:
        if not self.gamma_min <= self.gamma <= self.gamma_max:
            raise ValueError(f"gamma = {self.gamma} must lie between gamma_min and gamma_max")
        return self

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        swarm = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        return State(swarm, record(gamma=self.gamma))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: "State") -> dict[str, Array]:
        return {"step factor": fields(state.now)["gamma"]}


class State(NamedTuple):
    swarm: Swarm  # its personal bests play no part in a move
    now: Record  # `gamma`


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, now = state
    while next_generation(f):
        last = swarm.best.value
        for i in range(len(swarm.x)):
            _aim(swarm, i, now.gamma, given.epsilon)
            assess(swarm, i, move(swarm, i), f)
        change = -given.delta if swarm.best.value < last else given.delta
        now.gamma = limit(now.gamma + change, given.gamma_min, given.gamma_max)  # eq. 11


@inline
def _aim(swarm: Swarm, i: int, gamma: float, epsilon: float) -> None:
    """Eq. 10, which prints x - g: that flees from g, against the prose beside it."""
    x, v, g = swarm.x[i], swarm.v[i], swarm.g
    r = uniforms(swarm.rng, len(x))
    if distance(x, g) < epsilon:
        for d in range(len(x)):
            v[d] = (2 * r[d] - 1) * swarm.vmax[d]
    else:
        for d in range(len(x)):
            v[d] = gamma * r[d] * (g[d] - x[d])
