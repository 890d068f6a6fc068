"""Classic differential evolution."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Share
from ..parts.arrays import Array, copy
from ..parts.bounds import Box, RepairRule, confine, finite_box, start_points
from ..parts.compiler import kernel, view
from ..parts.draws import Random, below, new_random, other_than, two_other_than, uniforms
from ..parts.objective import CompiledObjective, Objective, evaluate_batch, next_generation


class DE(Algorithm):
    """Differential evolution, rand/1/bin. A generation's trials are all made before any is kept."""

    citation = "Storn and Price, J. Global Optimization 11(4), 1997, 341-359"

    population: int = Field(100, ge=4, description="members")
    f: float = Field(0.5, gt=0, le=2, description="scale factor F of the difference")
    cr: Share = Field(0.9, description="crossover rate CR")
    bounds: RepairRule = "resample"

    def start(self, objective: Objective, rng: np.random.Generator) -> "Population":
        return new_population(objective, rng, self.population, self.bounds)

    def step(self, state: "Population", objective: Objective, rng: np.random.Generator) -> None:
        _evolve(state, self.f, self.cr, objective.compiled)


class Population(NamedTuple):
    x: Array  # (N, D)
    values: Array  # (N,)
    trials: Array  # (N, D)
    trial_values: Array  # (N,)
    box: Box
    rng: Random


def new_population(
    objective: Objective, rng: np.random.Generator, size: int, bounds: RepairRule
) -> Population:
    x, box = start_points(objective, rng, size), finite_box(objective, bounds)
    return Population(x, objective(x), np.zeros_like(x), np.zeros(size), box, new_random(rng, x.shape[1]))


@kernel
def _evolve(population: Population, scale: float, rate: float, f: CompiledObjective) -> None:
    x, values, trials, trial_values, box, rng = population
    while next_generation(f):
        for i in range(len(x)):
            r1, r2 = two_other_than(rng, len(x), i)
            r3 = r1
            while r3 in (r1, r2):
                r3 = other_than(rng, len(x), i)
            parent, trial, a, b, c = x[i], trials[i], x[r1], x[r2], x[r3]
            r = crossover_draws(rng, len(trial))
            for d in range(len(trial)):
                mutant, own = a[d] + scale * (b[d] - c[d]), parent[d]
                trial[d] = mutant if r[d] < rate else own
            confine(box, trial, parent, rng)
        evaluate_batch(f, trials, trial_values)
        for i in range(len(x)):
            if trial_values[i] <= values[i]:
                values[i] = trial_values[i]
                copy(trials[i], x[i])


@view
def crossover_draws(rng: Random, dimension: int) -> Array:
    """A uniform draw for each coordinate. One is negative, so that it crosses at any rate."""
    r = uniforms(rng, dimension)
    r[below(rng, dimension)] = -1.0
    return r
