"""Starling PSO."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Count, NonNegative, Positive
from ..parts.arrays import Array, Record, copy, fill, least, limit, record
from ..parts.bounds import REVERT, BoundRule, confine
from ..parts.compiler import inline, kernel
from ..parts.distances import squared_distance
from ..parts.draws import between
from ..parts.objective import CompiledObjective, Objective, evaluate, next_generation, schedule
from ..parts.swarm import Swarm, inertia_step, new_swarm, remember

FAR = 1e300  # with no bounds to stop them, the turns could grow a position until it overflows


class Starling(Algorithm):
    """A stagnant swarm tries several collective turns, each bird by its nearest neighbours' mean."""

    citation = "Netjinda, Achalakul and Sirinaovakul, Appl. Soft Comput. 35, 2015, 411-422"
    reconstruction = (
        "The collective turn was not checked against the article, and draws its two factors once for each "
        "particle and copy. It adds a multiple of a position, which favours optima at the origin."
    )
    cost = 1.5

    population: int = Field(50, ge=2, description="particles")
    stagnation: int = Field(2, ge=0, description="generations in a row that may pass without a new best")
    copies: Count = Field(14, description="turned copies of the swarm to choose from, Max_Num")
    neighbours: Count | None = Field(
        None, description="nearest particles that each one watches; by default 7, or all the others if fewer"
    )
    w_start: NonNegative = Field(0.4, description="inertia weight at the start")
    w_end: NonNegative = Field(0.2, description="inertia weight at the end of the budget")
    c1: NonNegative = Field(2.0, description="pull towards the particle's own best")
    c2: NonNegative = Field(2.0, description="pull towards the swarm's best")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule = "resample"

    def resolve(self, dimension: int) -> Self:
        neighbours = self.neighbours or min(7, self.population - 1)
        if neighbours >= self.population:
            raise ValueError(f"{neighbours} neighbours need a population of at least {neighbours + 1}")
        return self.model_copy(update={"neighbours": neighbours})

    def memory(self, dimension: int) -> int:
        return 2 * super().memory(dimension)

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        swarm = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        size, shape = self.population, swarm.x.shape
        trial, chosen = (Copy(np.zeros(shape), np.zeros(size), np.zeros(size)) for _ in range(2))
        now = record(failures=0, turns=0)
        return State(swarm, np.zeros(shape), np.zeros(shape), np.zeros(size), (trial, chosen), now)

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def diagnostics(self, state: "State") -> dict[str, float]:
        return {"collective turns": state.now["turns"]}


class Copy(NamedTuple):
    """The swarm after one collective turn."""

    x: Array  # (N, D)
    value: Array  # (N,)
    swerve: Array  # (N,) u2: the multiple of the neighbours' mean velocity that is added to v


class State(NamedTuple):
    swarm: Swarm
    mean_x: Array  # (N, D) of each particle's neighbours
    mean_v: Array  # (N, D)
    gaps: Array  # (N,) squared distances from one particle
    copies: tuple[Copy, Copy]  # room for the one being tried and the best so far
    now: Record  # `failures` of g in a row, and the `turns` made


@kernel
def _fly(state: State, given: Record, f: CompiledObjective) -> None:
    swarm, now = state.swarm, state.now
    while next_generation(f):
        w, last = schedule(f, given.w_start, given.w_end), swarm.best.value
        for i in range(len(swarm.x)):
            inertia_step(swarm, i, w, given.c1, given.c2, f)
        now.failures = 0 if swarm.best.value < last else now.failures + 1
        if now.failures > given.stagnation:
            for i in range(len(swarm.x)):
                _watch(state, i, given.neighbours)
            _turn(state, given.copies, f)
            now.failures, now.turns = 0, now.turns + 1


@inline
def _watch(state: State, i: int, count: int) -> None:
    """Find the mean position and velocity of the `count` particles nearest to particle i."""
    x, v, gaps, mean_x, mean_v = state.swarm.x, state.swarm.v, state.gaps, state.mean_x[i], state.mean_v[i]
    for j in range(len(x)):
        gaps[j] = min(squared_distance(x[i], x[j]), FAR)  # infinity marks those already taken
    gaps[i], share = math.inf, 1 / count
    fill(mean_x, 0.0)
    fill(mean_v, 0.0)
    for _ in range(count):
        j = least(gaps)
        gaps[j] = math.inf
        for d in range(len(mean_x)):
            mean_x[d] += share * x[j, d]
            mean_v[d] += share * v[j, d]


@inline
def _turn(state: State, copies: int, f: CompiledObjective) -> None:
    """Replace the swarm by the turned copy that holds the best point, even if that is worse than g."""
    swarm, (trial, chosen), lowest = state.swarm, state.copies, math.inf
    for number in range(copies):
        for i in range(len(swarm.x)):
            _try(state, i, trial, f)
        value = trial.value[least(trial.value)]
        if number == 0 or value < lowest:
            trial, chosen, lowest = chosen, trial, value
    for i in range(len(swarm.x)):
        copy(chosen.x[i], swarm.x[i])
        for d in range(len(swarm.g)):
            swarm.v[i, d] += chosen.swerve[i] * state.mean_v[i, d]
        swarm.x_value[i] = chosen.value[i]
        remember(swarm, i)


@inline
def _try(state: State, i: int, trial: Copy, f: CompiledObjective) -> None:
    """Evaluate x + u1 X for particle i, where X is its neighbours' mean position."""
    swarm, x, turned, mean_x = state.swarm, state.swarm.x[i], trial.x[i], state.mean_x[i]
    u1 = between(swarm.rng, -1.0, 1.0)
    trial.swerve[i] = between(swarm.rng, -1.0, 1.0)
    for d in range(len(x)):
        turned[d] = limit(x[d] + u1 * mean_x[d], -FAR, FAR)
    if confine(swarm.box, turned, x if swarm.box.rule == REVERT else swarm.p[i], swarm.rng):
        trial.value[i] = evaluate(f, turned)
    else:
        trial.value[i] = math.inf
        f.skipped += 1
