"""Our value of each published statistic, and the rule by which the two agree or not."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..analysis.samples import Sample

FLOOR, FACTOR, STANDARD_ERRORS, FAR, ALPHA = 1e-8, 1.5, 2, 10, 0.05
RULE = (
    f"Two figures agree if, floored at {FLOOR:g}, they are within a factor of {FACTOR:g} or within "
    f"{STANDARD_ERRORS} standard errors of their difference. Otherwise ours is better or worse, and far so "
    f"beyond a factor of {FAR}. Two rates agree unless Fisher's exact test tells them apart at the {ALPHA:g} "
    "level. Two test verdicts agree if they are the same."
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


def rate_agreement(ours: float, our_runs: int, theirs: float, their_runs: int) -> str:
    """Both rates are counts of successes, so the test is the exact one for two binomial samples."""
    from scipy.stats import fisher_exact

    pairs = (ours, our_runs), (theirs, their_runs)
    counts = [(round(rate * runs), runs - round(rate * runs)) for rate, runs in pairs]
    if fisher_exact(counts).pvalue >= ALPHA:
        return "agrees"
    return "better" if ours > theirs else "worse"


def is_easy(statistic: str, ours: float, theirs: float) -> bool:
    """Whether the two agree as those of any two methods would that solve the function, or that never do."""
    if statistic in RATES:
        return ours == theirs and ours in (0, 1)
    return statistic == "mean" and max(ours, theirs) <= FLOOR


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
    return Estimate(int(reached.sum()) / sample.size)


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
RATES = {"success rate", "share at zero"}
SPREAD = {"median", "best", "worst"}  # they describe the runs whose mean is scored, so they are only shown
