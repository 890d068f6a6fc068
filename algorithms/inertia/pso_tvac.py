"""The particle swarm with time-varying acceleration coefficients."""

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.arrays import Record
from ..parts.bounds import BoundRule
from ..parts.compiler import kernel
from ..parts.objective import CompiledObjective, Objective, next_generation, schedule
from ..parts.swarm import Swarm, inertia_step, new_swarm


class PSOTVAC(Algorithm):
    """Particle swarm whose pull shifts over the run from each particle's own best to the swarm's."""

    citation = "Ratnaweera, Halgamuge and Watson, IEEE Trans. Evol. Comput. 8(3), 2004, 240-255"
    cost = 1.2
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="particles")
    w_start: NonNegative = Field(0.9, description="inertia weight at the start")
    w_end: NonNegative = Field(0.4, description="inertia weight at the end of the budget")
    c1_start: NonNegative = Field(2.5, description="pull towards the particle's own best, at the start")
    c1_end: NonNegative = Field(0.5, description="pull towards the particle's own best, at the end")
    c2_start: NonNegative = Field(0.5, description="pull towards the swarm's best, at the start")
    c2_end: NonNegative = Field(2.5, description="pull towards the swarm's best, at the end")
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
        c1 = schedule(f, given.c1_start, given.c1_end)
        c2 = schedule(f, given.c2_start, given.c2_end)
        for i in range(len(swarm.x)):
            inertia_step(swarm, i, w, c1, c2, f)
