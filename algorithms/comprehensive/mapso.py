"""CLPSO whose refreshing gap is tuned by learning automata."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Count, Share
from ..parts.arrays import Array, Record
from ..parts.automata import choose, new_automata, reinforce
from ..parts.compiler import inline, kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.observed import Observed, fields
from ..parts.published import stop_early
from ..parts.swarm import Swarm, remember
from .learning import (
    ComprehensiveLearning,
    Learners,
    choose_donors,
    fly_as_published,
    freeze_exemplar,
    learn,
    tick,
)

ACTIONS = "decrease", "keep", "increase"
HORIZON = 10_000  # generations, under `published_inertia`
PATIENCE = 800  # generations, under `early_stop`


class Tuners(NamedTuple):
    """A automata: one for the whole swarm, or one for each particle."""

    probabilities: Array  # (A, 3)
    actions: Array  # (A,) the latest choice
    gaps: Array  # (A,) m
    left: Array  # (A,) generations until the period ends
    before: Array  # (A,) the value to beat


class State(NamedTuple):
    learners: Learners
    tuners: Tuners


class MaPSO(ComprehensiveLearning, Observed):
    """Macroscopic adaptive CLPSO: one automaton tunes the refreshing gap of the whole swarm.

    Exemplars are renewed every m generations. `as_published` follows the released code: the inertia rises,
    exemplars are copies of current positions, and automata are updated in every generation.
    """

    citation = (
        "Hasanzadeh, Meybodi and Ebadzadeh, Artificial Intelligence and Signal Processing, 2014, 267-276"
    )
    reconstruction = (
        "An action is judged once, at the end of the period of m generations that it set. (For MiPSO the "
        "paper starts a period whenever m divides the generation's number, and compares single generations.)"
    )
    cost = 2.0
    individual: ClassVar[bool] = False

    gap: Count = Field(1, description="the refreshing gap m at the start")
    gap_max: Count = Field(20, description="the largest refreshing gap")
    reward: Share = Field(0.1, description="the automata's reward rate")
    penalty: Share = Field(0.1, description="the automata's penalty rate; 0 gives reward-inaction")

    def resolve(self, dimension: int) -> Self:
        if self.gap > self.gap_max:
            raise ValueError(f"gap = {self.gap} exceeds gap_max = {self.gap_max}; raise gap_max")
        return super().resolve(dimension)

    def start(self, objective: Objective, rng: np.random.Generator) -> State:
        count = self.population if self.individual else 1
        tuners = Tuners(
            probabilities=new_automata(count, len(ACTIONS)),
            actions=np.full(count, ACTIONS.index("keep")),
            gaps=np.full(count, self.gap),
            left=np.zeros(count, np.int64),
            before=np.zeros(count),
        )
        # The released code's count of generations starts at N.
        return State(self.new_learners(objective, rng, self.population, HORIZON), tuners)

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        fly = _fly_as_published if self.as_published else _fly
        fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: State) -> dict[str, Array]:
        tuners, clock = state.tuners, fields(state.learners.clock)
        return {"probabilities": tuners.probabilities, "gaps": tuners.gaps, "w": clock["w"]}

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        gaps, means = seen["gaps"], seen["probabilities"].mean(axis=1).T
        series = {f"probability/{name}": mean for name, mean in zip(ACTIONS, means, strict=True)}
        if self.individual:
            series |= {"gap/smallest": gaps.min(1), "gap/mean": gaps.mean(1), "gap/largest": gaps.max(1)}
        else:
            series["gap"] = gaps[:, 0]
        return series | {"inertia": seen["w"]}


class MiPSO(MaPSO):
    """Microscopic adaptive CLPSO: each particle has an automaton that tunes its own refreshing gap.

    `as_published` departs from the paper as for `mapso`. Besides, every automaton is then updated for the
    action that was drawn last, by whichever particle.
    """

    individual = True


@kernel
def _fly(state: State, options: Record, f: CompiledObjective) -> None:
    learners, tuners = state
    swarm, count = learners.swarm, len(tuners.gaps)
    members = options.population // count  # particles to an automaton
    while next_generation(f):
        w = tick(learners.clock, f)
        for a in range(count):
            if tuners.left[a] == 0:
                _retune(tuners, a, options.gap_max, swarm)
                tuners.left[a], tuners.before[a] = tuners.gaps[a], _watched(tuners, a, swarm)
                for i in range(a, a + members):
                    choose_donors(learners, i)
        for i in range(options.population):
            learn(learners, i, w, options.c, f)
        for a in range(count):
            tuners.left[a] -= 1
            if tuners.left[a] == 0:
                _judge(tuners, a, swarm, options)
        if options.early_stop:
            stop_early(f, learners.watch, swarm.best.value, learners.clock.t + 1, PATIENCE)


@kernel
def _fly_as_published(state: State, options: Record, f: CompiledObjective) -> None:
    learners, tuners = state
    swarm, count = learners.swarm, len(tuners.gaps)
    members = options.population // count
    while next_generation(f):
        w = tick(learners.clock, f)
        latest = tuners.actions[0]
        for a in range(count):
            if learners.clock.t % tuners.gaps[a] == 0:
                latest = _retune(tuners, a, options.gap_max, swarm)
                for i in range(a, a + members):
                    freeze_exemplar(learners, i)
            tuners.before[a] = _watched(tuners, a, swarm)
            for i in range(a, a + members):
                remember(swarm, i)
        fly_as_published(learners, w, options.c, f)
        for a in range(count):
            tuners.actions[a] = latest
            _judge(tuners, a, swarm, options)
        if options.early_stop:
            stop_early(f, learners.watch, swarm.best.value, learners.clock.t + 1, PATIENCE)


@inline
def _retune(tuners: Tuners, a: int, gap_max: int, swarm: Swarm) -> int:
    """Draw an action and apply it to the gap."""
    tuners.actions[a] = action = choose(tuners.probabilities[a], swarm.rng)
    tuners.gaps[a] = min(max(tuners.gaps[a] + action - 1, 1), gap_max)
    return action


@inline
def _watched(tuners: Tuners, a: int, swarm: Swarm) -> float:
    """The value that automaton a must lower: f(g) in eq. 1, its particle's f(p) in eq. 2."""
    return swarm.best.value if len(tuners.gaps) == 1 else swarm.p_value[a]


@inline
def _judge(tuners: Tuners, a: int, swarm: Swarm, options: Record) -> None:
    improved = _watched(tuners, a, swarm) < tuners.before[a]
    reinforce(tuners.probabilities[a], tuners.actions[a], improved, options.reward, options.penalty)
