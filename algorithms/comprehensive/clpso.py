"""The comprehensive learning particle swarm."""

from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.arrays import Array, Record
from ..parts.compiler import inline, kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.published import horizon, stop_early, with_defaults
from ..parts.swarm import remember
from .learning import (
    ComprehensiveLearning,
    Learners,
    choose_donors,
    fly_as_published,
    freeze_exemplar,
    learn,
    tick,
)

PATIENCE = 500  # generations, under `early_stop`


class State(NamedTuple):
    learners: Learners
    ages: Array  # (N,) how far each particle is on the way to new donors


class CLPSO(ComprehensiveLearning):
    """Comprehensive learning: each coordinate follows the best point of one particle, and none follows g.

    `as_published` gives the CLPSO that ACPSO's authors released as its rival, not Liang's: its inertia
    rises, and its exemplars are copies of current positions, renewed every `gap` generations.
    """

    citation = "Liang, Qin, Suganthan and Baskar, IEEE Trans. Evol. Comput. 10(3), 2006, 281-295"

    gap: int = Field(7, ge=0, description="the refreshing gap m")
    refresh: Literal["failures", "periodic"] | None = Field(
        None,
        description="choose new exemplars after `gap` failures in a row, or every `gap` generations; "
        "default: failures, or periodic as published",
    )

    def resolve(self, dimension: int) -> Self:
        if self.as_published and self.refresh == "failures":
            raise ValueError('as_published renews exemplars periodically; remove refresh = "failures"')
        refresh = "periodic" if self.as_published else "failures"
        return with_defaults(super().resolve(dimension), refresh=refresh)

    def start(self, objective: Objective, rng: np.random.Generator) -> State:
        # The released code's count of generations starts at D.
        learners = self.new_learners(objective, rng, objective.dimension, horizon(objective.dimension))
        return State(learners, np.full(self.population, self.gap))

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        if self.as_published:
            _fly_as_published(state.learners, self.numbers(), objective.compiled)
        else:
            _fly(state, self.numbers(), self.refresh == "periodic", objective.compiled)


@kernel
def _fly(state: State, options: Record, periodic: bool, f: CompiledObjective) -> None:
    learners, ages = state
    while next_generation(f):
        w = tick(learners.clock, f)
        for i in range(len(ages)):
            if ages[i] >= options.gap:
                choose_donors(learners, i)
                ages[i] = 0
            evaluated, improved = learn(learners, i, w, options.c, f)
            if improved and not periodic:
                ages[i] = 0
            elif evaluated or periodic:
                ages[i] += 1
        _check_stop(learners, options, f)


@kernel
def _fly_as_published(learners: Learners, options: Record, f: CompiledObjective) -> None:
    while next_generation(f):
        w = tick(learners.clock, f)
        for i in range(options.population):
            if learners.clock.t % max(1, options.gap) == 0:
                freeze_exemplar(learners, i)
            remember(learners.swarm, i)
        fly_as_published(learners, w, options.c, f)
        _check_stop(learners, options, f)


@inline
def _check_stop(learners: Learners, options: Record, f: CompiledObjective) -> None:
    clock = learners.clock
    if options.early_stop:
        stop_early(f, learners.watch, learners.swarm.best.value, clock.t, PATIENCE)
        f.gave_up |= clock.t >= clock.horizon
