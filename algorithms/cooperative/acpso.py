"""The adaptive cooperative particle swarm."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import NonNegative, Positive, Share
from ..parts.arrays import Array, Record, fill
from ..parts.automata import choose, new_automata, reinforce
from ..parts.compiler import kernel
from ..parts.draws import other_than
from ..parts.objective import NEVER, CompiledObjective, Objective, next_generation
from ..parts.observed import Observed, fields
from ..parts.published import AsPublished, with_defaults
from .pacing import EarlyStop, Pacing, PublishedInertia, begin_step, end_step, new_pacing
from .team import BestValues, PublishedBounds, Team, group_of, new_team, swarm_turn


class State(NamedTuple):
    team: Team
    pacing: Pacing
    probabilities: Array  # (D, K) an automaton for each coordinate, whose actions are the swarms
    table: Array  # (D,) the swarm table: each coordinate's swarm
    symbiosis: int  # the last generation of that phase


class ACPSO(Observed):
    """Adaptive cooperative swarms: a learning automaton on each coordinate chooses the swarm that it joins.

    In symbiosis one coordinate a generation changes swarm, and only its automaton learns. In synergy all
    choose again in every generation, and all learn. `as_published` counts N for each swarm's turn, empty
    or not, although a turn evaluates 2 N points.
    """

    citation = "Hasanzadeh, Meybodi and Ebadzadeh, Applied Intelligence 39(2), 2013, 397-420"
    reconstruction = (
        "The paper gives no swarm constants, so they and the details of symbiosis follow the authors' code; "
        "symbiosis is cut short where it would fill the budget."
    )
    cost = 1.0
    former_bounds = "free"

    population: int = Field(40, ge=2, description="particles in each swarm")
    swarms: int | None = Field(
        None, ge=2, description="swarms, K, which may be empty; default: a tenth of the dimension, at least 3"
    )
    reward: Share = Field(0.1, description="the automata's reward rate")
    penalty: Share = Field(0.1, description="the automata's penalty rate; 0 gives reward-inaction")
    symbiosis: int | None = Field(
        None, ge=0, description="generations of symbiosis; default: 500, or 499 as published"
    )
    symbiosis_share: Share | None = Field(
        None,
        description="the most of the run that symbiosis may take; default: 0.6, or 1 as published or "
        "where `symbiosis` is given",
    )
    w_start: NonNegative = Field(0.9, description="inertia at the start")
    w_end: NonNegative = Field(0.4, description="inertia at the end")
    c1: NonNegative = Field(1.49445, description="pull towards the particle's own best")
    c2: NonNegative = Field(1.49445, description="pull towards its swarm's best")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: PublishedBounds = None
    best_values: BestValues = "fresh"
    as_published: AsPublished = False
    published_inertia: PublishedInertia = None
    early_stop: EarlyStop = None

    def resolve(self, dimension: int) -> Self:
        published = self.as_published
        return with_defaults(
            self,
            swarms=self._swarms(dimension),
            bounds="free" if published else "reflect",
            symbiosis=499 if published else 500,
            symbiosis_share=1.0 if published or self.symbiosis is not None else 0.6,
            published_inertia=published,
            early_stop=published,
        )

    def memory(self, dimension: int) -> int:
        return 8 * (8 * dimension * self.population + self._swarms(dimension) * (dimension + self.population))

    def generation_size(self, dimension: int) -> int:
        return self._swarms(dimension) * self.population * (2 if self.best_values == "fresh" else 1)

    def start(self, objective: Objective, rng: np.random.Generator) -> State:
        dimension, fresh = objective.dimension, self.best_values == "fresh"
        swarms, bounds = self._swarms(dimension), self.bounds or "reflect"
        team = new_team(
            objective, rng, swarms, self.population, self.vmax, bounds, fresh=fresh, at_rest=False
        )
        table = rng.integers(swarms, size=dimension)
        _regroup(team, table)
        return State(
            team=team,
            pacing=new_pacing(dimension, self.w_start, self.w_end, self.published_inertia, self.early_stop),
            probabilities=new_automata(dimension, swarms),
            table=table,
            symbiosis=self._symbiosis(team, objective.compiled),
        )

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.numbers(), objective.compiled)

    def observed_arrays(self, state: State) -> dict[str, Array]:
        w = fields(state.pacing.clock)["w"]
        return {"probabilities": state.probabilities, "edges": state.team.edges, "w": w}

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        sizes, probabilities = np.diff(seen["edges"]), seen["probabilities"]
        return {
            "probability/likeliest swarm": probabilities.max(axis=2).mean(axis=1),  # means over the automata
            "probability/least likely swarm": probabilities.min(axis=2).mean(axis=1),
            "swarm size/smallest": sizes.min(axis=1),
            "swarm size/largest": sizes.max(axis=1),
            "inertia": seen["w"],
        }

    def _swarms(self, dimension: int) -> int:
        return self.swarms or max(3, dimension // 10)

    def _symbiosis(self, team: Team, f: CompiledObjective) -> int:
        """The length of symbiosis, cut to its share of the generations that the budget allows."""
        assert self.symbiosis is not None and self.symbiosis_share is not None, "not resolved"
        if self.symbiosis_share == 1:
            return self.symbiosis
        particles = team.p_value.size
        if f["evaluation_limit"] < NEVER:
            generations = f["evaluation_limit"] // (particles * (2 if team.fresh else 1))
        else:
            generations = min(f["generation_limit"], f["published_limit"] // particles + 1)
        return min(self.symbiosis, int(self.symbiosis_share * generations))


@kernel
def _fly(state: State, options: Record, f: CompiledObjective) -> None:
    """Fig. 17."""
    team, pacing, probabilities, table, symbiosis = state
    dimension, swarms = probabilities.shape
    while next_generation(f):
        synergy, moved = f.generation > symbiosis, -1
        if synergy:  # action selection, procedure 7
            for d in range(dimension):
                table[d] = choose(probabilities[d], team.rng)
        elif f.generation > 1:  # action refinement, procedure 3
            moved = (f.generation - 2) % dimension
            table[moved] = other_than(team.rng, swarms, table[moved])
        _regroup(team, table)

        w = begin_step(pacing, f)
        for k in range(swarms):
            group = group_of(team, k)
            if len(group) == 0:
                continue
            improved = swarm_turn(team, k, w, options.c1, options.c2, f)  # the signal of eq. 5
            for d in group:
                if synergy or d == moved:  # ensemble update, procedure 6; isolate update, procedure 5
                    reinforce(probabilities[d], k, improved, options.reward, options.penalty)
        end_step(pacing, team.best.value, swarms * options.population, f)


@kernel
def _regroup(team: Team, table: Array) -> None:
    """List the coordinates swarm by swarm, as the table has them (a counting sort)."""
    edges = team.edges
    fill(edges, 0)
    for k in table:
        edges[k] += 1
    for k in range(1, len(edges)):
        edges[k] += edges[k - 1]
    for d in range(len(table) - 1, -1, -1):
        edges[table[d]] -= 1
        team.coordinates[edges[table[d]]] = d
