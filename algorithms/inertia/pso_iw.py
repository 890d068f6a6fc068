"""The particle swarm with a falling inertia weight."""

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.arrays import Record
from ..parts.bounds import BoundRule
from ..parts.compiler import kernel
from ..parts.objective import CompiledObjective, Objective, next_generation, schedule
from ..parts.swarm import Swarm, inertia_step, new_swarm


class PSOIW(Algorithm):
    """Particle swarm whose inertia weight falls linearly. Particles move and are evaluated one by one."""

    citation = "Shi and Eberhart, IEEE Int. Conf. Evol. Comput., 1998, 69-73"
    cost = 1.2
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    w_start: NonNegative = Field(0.9, description="inertia weight at the start")
    w_end: NonNegative = Field(0.4, description="inertia weight at the end of the budget")
    c1: NonNegative = Field(2.0, description="pull towards the particle's own best")
    c2: NonNegative = Field(2.0, description="pull towards the swarm's best")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> Swarm:
        return new_swarm(objective, rng, self.population, self.vmax, self.bounds)

    def step(self, state: Swarm, objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)


@kernel
def _fly(swarm: Swarm, given: Record, f: CompiledObjective) -> None:
    while next_generation(f):
        w = schedule(f, given.w_start, given.w_end)
        for i in range(len(swarm.x)):
            inertia_step(swarm, i, w, given.c1, given.c2, f)
