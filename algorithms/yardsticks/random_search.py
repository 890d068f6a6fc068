"""Pure random search."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm
from ..parts.arrays import Array
from ..parts.compiler import kernel
from ..parts.draws import Random, new_random, uniforms
from ..parts.objective import CompiledObjective, Objective, evaluate_batch, next_generation


class RandomSearch(Algorithm):
    """Uniform draws from the whole search range, or from the start range where there is no other."""

    citation = "Brooks, Operations Research 6(2), 1958, 244-251"
    cost = 0.7

    population: int = Field(40, ge=1, description="points a generation; the points drawn do not depend on it")

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        bounded = np.isfinite(objective.upper - objective.lower)
        lower = np.where(bounded, objective.lower, objective.start_lower)
        upper = np.where(bounded, objective.upper, objective.start_upper)
        x = np.zeros((self.population, objective.dimension))
        return State(x, np.zeros(len(x)), lower, upper - lower, new_random(rng, objective.dimension))

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _guess(state, objective.compiled)


class State(NamedTuple):
    x: Array
    values: Array
    lower: Array
    width: Array
    rng: Random


@kernel
def _guess(state: State, f: CompiledObjective) -> None:
    while next_generation(f):
        for i in range(len(state.x)):
            x, r = state.x[i], uniforms(state.rng, len(state.lower))
            for d in range(len(x)):
                x[d] = state.lower[d] + state.width[d] * r[d]
        evaluate_batch(f, state.x, state.values)
