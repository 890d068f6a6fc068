"""CMA-ES with restarts. The `cmaes` library adapts the distribution and says when to restart.

It works in units of each coordinate's range. Only the drawing is done here, a generation at once and
from the run's own generator; the distribution is that of the library's `ask`.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from ..parts.algorithm import Algorithm
from ..parts.arrays import Array
from ..parts.bounds import new_box
from ..parts.objective import Objective
from .folding import fold

REDRAWS = 100  # the library's number
WIDEST = 1 / 3  # a coordinate's greatest deviation under `transform`, as in pycma
BLOCK = 50_000  # coordinates that are worth drawing ahead of need


class CMAES(Algorithm):
    """Covariance matrix adaptation, restarted with a growing population (IPOP); separable above 100-D."""

    citation = (
        "Auger and Hansen, IEEE CEC 2005, 1769-1776; Ros and Hansen, PPSN X, 2008, 296-305; "
        "Nomura and Shibata, arXiv:2402.01373"
    )
    cost = 250.0
    former_bounds = "redraw"

    population: int | None = Field(
        None, ge=4, description="points a generation at first; by default 4 + 3 ln D"
    )
    growth: float = Field(2.0, ge=1, description="what a restart multiplies the population by")
    max_population: int = Field(2048, ge=4, description="restarts do not raise the population beyond this")
    sigma: float = Field(0.2, gt=0, le=10, description="first step size, as a share of the range")
    separable: bool | None = Field(None, description="adapt variances only; by default above 100 dimensions")
    bounds: Literal["transform", "redraw", "clamp", "free"] = Field(
        "transform",
        description="transform: search without bounds, and fold each point smoothly into the range; "
        "redraw: draw a point outside again, up to 100 times, then clamp it",
    )

    def resolve(self, dimension: int) -> Self:
        if self.separable and dimension < 2:
            raise ValueError("separable = true needs 2 dimensions or more; leave it out")
        population = self.population or 4 + int(3 * math.log(dimension))
        separable = dimension > 100 if self.separable is None else self.separable
        return self.model_copy(update={"population": population, "separable": separable})

    def memory(self, dimension: int) -> int:
        size = max(self.population or 0, self.max_population if self.growth > 1 else 0)
        if self.resolve(dimension).separable:
            return 8 * 8 * size * dimension
        return 8 * (2 * size + 10) * dimension**2  # the library holds a matrix for each point, twice

    def start(self, objective: Objective, rng: np.random.Generator) -> "State":
        assert self.population is not None
        width = new_box(objective, "clamp").width
        bounded = (width > 0) & (self.bounds != "free")
        lower, upper = np.full(len(width), -np.inf), np.full(len(width), np.inf)
        np.divide(objective.lower - objective.start_lower, width, out=lower, where=bounded)
        np.divide(objective.upper - objective.start_lower, width, out=upper, where=bounded)
        state = State({}, width, lower, upper, self.population, 0)
        self._restart(state, objective, rng)
        return state

    def step(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        strategy = object.__new__(self._library())
        strategy.__dict__ = state.strategy
        if self.bounds == "transform":
            _limit_spread(strategy, np.where(np.isfinite(state.upper - state.lower), WIDEST, np.inf))
            units = draw(strategy, -np.inf, np.inf, 0, rng)
            placed = fold(units, state.lower, state.upper)
        else:
            redraws = REDRAWS if self.bounds == "redraw" else 0
            units = placed = draw(strategy, state.lower, state.upper, redraws, rng)
        points = objective.start_lower + state.width * placed
        if self.bounds != "free":  # rounding can overstep a bound
            points = points.clip(objective.lower, objective.upper)
        values = objective(points).clip(-1e300, 1e300)  # so that a plateau at infinity is seen as flat
        if _learn(strategy, units, values):
            state.restarts += 1
            state.size = max(state.size, min(state.size * self.growth, self.max_population))
            self._restart(state, objective, rng)

    def diagnostics(self, state: "State") -> dict[str, float]:
        return {
            "sigma": state.strategy["_sigma"],
            "population": round(state.size),
            "restarts": state.restarts,
        }

    def _library(self) -> Any:
        import cmaes

        return cmaes.SepCMA if self.separable else cmaes.CMA

    def _restart(self, state: "State", objective: Objective, rng: np.random.Generator) -> None:
        offset = (objective.start_upper - objective.start_lower) * rng.random(objective.dimension)
        mean = offset / np.where(state.width > 0, state.width, 1)
        strategy = self._library()(mean, self.sigma, seed=0, population_size=round(state.size))
        del strategy._rng
        strategy._funhist_values.fill(0)  # left uninitialised, it would put stray memory in checkpoints
        # SepCMA lets this rate pass 1 in large populations, which makes variances negative.
        strategy._cmu = min(strategy._cmu, 1 - strategy._c1)
        state.strategy = vars(strategy)


@dataclass
class State:
    strategy: dict[str, Any]  # the attributes of the library's object, which are arrays and numbers
    width: Array  # a point is start_lower + width x units
    lower: Array  # in units
    upper: Array
    size: float  # the population, before rounding
    restarts: int


def draw(strategy: Any, lower: Any, upper: Any, redraws: int, rng: np.random.Generator) -> Array:
    """A generation. Each point is the first of `redraws` draws to fall inside, or one more, clamped."""
    axes = strategy._eigen_decomposition()
    if isinstance(axes, tuple):
        method, scale = _draw_correlated, strategy._sigma * (axes[0] * axes[1]).T
    else:
        method, scale = _draw_separable, strategy._sigma * axes
    return method(strategy.mean, scale, strategy.population_size, lower, upper, redraws, rng).clip(
        lower, upper
    )


def _draw_correlated(
    mean: Array, scale: Array, count: int, lower: Array, upper: Array, redraws: int, rng: np.random.Generator
) -> Array:
    """Points that fall outside draw again, in growing blocks."""
    points = mean + rng.standard_normal((count, len(mean))) @ scale
    waiting = np.flatnonzero(((points < lower) | (points > upper)).any(1))
    drawn = 1
    while len(waiting) and drawn <= redraws:
        tries = min(2 * drawn, redraws + 1 - drawn, 1 + BLOCK // (len(waiting) * len(mean)))
        drawn += tries
        candidates = mean + rng.standard_normal((len(waiting) * tries, len(mean))) @ scale
        candidates = candidates.reshape(len(waiting), tries, -1)
        accepted: Any = ((candidates >= lower) & (candidates <= upper)).all(2)
        accepted[:, -1] |= drawn > redraws
        points[waiting] = candidates[np.arange(len(waiting)), accepted.argmax(1)]
        waiting = waiting[~accepted.any(1)]
    return points


def _draw_separable(
    mean: Array, scale: Array, count: int, lower: Array, upper: Array, redraws: int, rng: np.random.Generator
) -> Array:
    """Here the chance that a redraw succeeds is known, and it needs only the offending coordinates."""
    from scipy.special import ndtr

    points = mean + scale * rng.standard_normal((count, len(mean)))
    rows, columns = np.nonzero((points < lower) | (points > upper))
    if len(rows) == 0 or redraws == 0:
        return points
    inside = np.prod(ndtr((upper - mean) / scale) - ndtr((lower - mean) / scale))
    failed = np.zeros(count, bool)
    failed[rows] = (rng.random(count) < (1 - inside) ** (redraws - 1))[rows]
    points[failed] = mean + scale * rng.standard_normal((failed.sum(), len(mean)))
    again = ~failed[rows]
    while again.any():
        rows, columns = rows[again], columns[again]
        points[rows, columns] = fresh = rng.normal(mean[columns], scale[columns])
        again = (fresh < lower[columns]) | (fresh > upper[columns])
    return points


def _limit_spread(strategy: Any, widest: Array) -> None:
    """The fold repeats the box endlessly, and a distribution that spans several copies never settles."""
    covariance = strategy._C
    variances = covariance if covariance.ndim == 1 else covariance.diagonal()
    if (strategy._sigma**2 * variances > widest**2).any():
        scale = np.minimum(1, widest / (strategy._sigma * np.sqrt(variances)))
        strategy._C = covariance * (scale**2 if covariance.ndim == 1 else np.outer(scale, scale))
        strategy._B = strategy._D = None  # the library's decomposition of the old one


def _learn(strategy: Any, units: Array, values: Array) -> bool:
    """Adapt the distribution. Return whether it has converged, stalled or broken down."""
    with np.errstate(all="ignore"):
        strategy.tell(list(zip(units, values.tolist(), strict=True)))
        return not np.isfinite(strategy._sigma + strategy._C.sum()) or strategy.should_stop()
