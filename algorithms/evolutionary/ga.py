"""A real-coded genetic algorithm."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..parts.algorithm import Algorithm, NonNegative, Positive, Share
from ..parts.arrays import Array, Record, copy, rank, record
from ..parts.bounds import Box, RepairRule, confine, finite_box, start_points
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, below, new_random, uniforms
from ..parts.objective import CompiledObjective, Objective, evaluate_batch, next_generation
from .operators import build_wheel, mutate, mutated_coordinates, spin


class GA(Algorithm):
    """Real-coded genetic algorithm: roulette, blend crossover, Gaussian mutation, and the best survive."""

    citation = "Gholamian and Meybodi, J. Computer & Robotics 8(1), 2015, 57-66; Kalami Heris, Yarpiz YPEA101"
    reconstruction = (
        "The paper gives rates but no source. The operators are those of the Yarpiz program, whose "
        "parameter names it uses, and its mutation rate of 1 is read as 1%."
    )
    cost = 1.3

    population: int = Field(40, ge=2, description="members")
    crossover: Share = Field(0.8, description="children a generation, as a share of the population")
    mutation: Share = Field(0.1, description="mutants a generation, as a share of the population")
    mutation_rate: float = Field(0.01, gt=0, le=1, description="share of a mutant's coordinates that change")
    sigma: Positive = Field(0.1, description="deviation of a mutation, as a share of the range")
    gamma: NonNegative = Field(0.4, description="how far a child may lie beyond its parents")
    pressure: float = Field(8.0, ge=0, le=500, description="selection pressure of the roulette")
    bounds: RepairRule = "clamp"

    @model_validator(mode="after")
    def _breeds(self) -> Self:
        if self._brood() == (0, 0):
            raise ValueError("no child or mutant would be made; raise crossover, mutation or population")
        return self

    def _brood(self) -> tuple[int, int]:
        """The children and the mutants of one generation. Halves round up."""
        return 2 * int(self.crossover * self.population / 2 + 0.5), int(self.mutation * self.population + 0.5)

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        size, dimension = self.population, objective.dimension
        children, mutants = self._brood()
        x, values = (
            np.zeros((size + children + mutants, dimension)),
            np.full(size + children + mutants, np.inf),
        )
        x[:size] = start_points(objective, rng, size)
        values[:size] = objective(x[:size])
        return State(
            x=x,
            values=values,
            seen=record(worst=values.max(where=np.isfinite(values), initial=-np.inf)),
            wheel=np.zeros(size),
            order=np.zeros(len(x), np.int64),
            deck=np.arange(dimension),
            box=finite_box(objective, self.bounds),
            rng=new_random(rng, dimension),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        genes = mutated_coordinates(self.mutation_rate, objective.dimension)
        _evolve(state, self.numbers(), self._brood()[0], genes, objective.compiled)


class State(NamedTuple):
    x: Array  # the members, then their children, then the mutants
    values: Array
    seen: Record  # the `worst` finite value so far
    wheel: Array  # the rest is scratch
    order: Array
    deck: Array
    box: Box
    rng: Random


@kernel
def _evolve(state: State, settings: Record, children: int, genes: int, f: CompiledObjective) -> None:
    x, values, rng, size = state.x, state.values, state.rng, settings.population
    while next_generation(f):
        build_wheel(values[:size], state.seen.worst, settings.pressure, state.wheel)
        for i in range(size, size + children, 2):
            mother, father = x[spin(state.wheel, rng)], x[spin(state.wheel, rng)]
            r = uniforms(rng, len(mother))
            for d in range(len(mother)):
                shift = ((1 + 2 * settings.gamma) * r[d] - settings.gamma) * (mother[d] - father[d])
                x[i, d], x[i + 1, d] = father[d] + shift, mother[d] - shift
            confine(state.box, x[i], mother, rng)
            confine(state.box, x[i + 1], father, rng)
        for i in range(size + children, len(x)):
            mutate(x[below(rng, size)], x[i], genes, settings.sigma, state.deck, state.box, rng)
        evaluate_batch(f, x[size:], values[size:])
        for value in values[size:]:
            if state.seen.worst < value < math.inf:
                state.seen.worst = value
        _keep_best(x, values, state.order, size)


@inline
def _keep_best(x: Array, values: Array, order: Array, size: int) -> None:
    """Each newcomer among the best `size` takes the place of a member that is not."""
    rank(values, order)
    loser = size
    for winner in order[:size]:
        if winner >= size:
            while order[loser] >= size:
                loser += 1
            copy(x[winner], x[order[loser]])
            values[order[loser]] = values[winner]
            loser += 1
