"""Our value of each published statistic, and the one rule by which the two agree or not."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..analysis.samples import Sample

FLOOR, FACTOR, STANDARD_ERRORS, FAR = 1e-8, 1.5, 2, 10
RULE = (
    f"Two figures agree if, floored at {FLOOR:g}, they are within a factor of {FACTOR:g} or within "
    f"{STANDARD_ERRORS} standard errors of their difference. Otherwise ours is better or worse, and far so "
    f"beyond a factor of {FAR}. Two test verdicts agree if they are the same."
)


class Estimate(NamedTuple):
    value: float
    standard_error: float = 0.0


def agreement(ours: Estimate, theirs: Estimate, more_is_better: bool = False) -> str:
    mine, published = max(ours.value, FLOOR), max(theirs.value, FLOOR)
    ratio = max(mine, published) / min(mine, published)
    noise = math.hypot(ours.standard_error, theirs.standard_error)
    if ratio <= FACTOR or abs(mine - published) <= STANDARD_ERRORS * noise < math.inf:
        return "agrees"
    word = "better" if (mine > published) == more_is_better else "worse"
    return f"far {word}" if ratio > FAR else word


def _mean(values: np.ndarray) -> Estimate:
    """Of no values at all, such as the times to a target that was never reached, it is infinite."""
    if not len(values) or not np.isfinite(values).all():
        return Estimate(math.inf)
    spread = values.std(ddof=1) if len(values) > 1 else 0.0
    return Estimate(float(values.mean()), float(spread) / math.sqrt(len(values)))


def _times_to_target(sample: Sample) -> np.ndarray:
    times = sample["evaluations_to_target"].astype(float)
    return times[~np.isnan(times)]


def _share(sample: Sample, reached: np.ndarray) -> Estimate:
    """A failed run is a miss."""
    return _mean(np.append(reached, np.zeros(sample.failed)))


def _generations_to_zero(sample: Sample) -> Estimate:
    """The first generation by which every run has reached exactly 0, the last target that a run records."""
    if (sample.errors_or_infinity > 0).any():
        return Estimate(math.inf)
    return Estimate(float(max(generations[-1] for generations in sample["hit_generations"])))


STATISTICS: dict[str, Callable[[Sample], Estimate]] = {
    "mean": lambda sample: _mean(sample.errors),
    "success rate": lambda sample: _share(sample, sample.errors <= sample["target"]),
    "evaluations to target": lambda sample: _mean(_times_to_target(sample)),
    "share at zero": lambda sample: _share(sample, sample.errors <= 0),
    "generations to zero": _generations_to_zero,
    "median": lambda sample: Estimate(float(np.median(sample.errors_or_infinity))),
    "best": lambda sample: Estimate(float(sample.errors_or_infinity.min())),
    "worst": lambda sample: Estimate(float(sample.errors_or_infinity.max())),
}
MORE_IS_BETTER = {"success rate", "share at zero"}
SPREAD = {"median", "best", "worst"}  # they describe the runs whose mean is scored, so they are only shown
