"""The imperialist competitive algorithm."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive, Share
from ..parts.arrays import Array, Record, copy, greatest, limit, record
from ..parts.bounds import Box, RepairRule, confine, finite_box, start_points
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, new_random, uniform, uniforms
from ..parts.objective import CompiledObjective, Objective, evaluate, next_generation
from .operators import build_wheel, mutate, mutated_coordinates, spin


class ICA(Algorithm):
    """Imperialist competition: colonies move towards their imperialist, and weak empires lose them."""

    citation = "Atashpaz-Gargari and Lucas, IEEE CEC 2007, 4661-4667; Kalami Heris, Yarpiz YPEA118"
    reconstruction = (
        "The settings are those of the ECLCFPSO-IW paper, which names no source. The steps are those of "
        "the Yarpiz program, whose parameter names it uses."
    )
    cost = 1.5
    former_bounds = "clamp"

    population: int = Field(40, ge=2, description="countries")
    empires: int | None = Field(
        None, ge=1, description="at the start; by default 10, or one for every 4 of fewer than 40 countries"
    )
    beta: Positive = Field(2.0, description="a colony's longest step, in distances to its imperialist")
    revolution: Share = Field(0.1, description="chance that a colony mutates in a generation")
    mutation_rate: float = Field(0.05, gt=0, le=1, description="share of a mutant's coordinates that change")
    sigma: Positive = Field(0.1, description="deviation of a mutation, as a share of the range")
    pressure: float = Field(1.0, ge=0, le=500, description="selection pressure of the roulette")
    zeta: NonNegative = Field(0.1, description="weight of the colonies in an empire's cost")
    bounds: RepairRule = "reflect"

    def resolve(self, dimension: int) -> Self:
        empires = self.empires or min(10, max(1, self.population // 4))
        if empires >= self.population:
            raise ValueError(f"{empires} empires need a population above {empires}, not {self.population}")
        return self.model_copy(update={"empires": empires})

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        count, dimension = self.empires, objective.dimension
        assert count is not None
        x = start_points(objective, rng, self.population)
        values = objective(x)
        order = np.argsort(values, kind="stable")
        x, values, wheel = x[order], values[order], np.zeros(count)
        build_wheel(values[:count], values[count - 1], self.pressure, wheel)
        colonies = np.searchsorted(wheel[:-1], wheel[-1] * rng.random(self.population - count), "right")
        return State(
            x=x,
            values=values,
            empire=np.append(np.arange(count), colonies),
            imperialists=np.arange(count),
            world=record(empires=count),
            costs=np.zeros(count),
            wheel=wheel,
            trial=np.zeros(dimension),
            deck=np.arange(dimension),
            box=finite_box(objective, self.bounds),
            rng=new_random(rng, dimension),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        genes = mutated_coordinates(self.mutation_rate, objective.dimension)
        _evolve(state, self.numbers(), genes, objective.compiled)

    def diagnostics(self, state: "State") -> dict[str, float]:
        return {"empires": state.world["empires"]}


class State(NamedTuple):
    x: Array  # (N, D)
    values: Array  # (N,)
    empire: Array  # (N,) the empire that each country belongs to
    imperialists: Array  # the country that rules each empire
    world: Record  # how many `empires` stand: they are the first ones
    costs: Array  # the rest is scratch
    wheel: Array
    trial: Array
    deck: Array
    box: Box
    rng: Random


@kernel
def _evolve(state: State, settings: Record, genes: int, f: CompiledObjective) -> None:
    x, values, trial, box, rng = state.x, state.values, state.trial, state.box, state.rng
    empire, imperialists = state.empire, state.imperialists
    while next_generation(f):
        for i in range(len(x)):  # assimilation
            ruler = imperialists[empire[i]]
            if i != ruler:
                r = uniforms(rng, len(trial))
                for d in range(len(trial)):
                    trial[d] = x[i, d] + settings.beta * r[d] * (x[ruler, d] - x[i, d])
                confine(box, trial, x[i], rng)
                copy(trial, x[i])
                values[i] = evaluate(f, trial)
        for i in range(len(x)):  # revolution: a colony keeps the result even if it is worse
            rules = i == imperialists[empire[i]]
            if rules or uniform(rng) < settings.revolution:
                mutate(x[i], trial, genes, settings.sigma, state.deck, box, rng)
                value = evaluate(f, trial)
                if value < values[i] or not rules:
                    copy(trial, x[i])
                    values[i] = value
        for i in range(len(x)):
            if values[i] < values[imperialists[empire[i]]]:
                imperialists[empire[i]] = i
        if state.world.empires > 1:
            _compete(state, settings.zeta, settings.pressure)


@inline
def _compete(state: State, zeta: float, pressure: float) -> None:
    """The costliest empire loses its worst colony, and falls if it has no other."""
    last, empire, imperialists = state.world.empires - 1, state.empire, state.imperialists
    costs, wheel = state.costs[: last + 1], state.wheel[:last]
    for e in range(last + 1):
        costs[e] = _survey(state.values, empire, e, imperialists[e], zeta)[0]
    weakest = greatest(costs)

    # It changes numbers with the last empire, so that its rivals are 0 .. last - 1.
    costs[weakest], costs[last] = costs[last], costs[weakest]
    imperialists[weakest], imperialists[last] = imperialists[last], imperialists[weakest]
    for i in range(len(empire)):
        if empire[i] in (weakest, last):
            empire[i] = weakest + last - empire[i]

    build_wheel(costs[:last], costs[last], pressure, wheel)
    _, colonies, worst = _survey(state.values, empire, last, imperialists[last], zeta)
    if colonies > 0:
        empire[worst] = spin(wheel, state.rng)
    if colonies <= 1:
        empire[imperialists[last]] = spin(wheel, state.rng)
        state.world.empires = last


@inline
def _survey(values: Array, empire: Array, e: int, ruler: int, zeta: float) -> tuple[float, int, int]:
    """An empire's cost, the number of its colonies, and the worst of them."""
    total, colonies, worst = 0.0, 0, ruler
    for i in range(len(values)):
        if empire[i] == e and i != ruler:
            total += limit(values[i], -1e300, 1e300)  # infinities must not cancel
            colonies += 1
            if worst == ruler or values[i] > values[worst]:
                worst = i
    return values[ruler] + zeta * total / max(colonies, 1), colonies, worst
