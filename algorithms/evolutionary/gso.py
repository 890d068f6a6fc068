"""The group search optimizer."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, Share
from ..parts.arrays import Array, Record, copy, least, record
from ..parts.bounds import Box, RepairRule, confine, finite_box, start_points
from ..parts.compiler import inline, kernel
from ..parts.draws import Random, below, new_random, normal, shuffle, uniforms
from ..parts.objective import CompiledObjective, Objective, evaluate, evaluate_batch, next_generation


class GSO(Algorithm):
    """Group search: the best member scans ahead, most others join it, and the rest walk at random."""

    citation = "He, Wu and Saunders, IEEE Trans. Evol. Comput. 13(5), 2009, 973-990"
    reconstruction = (
        "Built from public implementations, not from the article, and it falls short of the article's "
        "results. The longest step and the producer's patience are this project's reading."
    )
    cost = 3.0
    added_later = ("rolled_steps",)

    population: int = Field(48, ge=2, description="members")
    scroungers: Share = Field(0.8, description="share of the other members that join the producer")
    bounds: RepairRule = "revert"
    rolled_steps: bool = Field(
        False,
        description="shift each step's coordinates cyclically by a random amount, so that the first ones "
        "move too; a reading that was fitted to the figures at 300-D, and is not in the article",
    )

    def resolve(self, dimension: int) -> Self:
        if dimension < 2:
            raise ValueError("its members steer by head angles, so it needs 2 dimensions or more")
        return self

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        dimension, box = objective.dimension, finite_box(objective, self.bounds)
        x, a = start_points(objective, rng, self.population), round(math.sqrt(dimension + 1))
        return State(
            x=x,
            values=objective(x),
            angles=np.full((self.population, dimension - 1), math.pi / 4),
            search=record(
                a=a, turn=math.pi / a**2 / 2, reach=math.hypot(*box.width), producer=-1, failures=0
            ),
            held=np.zeros(dimension - 1),
            others=np.arange(self.population - 1),
            headings=np.zeros((3, dimension - 1)),
            trials=np.zeros((3, dimension)),
            trial_values=np.zeros(3),
            box=box,
            rng=new_random(rng, dimension),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        scroungers = int(self.scroungers * (self.population - 1) + 0.5)
        _forage(state, scroungers, self.rolled_steps, objective.compiled)


class State(NamedTuple):
    x: Array  # (N, D)
    values: Array  # (N,)
    angles: Array  # (N, D - 1) φ
    search: Record  # the constants a, θ / 2 and L; the `producer`, and its `failures` in a row
    held: Array  # the producer's angles before those failures
    others: Array  # the rest is scratch
    headings: Array
    trials: Array
    trial_values: Array
    box: Box
    rng: Random


@kernel
def _forage(state: State, scroungers: int, rolled: bool, f: CompiledObjective) -> None:
    search, rng, trial = state.search, state.rng, state.trials[0]
    while next_generation(f):
        producer = least(state.values)
        _produce(state, producer, rolled, f)
        shuffle(rng, state.others)
        for turn, other in enumerate(state.others):
            i = other + (other >= producer)
            x, food = state.x[i], state.x[producer]
            _turn(state.angles[i], search.turn, rng)
            if turn < scroungers:
                r = uniforms(rng, len(x))
                for d in range(len(x)):
                    trial[d] = x[d] + r[d] * (food[d] - x[d])
            else:
                distance = search.a * normal(rng) * search.reach
                _walk(x, distance, state.angles[i], below(rng, len(x)) if rolled else 0, trial)
            confine(state.box, trial, x, rng)
            copy(trial, x)
            state.values[i] = evaluate(f, x)


@inline
def _produce(state: State, i: int, rolled: bool, f: CompiledObjective) -> None:
    """Scan ahead, right and left. After a failures in a row, look again the way it did before them."""
    x, angles, search, rng = state.x[i], state.angles[i], state.search, state.rng
    if i != search.producer:
        search.producer, search.failures = i, 0
    if search.failures == 0:
        copy(angles, state.held)
    distance, r = normal(rng) * search.reach, uniforms(rng, len(angles))
    for k, side in enumerate((0, 1, -1)):
        for q in range(len(angles)):
            state.headings[k, q] = angles[q] + side * r[q] * search.turn
        _walk(x, distance, state.headings[k], below(rng, len(x)) if rolled else 0, state.trials[k])
        confine(state.box, state.trials[k], x, rng)
    evaluate_batch(f, state.trials, state.trial_values)
    best = least(state.trial_values)
    if state.trial_values[best] < state.values[i]:
        copy(state.trials[best], x)
        copy(state.headings[best], angles)
        state.values[i], search.failures = state.trial_values[best], 0
    elif search.failures + 1 < search.a:
        _turn(angles, search.turn, rng)
        search.failures += 1
    else:
        copy(state.held, angles)
        search.failures = 0


@inline
def _turn(angles: Array, most: float, rng: Random) -> None:
    r = uniforms(rng, len(angles))
    for q in range(len(angles)):
        angles[q] += r[q] * most


@kernel
def _walk(x: Array, distance: float, angles: Array, roll: int, end: Array) -> None:
    """end = x + distance u(φ), where u turns polar angles into a unit vector, shifted by `roll`."""
    for d in range(len(angles), 0, -1):
        angle, e = angles[d - 1], d + roll if d + roll < len(x) else d + roll - len(x)
        end[e] = x[e] + distance * math.sin(angle)
        distance *= math.cos(angle)
    end[roll] = x[roll] + distance
