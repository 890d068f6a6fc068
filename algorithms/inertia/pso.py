"""The standard particle swarm."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.bounds import SKIP, BoundRule, contains
from ..parts.compiler import kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, accelerate, assess, evaluate_swarm, move, new_swarm, ring_best


class PSO(Algorithm):
    """Particle swarm with constriction. The whole swarm moves, and is then evaluated as a batch."""

    citation = "Clerc and Kennedy, IEEE Trans. Evol. Comput. 6(1), 2002, 58-73"
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    c1: NonNegative = Field(2.05, description="pull towards the particle's own best")
    c2: NonNegative = Field(2.05, description="pull towards its neighbourhood's best")
    topology: Literal["global", "ring"] = Field("global", description="the neighbourhood")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    @model_validator(mode="after")
    def _constricts(self) -> Self:
        if self.c1 + self.c2 <= 4:
            raise ValueError("constriction needs c1 + c2 > 4; for a free inertia weight use pso-iw")
        return self

    def start(self, objective: Objective, rng: np.random.Generator) -> Swarm:
        return new_swarm(objective, rng, self.population, self.vmax, self.bounds)

    def step(self, state: Swarm, objective: Objective, rng: np.random.Generator) -> None:
        phi = self.c1 + self.c2
        chi = 2 / abs(2 - phi - math.sqrt(phi**2 - 4 * phi))
        _fly(state, chi, chi * self.c1, chi * self.c2, self.topology == "ring", objective.compiled)


@kernel
def _fly(swarm: Swarm, w: float, c1: float, c2: float, ring: bool, f: CompiledObjective) -> None:
    while next_generation(f):
        for i in range(len(swarm.x)):
            accelerate(swarm, i, w, c1, c2, swarm.p[ring_best(swarm.p_value, i)] if ring else swarm.g)
            move(swarm, i)
        if swarm.box.rule == SKIP:
            for i in range(len(swarm.x)):
                assess(swarm, i, contains(swarm.box, swarm.x[i]), f)
        else:
            evaluate_swarm(swarm, f)
