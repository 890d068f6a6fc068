"""UAPSO and IAPSO: learning automata choose w, c1 and c2, for the whole swarm or for each particle.

Figs. 1, 5 and 7 of the paper choose new actions before the reward, which would credit untried ones.
The default order is choose, move, evaluate, learn.
"""

from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..parts.algorithm import NonNegative, Positive, Share
from ..parts.arrays import Array
from ..parts.bounds import BoundRule
from ..parts.compiler import inline, kernel
from ..parts.objective import CompiledObjective, Objective, next_generation
from ..parts.observed import Observed
from ..parts.swarm import Swarm, inertia_step, new_swarm
from .dials import STEPS, Dial, adventurous_dial, conservative_dial, judge, turn

THETA = "share of the particles that must improve on their last value for a reward"
READING = (
    "The action that was tried is reinforced, where Figs. 5 and 7 choose the next one first. "
    'The paper has `bounds = "skip"`, and gives no speed limit.'
)
ETA_W = "number of values of w, equally spaced in [0, 1]"
DELTA_C = "step by which c1 and c2 change"
C_MAX = "greatest value of c1 and c2"
DIALS = "w", "c1", "c2"


class State(NamedTuple):
    swarm: Swarm
    w: Dial
    c1: Dial
    c2: Dial


class AutomataPSO(Observed):
    """What the four methods share."""

    citation = "Hashemi and Meybodi, Appl. Soft Comput. 11(1), 2011, 689-705"
    independent: ClassVar[bool] = False  # whether each particle has automata of its own
    former_bounds = "clamp"
    added_later = ("order",)

    population: int = Field(40, ge=2, description="particles")
    reward: Share = Field(0.01, description="the automata's reward rate, a")
    penalty: Share = Field(0.01, description="the automata's penalty rate, b")
    vmax: Positive = Field(0.5, description="speed limit, as a share of the range")
    bounds: BoundRule = "reflect"
    order: Literal["corrected", "printed"] = Field(
        "corrected",
        description="reinforce the action that was tried, or the next one, as Figs. 5 and 7 are printed",
    )

    @property
    def owners(self) -> int:
        return self.population if self.independent else 1

    def dials(self) -> tuple[Dial, Dial, Dial]:
        """The automata of w, c1 and c2."""
        raise NotImplementedError

    def start(self, objective: Objective, rng: np.random.Generator) -> State:
        return State(new_swarm(objective, rng, self.population, self.vmax, self.bounds), *self.dials())

    def observed_arrays(self, state: State) -> dict[str, Array]:
        fields = "value", "probabilities", "options"
        return {f"{name} {field}": getattr(getattr(state, name), field) for name in DIALS for field in fields}

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        w, c1, c2 = (seen[f"{name} value"].sum(axis=1) / self.owners for name in DIALS)
        return {"inertia": w, "acceleration/c1": c1, "acceleration/c2": c2}


class Adventurous(AutomataPSO):
    """An action is a value, so a parameter may cross its whole range at once (section 4.1.1)."""

    reconstruction = f"{READING} It does not say that a grid includes both its ends."

    eta_w: int = Field(20, ge=2, description=ETA_W)
    eta_c: int = Field(10, ge=2, description="number of values of c1 and c2, equally spaced in [0, c_max]")
    c_max: Positive = Field(4.0, description=C_MAX)

    def memory(self, dimension: int) -> int:
        return super().memory(dimension) + 8 * (self.owners + 1) * (self.eta_w + 2 * self.eta_c)

    def dials(self) -> tuple[Dial, Dial, Dial]:
        c1, c2 = (adventurous_dial(self.owners, self.eta_c, self.c_max) for _ in range(2))
        return adventurous_dial(self.owners, self.eta_w, 1.0), c1, c2

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        series = super().observed_series(seen)
        for name in DIALS:
            terms = seen[f"{name} probabilities"] * seen[f"{name} options"][:, None]
            series[f"expected value/{name}"] = terms.sum(axis=(1, 2)) / self.owners
        return series


class Conservative(AutomataPSO):
    """An action is a fixed step up or down, or none (section 4.1.2)."""

    reconstruction = f"{READING} It gives no first values of w, c1 and c2."

    delta_w: NonNegative = Field(1.0, description="step by which w changes, within [0, 1]")
    delta_c: NonNegative = Field(1.0, description=DELTA_C)
    w: Share = Field(0.72, description="inertia weight at the start")
    c: NonNegative = Field(1.49, description="c1 and c2 at the start")
    c_max: Positive = Field(3.0, description=C_MAX)

    @model_validator(mode="after")
    def _starts_in_range(self) -> Self:
        if self.c > self.c_max:
            raise ValueError(f"c = {self.c} exceeds c_max = {self.c_max}; lower c or raise c_max")
        return self

    def dials(self) -> tuple[Dial, Dial, Dial]:
        c1, c2 = (conservative_dial(self.owners, self.delta_c, self.c, self.c_max) for _ in range(2))
        return conservative_dial(self.owners, self.delta_w, self.w, 1.0), c1, c2

    def observed_series(self, seen: dict[str, Array]) -> dict[str, Array]:
        series = super().observed_series(seen)
        for name in DIALS:
            for step, total in zip(STEPS, seen[f"{name} probabilities"].sum(axis=1).T, strict=True):
                series[f"probability for {name}/{step}"] = total / self.owners
        return series


class United(AutomataPSO):
    """UAPSO: three automata serve the whole swarm (section 4.2)."""

    cost = 1.4

    theta: Share = Field(0.5, description=THETA)

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        _fly_united(state, self.theta, self.reward, self.penalty, self.order == "printed", objective.compiled)


class Independent(AutomataPSO):
    """IAPSO: each particle has three automata (section 4.3)."""

    cost = 1.8
    independent = True

    def step(self, state: State, objective: Objective, rng: np.random.Generator) -> None:
        _fly_independent(state, self.reward, self.penalty, self.order == "printed", objective.compiled)


# The defaults are those of the paper's comparison (section 5.3).
class UAPSOAdventurous(United, Adventurous):
    """Learning automata pick the whole swarm's w, c1 and c2 from fixed grids."""


class UAPSOConservative(United, Conservative):
    """Learning automata raise, lower or keep the whole swarm's w, c1 and c2."""

    theta: Share = Field(0.6, description=THETA)


class IAPSOAdventurous(Independent, Adventurous):
    """Each particle's learning automata pick its own w, c1 and c2 from fixed grids."""

    eta_w: int = Field(5, ge=2, description=ETA_W)


class IAPSOConservative(Independent, Conservative):
    """Each particle's learning automata raise, lower or keep its own w, c1 and c2."""

    delta_c: NonNegative = Field(1.5, description=DELTA_C)


@kernel
def _fly_united(
    state: State, theta: float, reward: float, penalty: float, printed: bool, f: CompiledObjective
) -> None:
    """Fig. 5."""
    size = len(state.swarm.x)
    while next_generation(f):
        w, c1, c2 = _values(state, 0) if printed else _select(state, 0)
        improved = 0
        for i in range(size):
            improved += _improves(state.swarm, i, w, c1, c2, f)
        if printed:
            _select(state, 0)
        _learn(state, 0, improved / size >= theta, reward, penalty)


@kernel
def _fly_independent(
    state: State, reward: float, penalty: float, printed: bool, f: CompiledObjective
) -> None:
    """Fig. 7."""
    while next_generation(f):
        for i in range(len(state.swarm.x)):
            w, c1, c2 = _values(state, i) if printed else _select(state, i)
            success = _improves(state.swarm, i, w, c1, c2, f)
            if printed:
                _select(state, i)
            _learn(state, i, success, reward, penalty)


@inline
def _values(state: State, owner: int) -> tuple[float, float, float]:
    return state.w.value[owner], state.c1.value[owner], state.c2.value[owner]


@inline
def _select(state: State, owner: int) -> tuple[float, float, float]:
    rng = state.swarm.rng
    return turn(state.w, owner, rng), turn(state.c1, owner, rng), turn(state.c2, owner, rng)


@inline
def _improves(swarm: Swarm, i: int, w: float, c1: float, c2: float, f: CompiledObjective) -> bool:
    """Move particle i, and tell whether it beats its last position, which need not be its best."""
    last = swarm.x_value[i]
    inertia_step(swarm, i, w, c1, c2, f)
    return swarm.x_value[i] < last


@inline
def _learn(state: State, owner: int, success: bool, reward: float, penalty: float) -> None:
    """The three automata share one response (Figs. 4 and 6)."""
    judge(state.w, owner, success, reward, penalty)
    judge(state.c1, owner, success, reward, penalty)
    judge(state.c2, owner, success, reward, penalty)
