"""How often and how soon the runs of a sample reached a target."""

from dataclasses import dataclass

import numpy as np

from ..store.schema import STANDARD_TARGETS
from . import estimates
from .samples import Sample

DEFAULT_TARGET = STANDARD_TARGETS[-1]


@dataclass(frozen=True)
class Success:
    """Counts of evaluations are None where the runs did not record their first hit of this target."""

    target: float
    successes: int
    rate: float
    rate_interval: estimates.Interval
    evaluations: float | None  # the mean over the successful runs
    evaluations_margin: float | None
    ert: float | None


def success(sample: Sample, target: float | None) -> Success | None:
    if target is None or not sample.size:
        return None
    reached = sample.errors <= target
    hits = np.where(sample["target"] == target, sample["evaluations_to_target"], first_hits(sample, target))
    timed = not np.isnan(hits[reached]).any()
    successes = int(reached.sum())
    return Success(
        target,
        successes,
        successes / sample.size,
        estimates.success_interval(successes, sample.size),
        estimates.mean(hits[reached]) if timed else None,
        estimates.margin(hits[reached]) if timed else None,
        _expected_runtime(sample, hits) if timed else None,
    )


def _expected_runtime(sample: Sample, hits: np.ndarray) -> float:
    """A failed run records no count, so it is charged the whole budget."""
    budgets = sample["budget"][sample["budget_unit"] == "evaluations"]
    whole = np.append(sample["evaluations"], budgets).max(initial=0)
    return estimates.expected_runtime(
        np.append(hits, np.full(sample.failed, np.nan)),
        np.append(sample["evaluations"], np.full(sample.failed, whole)),
    )


def shared_target(samples: list[Sample]) -> float | None:
    """One target for all algorithms on a case: the easiest that their runs name, or else the default."""
    named = np.concatenate([sample["target"] for sample in samples])
    if not np.isnan(named).all():
        return float(np.nanmax(named))
    return None if samples[0].floor is None else DEFAULT_TARGET


def first_hits(sample: Sample, target: float, column: str = "hit_evaluations") -> np.ndarray:
    """When each run first reached the target; NaN if it did not, or did not record that target."""
    hits = np.full(sample.n, np.nan)
    for run, (targets, counts) in enumerate(zip(sample["hit_targets"], sample[column], strict=True)):
        if targets is not None and (found := np.flatnonzero(targets == target)).size:
            hits[run] = counts[found[0]]
    return hits


def runtime_distribution(samples: list[Sample]) -> tuple[np.ndarray, np.ndarray]:
    """The ECDF of evaluations per dimension over all pairs of run and standard target.

    Each function has the same weight, whatever its number of runs. Misses and failures stay in the
    denominator.
    """
    times, weights = [], []
    for sample in samples:
        hits = np.concatenate([[], *sample["hit_evaluations"]])
        standard = hits[np.isin(np.concatenate([[], *sample["hit_targets"]]), STANDARD_TARGETS)]
        times.append(standard / (sample.case.dimension or 1))
        weights.append(np.full(len(standard), 1 / (sample.size * len(STANDARD_TARGETS) * len(samples))))
    steps, step_of_hit = np.unique(np.concatenate(times), return_inverse=True)
    return steps, np.bincount(step_of_hit, np.concatenate(weights)).cumsum()
