"""The bare bones particle swarm."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm
from ..parts.arrays import copy
from ..parts.bounds import REVERT, BoundRule, confine, finite_box
from ..parts.compiler import kernel
from ..parts.draws import normal, uniform
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, assess, new_swarm, ring_best


class BBPSO(Algorithm):
    """Bare bones swarm: each coordinate is a Gaussian draw around the midpoint of two bests."""

    citation = "Kennedy, IEEE Swarm Intelligence Symposium, 2003, 80-87"
    cost = 2.0

    population: int = Field(40, ge=2, description="particles")
    topology: Literal["global", "ring"] = Field("global", description="the neighbourhood")
    exp: bool = Field(False, description="each coordinate keeps its best value with probability 0.5")
    bounds: BoundRule = "resample"

    def start(self, objective: Objective, rng: np.random.Generator) -> Swarm:
        swarm = new_swarm(objective, rng, self.population, 0.0, self.bounds)
        return swarm._replace(box=finite_box(objective, self.bounds))

    def step(self, state: Swarm, objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.topology == "ring", self.exp, objective.compiled)


@kernel
def _fly(swarm: Swarm, ring: bool, exp: bool, f: CompiledObjective) -> None:
    while next_generation(f):
        for i in range(len(swarm.x)):
            x, p = swarm.x[i], swarm.p[i]
            guide = swarm.p[ring_best(swarm.p_value, i)] if ring else swarm.g
            copy(x if swarm.box.rule == REVERT else p, swarm.before)
            for d in range(len(x)):
                if exp and uniform(swarm.rng) < 0.5:
                    x[d] = p[d]
                else:
                    x[d] = (p[d] + guide[d]) / 2 + normal(swarm.rng) * abs(p[d] - guide[d])
            assess(swarm, i, confine(swarm.box, x, swarm.before, swarm.rng), f)
