"""The fully informed particle swarm."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Positive
from ..parts.arrays import Array
from ..parts.bounds import BoundRule
from ..parts.compiler import kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, new_swarm
from .informed import informed_step


class FIPS(Algorithm):
    """Fully informed swarm: the bests of both neighbours on a ring pull on each particle."""

    citation = "Mendes, Kennedy and Neves, IEEE Trans. Evol. Comput. 8(3), 2004, 204-210"
    cost = 1.3
    former_bounds = "clamp"

    population: int = Field(40, ge=3, description="particles")
    chi: Positive = Field(0.7298, description="constriction factor")
    phi: Positive = Field(4.1, description="total pull, shared equally among the neighbours")
    include_self: bool = Field(False, description="whether a particle's own best pulls on it too")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        offsets = [-1, 0, 1] if self.include_self else [-1, 1]
        neighbours = (np.arange(self.population)[:, None] + offsets) % self.population
        return State(new_swarm(objective, rng, self.population, self.vmax, self.bounds), neighbours)

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.chi, self.phi, objective.compiled)


class State(NamedTuple):
    swarm: Swarm
    neighbours: Array  # (N, 2 or 3)


@kernel
def _fly(state: State, chi: float, phi: float, f: CompiledObjective) -> None:
    swarm, neighbours = state
    while next_generation(f):
        for i in range(len(swarm.x)):
            informed_step(swarm, i, neighbours[i], chi, chi * phi, f)
