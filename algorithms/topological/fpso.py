"""Frankenstein's particle swarm."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Count, NonNegative, Positive
from ..parts.arrays import Array, Record
from ..parts.bounds import BoundRule
from ..parts.compiler import kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, new_swarm
from .informed import informed_step


class FPSO(Algorithm):
    """Frankenstein's PSO: a fully informed swarm whose graph thins from complete to a ring."""

    citation = (
        "Montes de Oca, Stützle, Birattari and Dorigo, IEEE Trans. Evol. Comput. 13(5), 2009, 1120-1132"
    )
    reconstruction = (
        "The population and the lengths of both schedules are picked from the ranges that the article "
        "tries, and results depend strongly on them."
    )
    cost = 2.0
    former_bounds = "clamp"

    population: int = Field(60, ge=3, description="particles")
    phi: Positive = Field(4.0, description="total pull, shared equally among the neighbours")
    w_start: NonNegative = Field(0.9, description="inertia weight at the start")
    w_end: NonNegative = Field(0.4, description="inertia weight once it has stopped falling")
    inertia_generations: Count | None = Field(
        None, description="generations over which the inertia falls; by default the population squared"
    )
    topology_generations: Count | None = Field(
        None, description="about how many generations the thinning takes; by default 4 times the population"
    )
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def resolve(self, dimension: int) -> Self:
        return self.model_copy(
            update={
                "inertia_generations": self.inertia_generations or self.population**2,
                "topology_generations": self.topology_generations or 4 * self.population,
            }
        )

    def memory(self, dimension: int) -> int:
        return super().memory(dimension) + 8 * 5 * self.population**2

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        assert self.topology_generations is not None
        size = self.population
        interval = math.ceil(self.topology_generations / max(1, size - 3))
        expiry = interval * _cutting_rounds(size, rng)
        neighbours = np.argsort(-expiry, axis=1, kind="stable")
        swarm = new_swarm(objective, rng, size, self.vmax, self.bounds)
        return State(swarm, neighbours, np.take_along_axis(expiry, neighbours, axis=1), np.full(size, size))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def diagnostics(self, state: "State") -> dict[str, float]:
        return {"neighbours": state.degree.mean()}


class State(NamedTuple):
    swarm: Swarm
    neighbours: Array  # (N, N) for each particle, those that it keeps longest first
    expiry: Array  # (N, N) the last generation of each of those links
    degree: Array  # (N,) how many of them are left


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, neighbours, expiry, degree = state
    while next_generation(f):
        fallen = min(1.0, (f.generation - 1) / given.inertia_generations)
        w = given.w_start + (given.w_end - given.w_start) * fallen
        for i in range(len(swarm.x)):
            while expiry[i, degree[i] - 1] < f.generation:
                degree[i] -= 1
            informed_step(swarm, i, neighbours[i][: degree[i]], w, given.phi, f)


def _cutting_rounds(size: int, rng: np.random.Generator) -> Array:
    """The round that cuts each link. Round j takes N - 1 - j at random; the ring and self-links stay."""
    a, b = np.triu_indices(size, 2)
    chord = b - a < size - 1
    a, b = a[chord], b[chord]
    j = np.arange(1, size - 2)
    rounds = np.full((size, size), np.inf)
    rounds[a, b] = rounds[b, a] = rng.permutation(np.repeat(j, size - 1 - j))
    return rounds
