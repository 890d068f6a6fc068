"""The adaptive particle swarm: evolutionary state estimation and elitist learning."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm, NonNegative, Positive
from ..parts.arrays import Array, Record, copy, fill, greatest, least, limit, record
from ..parts.bounds import FREE, BoundRule
from ..parts.compiler import inline, kernel
from ..parts.distances import distance
from ..parts.draws import below, between, normal
from ..parts.objective import CompiledObjective, Objective, evaluate, next_generation, schedule
from ..parts.swarm import Swarm, inertia_step, new_swarm, remember

EXPLORING, EXPLOITING, CONVERGING, JUMPING_OUT = range(4)  # the paper's states S1 to S4
CHANGES = np.array([[1.0, -1.0], [0.5, -0.5], [0.5, 0.5], [-1.0, 1.0]])  # of c1 and c2 in each, in units of δ


class APSO(Algorithm):
    """Sets w, c1 and c2 from where the best particle lies in the swarm, and perturbs a converged best."""

    citation = "Zhan, Zhang, Li and Chung, IEEE Trans. Syst. Man Cybern. B 39(6), 2009, 1362-1381"
    reconstruction = (
        "The population, the first state and the full change of c1 and c2 when jumping out are not verified "
        "against the article."
    )
    cost = 2.0
    former_bounds = "clamp"

    population: int = Field(20, ge=2, description="particles")
    sigma_start: NonNegative = Field(1.0, description="elitist step at the start, as a share of the range")
    sigma_end: NonNegative = Field(0.1, description="elitist step at the end, as a share of the range")
    vmax: Positive = Field(0.2, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        return State(
            swarm=new_swarm(objective, rng, self.population, self.vmax, self.bounds),
            remoteness=np.zeros(self.population),
            trial=np.zeros(objective.dimension),
            now=record(phase=EXPLORING, factor=1.0, w=0.9, c1=2.0, c2=2.0),
        )

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        _fly(state, self.sigma_start, self.sigma_end, objective.compiled)

    def diagnostics(self, state: "State") -> dict[str, float]:
        now = state.now
        return {
            "evolutionary factor": now["factor"],
            "inertia": now["w"],
            "acceleration/c1": now["c1"],
            "acceleration/c2": now["c2"],
        }


class State(NamedTuple):
    swarm: Swarm
    remoteness: Array  # (N,) each particle's summed distance to the others
    trial: Array  # (D,) the perturbed copy of g
    now: Record  # the evolutionary `phase` and `factor`, and `w`, `c1` and `c2`


@kernel
def _fly(state: State, sigma_start: float, sigma_end: float, f: CompiledObjective) -> None:
    swarm, remoteness, trial, now = state
    while next_generation(f):
        now.factor = _evolutionary_factor(swarm, remoteness)
        now.w = 1 / (1 + 1.5 * math.exp(-2.6 * now.factor))  # eq. 10
        now.phase = next_phase(now.factor, now.phase)
        delta = between(swarm.rng, 0.05, 0.1)
        c1 = limit(now.c1 + delta * CHANGES[now.phase, 0], 1.5, 2.5)
        c2 = limit(now.c2 + delta * CHANGES[now.phase, 1], 1.5, 2.5)
        scale = min(1.0, 4 / (c1 + c2))  # eq. 12
        now.c1, now.c2 = scale * c1, scale * c2
        if now.phase == CONVERGING:
            _perturb_best(swarm, trial, schedule(f, sigma_start, sigma_end), f)
        for i in range(len(swarm.x)):
            inertia_step(swarm, i, now.w, now.c1, now.c2, f)


@inline
def _evolutionary_factor(swarm: Swarm, remoteness: Array) -> float:
    """0 if the particle now best is the most central, 1 if it is the most remote (eqs. 7 and 8)."""
    fill(remoteness, 0.0)
    for i in range(len(remoteness)):
        for j in range(i):
            gap = distance(swarm.x[i], swarm.x[j])
            remoteness[i] += gap
            remoteness[j] += gap
    lowest, highest = remoteness[least(remoteness)], remoteness[greatest(remoteness)]
    if not lowest < highest < math.inf:
        return 1.0
    return (remoteness[least(swarm.x_value)] - lowest) / (highest - lowest)


@inline
def next_phase(factor: float, last: int) -> int:
    """Where two fuzzy sets overlap, the last phase decides, in favour of the cycle S1, S2, S3, S4."""
    if factor <= 0.2:
        return CONVERGING
    if factor < 0.3:
        return EXPLOITING if last in (EXPLORING, EXPLOITING) else CONVERGING
    if factor <= 0.4:
        return EXPLOITING
    if factor < 0.6:
        return EXPLOITING if last in (EXPLOITING, CONVERGING) else EXPLORING
    if factor <= 0.7:
        return EXPLORING
    if factor < 0.8:
        return JUMPING_OUT if last in (CONVERGING, JUMPING_OUT) else EXPLORING
    return JUMPING_OUT


@inline
def _perturb_best(swarm: Swarm, trial: Array, sigma: float, f: CompiledObjective) -> None:
    """Elitist learning: g with one coordinate perturbed becomes g, or else the worst particle."""
    box, d = swarm.box, below(swarm.rng, len(trial))
    copy(swarm.g, trial)
    trial[d] += box.width[d] * sigma * normal(swarm.rng)
    if box.rule != FREE:  # clamped under every rule: it has no velocity to hold it on the wall
        trial[d] = limit(trial[d], box.lower[d], box.upper[d])
    value = evaluate(f, trial)
    if value < swarm.best.value:
        swarm.best.value = value
        copy(trial, swarm.g)
    else:
        worst = greatest(swarm.x_value)
        swarm.x_value[worst] = value
        copy(trial, swarm.x[worst])
        remember(swarm, worst)
