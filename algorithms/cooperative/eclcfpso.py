"""Cooperative comprehensive-learning swarms with fuzzy inertia, cloning and local search."""

import math
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Count, NonNegative, Positive, Share
from ..parts.arrays import Array, Record, copy, least, rank, record
from ..parts.bounds import RepairRule, confine
from ..parts.compiler import inline, kernel
from ..parts.draws import normal
from ..parts.objective import (
    CompiledObjective,
    Objective,
    evaluate_batch,
    next_generation,
    progress,
    schedule,
)
from .team import Team, group_of, new_team, particle_turn


class State(NamedTuple):
    team: Team
    status: Record  # the latest `w`, the `stalls` in a row, and the `rescues` so far
    order: Array  # (N,) a swarm's particles, best first
    trials: Array  # (local_points, D)
    trial_values: Array


class ECLCFPSO(Algorithm):
    """A swarm for each coordinate, with comprehensive learning, fuzzy inertia, cloning and local search.

    Cloning and local search run in the generation that follows `patience` stalled ones.
    """

    citation = "Gholamian and Meybodi, Journal of Computer & Robotics 8(1), 2015, 57-66"
    reconstruction = (
        "The paper gives an outline, three fuzzy rules and the population; the fuzzy sets and every other "
        "constant are this project's. A generation of cloning and local search may count as a stall itself."
    )
    cost = 1.0
    former_bounds = "clamp"
    added_later = ("context",)

    population: int = Field(40, ge=3, description="particles in each swarm")
    cooperation: bool = Field(True, description="a swarm for each coordinate; otherwise one for all")
    comprehensive_learning: bool = Field(True, description="let particles follow each other's bests")
    fuzzy_inertia: bool = Field(True, description="inertia from the fuzzy rules; otherwise a linear fall")
    cloning: bool = Field(True, description="on stagnation, copy the best particles over the worst")
    local_search: bool = Field(True, description="on stagnation, try random points around the context")
    c1: NonNegative = Field(2.0, description="pull towards the particle's own best, or its exemplar")
    c2: NonNegative = Field(2.0, description="pull towards its swarm's best")
    w_start: NonNegative = Field(0.9, description="inertia at the start, without fuzzy_inertia")
    w_end: NonNegative = Field(0.4, description="inertia at the end, without fuzzy_inertia")
    learning_probability: Share = Field(0.3, description="Pc, the chance of following another's best")
    patience: Count = Field(5, description="stalled generations in a row that count as stagnation")
    tolerance: NonNegative = Field(1e-8, description="the relative gain up to which a generation stalls")
    clone_share: float = Field(0.1, gt=0, le=0.5, description="the share of a swarm that cloning replaces")
    local_points: Count = Field(10, description="points tried by a local search")
    local_sigma: Positive = Field(1.0, description="their standard deviation in each coordinate")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: RepairRule = "reflect"
    context: Literal["best", "origin"] = Field(
        "best",
        description="start the context at the best first point, or at the origin; the latter is a reading "
        "that was fitted to the paper's tables, and hands the method any optimum that lies there",
    )

    def memory(self, dimension: int) -> int:
        return 8 * dimension * (8 * self.population + self.local_points)

    def generation_size(self, dimension: int) -> int:
        return self.population * (dimension if self.cooperation else 1)

    def start(self, objective: Objective, rng: np.random.Generator) -> State:
        swarms = objective.dimension if self.cooperation else 1
        team = new_team(
            objective, rng, swarms, self.population, self.vmax, self.bounds, fresh=False, at_rest=True
        )
        if self.context == "origin":  # it is not evaluated, so the first particle replaces a part of it
            team.g[:] = np.clip(0.0, objective.lower, objective.upper)
            team.best["value"] = team.p_value[:] = np.inf
        return State(
            team=team,
            status=record(w=fuzzy_weight(0.0) if self.fuzzy_inertia else self.w_start, stalls=0, rescues=0),
            order=np.zeros(self.population, np.int64),
            trials=np.zeros((self.local_points, objective.dimension)),
            trial_values=np.zeros(self.local_points),
        )

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def diagnostics(self, state: State) -> dict[str, float]:
        return {"inertia": state.status["w"], "stagnations": state.status["rescues"]}


@kernel
def _fly(state: State, options: Record, f: CompiledObjective) -> None:
    """Fig. 2, with the local search tied to stagnation as section 7 has it."""
    team, status = state.team, state.status
    learning = options.learning_probability if options.comprehensive_learning else 0.0
    while next_generation(f):
        if options.fuzzy_inertia:
            status.w = fuzzy_weight(progress(f))
        else:
            status.w = schedule(f, options.w_start, options.w_end)
        before, stagnant = team.best.value, status.stalls >= options.patience
        if stagnant:
            status.stalls = 0
            status.rescues += 1
        for k in range(len(team.owners)):
            if stagnant and options.cloning:
                _clone(team, k, options.clone_share, state.order)
            particle_turn(team, k, status.w, options.c1, options.c2, learning, f)  # eq. 2
        if stagnant and options.local_search:
            _search_locally(state, options.local_sigma, f)
        gained = before - team.best.value > options.tolerance * abs(team.best.value)
        status.stalls = 0 if gained else status.stalls + 1


@kernel
def fuzzy_weight(s: float) -> float:
    """The inertia when the share s of the run is over: Mamdani inference on the rules of eq. 1."""
    early, midway, late = _memberships(s)
    moment = area = 0.0
    for step in range(101):
        w = step / 100
        low, medium, high = _memberships(w)
        height = max(min(early, high), min(midway, medium), min(late, low))
        moment += w * height
        area += height
    return moment / area


@inline
def _memberships(u: float) -> tuple[float, float, float]:
    """How far u in [0, 1] is low, medium and high."""
    low, high = max(0.0, 1 - 2 * u), max(0.0, 2 * u - 1)
    return low, 1 - low - high, high


@inline
def _clone(team: Team, k: int, share: float, order: Array) -> None:
    """Section 5: the j-th worst particle of swarm k becomes a copy of the j-th best."""
    rank(team.p_value[k], order)
    for j in range(math.ceil(share * len(order) - 1e-9)):  # 0.1 x 70 is just above 7 in binary
        best, worst = order[j], order[len(order) - 1 - j]
        team.p_value[k, worst] = team.p_value[k, best]
        for d in group_of(team, k):
            team.x[d, worst] = team.x[d, best]
            team.v[d, worst] = team.v[d, best]
            team.p[d, worst] = team.p[d, best]


@inline
def _search_locally(state: State, sigma: float, f: CompiledObjective) -> None:
    """Section 6: the best of some normal mutations of g (eq. 3) replaces it, if it is better."""
    team, trials, values = state.team, state.trials, state.trial_values
    for j in range(len(trials)):
        for d in range(len(team.g)):
            trials[j, d] = team.g[d] + sigma * normal(team.rng)
        confine(team.box, trials[j], team.g, team.rng)
    evaluate_batch(f, trials, values)
    best = least(values)
    if values[best] < team.best.value:
        team.best.value = values[best]
        copy(trials[best], team.g)
