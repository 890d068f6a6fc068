"""Cooperative swarms over fixed groups of coordinates: split alone, or in turns with a whole swarm."""

from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Count, NonNegative, Positive
from ..parts.arrays import copy
from ..parts.bounds import RepairRule
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, below, other_than
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.published import AsPublished, with_defaults
from ..parts.swarm import Swarm, accelerate, evaluate_swarm, move, new_swarm
from .pacing import EarlyStop, Pacing, PublishedInertia, begin_step, end_step, new_pacing
from .team import BestValues, PublishedBounds, Team, group_of, new_team, particle_turn, swarm_turn


class Split(NamedTuple):
    team: Team
    pacing: Pacing


class Hybrid(NamedTuple):
    team: Team
    whole: Swarm  # Q, whose particles have every coordinate
    pacing: Pacing


class CPSO(Algorithm):
    """The parameters that the split and the hybrid forms share."""

    citation = "Van den Bergh and Engelbrecht, IEEE Trans. Evol. Comput. 8(3), 2004, 225-239"
    cost = 0.5
    at_rest: ClassVar[bool] = True  # whether velocities start at 0
    former_bounds = "clamp"

    population: int = Field(10, ge=2, description="particles in each swarm")
    swarms: Count | None = Field(None, description="groups of coordinates, K; default: the dimension")
    w_start: NonNegative = Field(0.9, description="inertia at the start")
    w_end: NonNegative = Field(0.4, description="inertia at the end")
    c1: NonNegative = Field(1.49, description="pull towards the particle's own best")
    c2: NonNegative = Field(1.49, description="pull towards its swarm's best")
    vmax: Positive = Field(1.0, description="speed limit, as a share of the range")
    bounds: RepairRule = "reflect"
    best_values: BestValues = "stored"

    def resolve(self, dimension: int) -> Self:
        if self.swarms is not None and self.swarms > dimension:
            raise ValueError(
                f"{self.swarms} swarms cannot share {dimension} coordinates; use {dimension} or fewer"
            )
        return with_defaults(self, swarms=dimension)

    def memory(self, dimension: int) -> int:
        return 8 * 12 * dimension * self.population

    def generation_size(self, dimension: int) -> int:
        return (self.swarms or dimension) * self.population * (2 if self.best_values == "fresh" else 1)

    def new_team(self, objective: Objective, rng: np.random.Generator) -> Team:
        swarms, fresh = self.swarms or objective.dimension, self.best_values == "fresh"
        return new_team(
            objective, rng, swarms, self.population, self.vmax, self.bounds, fresh=fresh, at_rest=self.at_rest
        )


class CPSOS(CPSO):
    """Split cooperative swarms: each searches a group of coordinates in the context of the others' bests."""

    order: Literal["swarm", "particle"] = Field(
        "swarm", description="evaluate a swarm and then move it, or move and evaluate one particle at a time"
    )

    def start(self, objective: Objective, rng: np.random.Generator) -> Split:
        return Split(self.new_team(objective, rng), new_pacing(objective.dimension, self.w_start, self.w_end))

    def step(self, state: Split, objective: Objective, rng: np.random.Generator) -> None:
        fly = _fly_by_swarm if self.order == "swarm" else _fly_by_particle
        fly(state, self.c1, self.c2, objective.compiled)


class CPSOH(CPSO):
    """Hybrid cooperative swarms: split swarms and an ordinary one take turns, and trade their best points."""

    population: int = Field(10, ge=4, description="particles in each swarm")

    def start(self, objective: Objective, rng: np.random.Generator) -> Hybrid:
        team = self.new_team(objective, rng)
        whole = new_swarm(objective, rng, self.population, self.vmax, self.bounds)
        if self.at_rest:
            whole.v.fill(0)
        return Hybrid(team, whole, self.new_pacing(objective.dimension))

    def step(self, state: Hybrid, objective: Objective, rng: np.random.Generator) -> None:
        _fly_hybrid(state, self.c1, self.c2, objective.compiled)

    def new_pacing(self, dimension: int) -> Pacing:
        return new_pacing(dimension, self.w_start, self.w_end)


class ICPSOH(CPSOH):
    """Idealised CPSO-H: consecutive groups, which match a function rotated in as many blocks as `swarms`.

    `as_published` counts N for each swarm's turn, although a split swarm evaluates 2 N points.
    It follows the released code in counting, bounds, inertia and stops only.
    """

    citation = "Hasanzadeh, Meybodi and Ebadzadeh, Applied Intelligence 39(2), 2013, 397-420"
    at_rest = False
    former_bounds = "free"

    population: int = Field(40, ge=4, description="particles in each swarm")
    swarms: Count | None = Field(
        None, description="groups of coordinates, K; default: 6, or the dimension if that is less"
    )
    c1: NonNegative = Field(1.49445, description="pull towards the particle's own best")
    c2: NonNegative = Field(1.49445, description="pull towards its swarm's best")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: PublishedBounds = None  # type: ignore[assignment]
    best_values: BestValues = "fresh"
    as_published: AsPublished = False
    published_inertia: PublishedInertia = None
    early_stop: EarlyStop = None

    def resolve(self, dimension: int) -> Self:
        published = self.as_published
        filled = with_defaults(
            self,
            swarms=min(6, dimension),
            bounds="free" if published else "reflect",
            published_inertia=published,
            early_stop=published,
        )
        return CPSO.resolve(filled, dimension)

    def new_pacing(self, dimension: int) -> Pacing:
        return new_pacing(dimension, self.w_start, self.w_end, self.published_inertia, self.early_stop)


class RCPSOH(ICPSOH):
    """Randomised CPSO-H: the groups are cut from one random order of the coordinates, drawn at the start.

    `as_published` counts N for each swarm's turn, although a split swarm evaluates 2 N points.
    It follows the released code in counting, bounds, inertia and stops only.
    """

    def new_team(self, objective: Objective, rng: np.random.Generator) -> Team:
        team = super().new_team(objective, rng)
        rng.shuffle(team.coordinates)
        return team


@kernel
def _fly_by_swarm(state: Split, c1: float, c2: float, f: CompiledObjective) -> None:
    while next_generation(f):
        w = begin_step(state.pacing, f)
        for k in range(len(state.team.owners)):
            swarm_turn(state.team, k, w, c1, c2, f)


@kernel
def _fly_by_particle(state: Split, c1: float, c2: float, f: CompiledObjective) -> None:
    while next_generation(f):
        w = begin_step(state.pacing, f)
        for k in range(len(state.team.owners)):
            particle_turn(state.team, k, w, c1, c2, 0.0, f)


@kernel
def _fly_hybrid(state: Hybrid, c1: float, c2: float, f: CompiledObjective) -> None:
    team, whole, pacing = state
    swarms, size = team.p_value.shape
    while next_generation(f):
        w = begin_step(pacing, f)
        for k in range(swarms):
            swarm_turn(team, k, w, c1, c2, f)
        if not end_step(pacing, team.best.value, swarms * size, f):
            return

        w = begin_step(pacing, f)
        copy(team.g, whole.x[_receiver(team.rng, size, whole.best.index)])
        evaluate_swarm(whole, f)
        for i in range(size):
            accelerate(whole, i, w, c1, c2, whole.g)
            move(whole, i)
        for k in range(swarms):
            i = _receiver(team.rng, size, team.owners[k])
            for d in group_of(team, k):
                team.x[d, i] = whole.g[d]
        end_step(pacing, team.best.value, size, f)


@inline
def _receiver(rng: Random, size: int, owner: int) -> int:
    """The particle that a traded point overwrites: one of the first half, but not the owner of the best."""
    half = size // 2
    return other_than(rng, half, owner) if owner < half else below(rng, half)
