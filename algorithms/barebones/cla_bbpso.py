"""CLA-BBPSO. Equation and figure numbers are the paper's. A generation is one move of every particle."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Share
from ..parts.arrays import Array, Record, copy, least, rank, record
from ..parts.automata import choose, new_automata, reinforce
from ..parts.bounds import confine, finite_box
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, below, normal, shuffle
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.swarm import Swarm, evaluate_swarm, new_swarm
from .bands import new_factors
from .gaussian import add_draw, factor

A, B, C, D = range(4)  # the operators, among which the automata choose
REDRAWS = 100  # of operator A, before the bound rule takes over


class CLABBPSO(Algorithm):
    """Bare bones swarms on a ring of cells, where learning automata pick among four Gaussian operators."""

    citation = "Vafashoar and Meybodi, Applied Soft Computing 47, 2016, 534-552"
    reconstruction = (
        "The paper gives no first covariance (here the identity), no bound rule for operator D (here that "
        "of B and C), and divides an improvement by a value that may be 0 or negative (here by its size)."
    )
    cost = 3.0
    added_later = ("operator_b",)

    population: int = Field(40, ge=3, description="particles, shared evenly among the swarms")
    swarms: int | None = Field(
        None, ge=3, description="cells; by default one for every 4 particles, at least 3"
    )
    maxp: int = Field(1, ge=1, le=30, description="coordinates move in groups of 2, 4 .. 2^maxp")
    beta: Share = Field(0.4, description="weight of the newest directions in a covariance")
    reward: Share = Field(0.2, description="the automata's reward rate")
    penalty: Share = Field(0.02, description="the automata's penalty rate; both rates at 0 give pure chance")
    bounds: Literal["resample", "clamp", "free", "reflect"] = Field(
        "resample", description="unless free, operator A first draws again, up to 100 times"
    )
    operator_b: bool = Field(
        True, description="whether operator B, which moves all coordinates, may be chosen"
    )

    def resolve(self, dimension: int) -> Self:
        swarms = self.swarms or max(3, self.population // 4)
        if swarms > self.population:
            raise ValueError(f"{swarms} swarms need a population of {swarms} or more, not {self.population}")
        return self.model_copy(update={"swarms": swarms})

    def memory(self, dimension: int) -> int:
        return super().memory(dimension) + 16 * self.population * dimension**2

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        size, dimension = self.population, objective.dimension
        assert self.swarms is not None
        swarm = new_swarm(objective, rng, size, 0.0, self.bounds)
        return State(
            swarm=swarm._replace(box=finite_box(objective, self.bounds)),
            cells=np.arange(self.swarms + 1) * size // self.swarms,
            leaders=np.zeros(self.swarms, np.int64),
            automata=new_automata(size, 4 if self.operator_b else 3),
            actions=np.zeros(size, np.int64),
            covariances=np.tile(np.eye(dimension), (size, 1, 1)),
            factors=new_factors(size, dimension),
            coordinates=np.tile(np.arange(dimension), (size, 1)),
            cuts=np.zeros(dimension + 1, np.int64),
            cycle=record(move=0, moves=0),
            old_p=swarm.p.copy(),
            old_value=swarm.p_value.copy(),
            gains=np.zeros(size),
            rows=np.zeros((2, max(size, dimension))),
            members=np.zeros(size, np.int64),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.maxp, self.beta, self.reward, self.penalty, objective.compiled)

    def diagnostics(self, state: "State") -> dict[str, float]:
        names = "ABCD" if self.operator_b else "ACD"
        return {f"probability/{name}": p for name, p in zip(names, state.automata.mean(0), strict=True)}


class State(NamedTuple):
    swarm: Swarm
    cells: Array  # cell k holds the particles cells[k] .. cells[k + 1] - 1
    leaders: Array  # each cell's best particle
    automata: Array  # (N, 4) each particle's probabilities of the operators; a column fewer without B
    actions: Array  # (N,) each particle's choice in this cycle
    covariances: Array  # (N, D, D) upper triangles
    factors: Array  # (N, D, D) what operator B or C draws with
    coordinates: Array  # (N, D) each particle's own order of the coordinates
    cuts: Array  # move j changes coordinates[i, cuts[j] : cuts[j + 1]]
    cycle: Record  # the next `move`, of χ `moves`
    old_p: Array  # (N, D) p(t'), as the cycle began
    old_value: Array  # (N,) f(p(t'))
    gains: Array  # (N,) ψ
    rows: Array  # scratch
    members: Array  # scratch


@kernel
def _fly(state: State, maxp: int, beta: float, reward: float, penalty: float, f: CompiledObjective) -> None:
    """Fig. 3."""
    swarm, cells, cycle = state.swarm, state.cells, state.cycle
    while next_generation(f):
        if cycle.move == 0:
            _begin_cycle(state, maxp)
        for k in range(len(state.leaders)):
            state.leaders[k] = cells[k] + least(swarm.p_value[cells[k] : cells[k + 1]])
        for k in range(len(state.leaders)):
            for i in range(cells[k], cells[k + 1]):
                _move(state, k, i)
        evaluate_swarm(swarm, f)
        cycle.move = (cycle.move + 1) % cycle.moves
        if cycle.move == 0:
            _adapt_covariances(state, beta)
            _adapt_strategies(state, reward, penalty)


@inline
def _begin_cycle(state: State, maxp: int) -> None:
    swarm = state.swarm
    state.cycle.moves = _partition(state.cuts, maxp, swarm.rng)
    for i in range(len(swarm.x)):
        state.actions[i] = choose(state.automata[i], swarm.rng)
        if _operator(state, i) == B:  # it moves every coordinate, and its factor lasts the cycle
            for d in range(len(swarm.g)):
                state.coordinates[i, d] = d
            factor(state.covariances[i], state.coordinates[i], state.factors[i])
        else:
            shuffle(swarm.rng, state.coordinates[i])  # eq. 6
        copy(swarm.p[i], state.old_p[i])
        state.old_value[i] = swarm.p_value[i]


@inline
def _operator(state: State, i: int) -> int:
    """The operator that particle i has chosen. An automaton with three actions passes over B."""
    action = state.actions[i]
    return action + 1 if action >= B and state.automata.shape[1] == 3 else action


@inline
def _partition(cuts: Array, maxp: int, rng: Random) -> int:
    """Eq. 5: split D into powers of 2 and a last summand other than 1. Return how many there are."""
    dimension, count = len(cuts) - 1, 0
    while cuts[count] < dimension:
        end = cuts[count] + (2 << below(rng, maxp))
        count += 1
        cuts[count] = end if end + 1 < dimension else dimension
    return count


@inline
def _move(state: State, k: int, i: int) -> None:
    swarm, action, move = state.swarm, _operator(state, i), state.cycle.move
    x, p = swarm.x[i], swarm.p[i]
    group = state.coordinates[i]
    if action != B:
        group = group[state.cuts[move] : state.cuts[move + 1]]
    part = state.rows[0, : len(group)]
    if action == D:
        _draw_like_sample(swarm.p, _sample(state, k, i), state.members, group, part, state.rows[1], swarm.rng)
    else:
        q = swarm.p[_partner(state, k, i)]
        for j, d in enumerate(group):
            part[j] = (p[d] + q[d]) / 2
        if action == A:  # eq. 7
            for j, d in enumerate(group):
                part[j] = _draw_within(
                    part[j], abs(p[d] - q[d]), swarm.box.lower[d], swarm.box.upper[d], swarm.rng
                )
        else:  # eqs. 8 and 10
            if action == C:
                factor(state.covariances[i], group, state.factors[i])
            add_draw(part, state.factors[i], 1.0, swarm.rng, state.rows[1])
    copy(p, x)
    for j, d in enumerate(group):
        x[d] = part[j]
    confine(swarm.box, x, p, swarm.rng)  # eq. 9


@inline
def _adjacent(k: int, count: int) -> tuple[int, int]:
    return (k if k > 0 else count) - 1, k + 1 if k + 1 < count else 0


@inline
def _partner(state: State, k: int, i: int) -> int:
    """The cell's best particle; for that particle itself, the best of a random adjacent cell."""
    if i != state.leaders[k]:
        return state.leaders[k]
    return state.leaders[_adjacent(k, len(state.leaders))[below(state.swarm.rng, 2)]]


@inline
def _draw_within(mean: float, deviation: float, lower: float, upper: float, rng: Random) -> float:
    for _ in range(1 + REDRAWS):
        value = mean + deviation * normal(rng)
        if lower <= value <= upper:
            break
    return value


@inline
def _sample(state: State, k: int, i: int) -> int:
    """Eq. 12: list in `members` the cell or, for its best particle, three cells' bests. Return how many."""
    members, leaders = state.members, state.leaders
    if i == leaders[k]:
        left, right = _adjacent(k, len(leaders))
        members[0], members[1], members[2] = i, leaders[left], leaders[right]
        return 3
    count = state.cells[k + 1] - state.cells[k]
    for m in range(count):
        members[m] = state.cells[k] + m
    return count


@inline
def _draw_like_sample(
    p: Array, count: int, members: Array, group: Array, part: Array, z: Array, rng: Random
) -> None:
    """Eqs. 11-13. μ + Σ z_m (p_m - μ) / √M has the sample's covariance, so nothing is factored."""
    for m in range(count):
        z[m] = normal(rng) / math.sqrt(count)
    for j, d in enumerate(group):
        mean = step = 0.0
        for m in range(count):
            mean += p[members[m], d]
        mean /= count
        for m in range(count):
            step += z[m] * (p[members[m], d] - mean)
        part[j] = mean + step


@inline
def _adapt_covariances(state: State, beta: float) -> None:
    """Eqs. 18-21."""
    p, cells = state.swarm.p, state.cells
    dimension, path, offset = p.shape[1], state.rows[0], state.rows[1]
    for k in range(len(state.leaders)):
        for i in range(cells[k], cells[k + 1]):
            n = _best_nearby(state.swarm.p_value, cells, k, i)
            for d in range(dimension):
                path[d], offset[d] = p[i, d] - state.old_p[i, d], p[n, d] - p[i, d]
            for d in range(dimension):
                row, u, v = state.covariances[i, d, d:], path[d:], offset[d:]
                u0, v0 = beta / 2 * u[0], beta / 2 * v[0]
                for e in range(len(row)):
                    row[e] = (1 - beta) * row[e] + u0 * u[e] + v0 * v[e]


@inline
def _best_nearby(values: Array, cells: Array, k: int, i: int) -> int:
    """Eq. 19: the best particle other than i, in cell k and the two beside it."""
    left, right = _adjacent(k, len(cells) - 1)
    best = cells[left]
    for cell in (left, k, right):
        for j in range(cells[cell], cells[cell + 1]):
            if j != i and values[j] < values[best]:
                best = j
    return best


@inline
def _adapt_strategies(state: State, reward: float, penalty: float) -> None:
    """Eq. 23, the cell rule: reward a gain above the median of the two adjacent cells."""
    cells, gains, nearby, order = state.cells, state.gains, state.rows[0], state.members
    for i in range(len(gains)):
        gains[i] = _gain(state.old_value[i], state.swarm.p_value[i])
    for k in range(len(state.leaders)):
        count = 0
        for cell in _adjacent(k, len(state.leaders)):
            for j in range(cells[cell], cells[cell + 1]):
                nearby[count] = gains[j]
                count += 1
        rank(nearby[:count], order)
        median = nearby[order[(count - 1) // 2]] / 2 + nearby[order[count // 2]] / 2
        for i in range(cells[k], cells[k + 1]):
            reinforce(state.automata[i], state.actions[i], gains[i] > median, reward, penalty)


@inline
def _gain(before: float, now: float) -> float:
    """Eq. 22, made safe for values that are 0, negative or infinite."""
    if now == before:
        return 0.0
    return math.inf if math.isinf(now) else (before - now) / (abs(now) + 1e-300)
