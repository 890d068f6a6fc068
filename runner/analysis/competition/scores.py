"""Each competition's score. A higher one is better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...protocols import ZERO, Protocol
from ..comparison import Comparison
from ..samples import Case, Sample
from ..success import first_hits
from ..summaries import Summary
from ..ties import midranks
from .rules import counted_errors, official_cases

WEIGHTS = 0.1, 0.2, 0.3, 0.4  # of the four dimensions, in rising order
POINTS = 25, 18, 15, 12, 10, 8, 6, 4, 2, 1  # as in Formula 1
Field = list[list[Sample]]  # a row for each case, and a column for each algorithm
Figures = dict[str, Any]  # each with an item for each algorithm; "Score" is the last


@dataclass(frozen=True)
class Standings:
    algorithms: list[str]
    figures: Figures
    method: str
    cases: int
    left_out: list[Case]  # where some algorithm has no figures to score
    unscored: dict[str, str]  # algorithms, and why


def standings(comparison: Comparison) -> Standings | None:
    """None if the competition has no score, or if no two algorithms can be scored on one case."""
    protocol = comparison.protocol
    if protocol is None or protocol.name not in SCORES:
        return None
    score, can_score, method = SCORES[protocol.name]
    rows = {case: comparison.samples[case] for case in official_cases(comparison)}
    unscored = {}
    for name in comparison.algorithms:
        own = [row[name] for row in rows.values() if name in row and row[name].is_known]
        # One that may not be ranked somewhere is left out, since it must not pick its ground.
        if reason := next(filter(None, map(comparison.exclusion, own)), None):
            unscored[name] = reason
        elif not any(map(can_score, own)):
            unscored[name] = "too little is known" if own else "no runs"
    names = [name for name in comparison.algorithms if name not in unscored]
    field = {
        case: [row[name] for name in names]
        for case, row in rows.items()
        if all(name in row and row[name].is_known and can_score(row[name]) for name in names)
        and (score is not _by_all_runs or len({row[name].size for name in names}) == 1)
    }
    if len(names) < 2 or not field:
        return None
    left_out = [case for case in rows if case not in field]
    return Standings(names, score(protocol, list(field.values())), method, len(field), left_out, unscored)


def _figures(protocol: Protocol, field: Field, name: str) -> np.ndarray:
    """The mean, the median or the best error of each sample. A failed run's error is infinite."""

    def figure(sample: Sample) -> float:
        if sample.summary:
            return float(counted_errors(protocol, getattr(sample.summary, name)))
        errors = counted_errors(protocol, sample.errors_or_infinity)
        return float(getattr(Summary.of(errors), name))

    return np.array([[figure(sample) for sample in row] for row in field])


def _ranks(field: Field, figures: np.ndarray) -> np.ndarray:
    return np.array([midranks(values, row[0].tolerance) for row, values in zip(field, figures, strict=True)])


def _by_errors_and_ranks(protocol: Protocol, field: Field, errors: np.ndarray, heading: str) -> Figures:
    weights = dict(zip(protocol.budgets, WEIGHTS, strict=True))
    weight = np.array([[weights[protocol.nominal_dimension(row[0].case.dimension) or 0]] for row in field])
    sums = (
        (weight * errors).sum(axis=0),
        (weight * _ranks(field, _figures(protocol, field, "mean"))).sum(axis=0),
    )
    with np.errstate(invalid="ignore"):
        halves = [np.where(total == 0, 50.0, np.nan_to_num(50 * total.min() / total)) for total in sums]
    return {heading: sums[0], "SR": sums[1], "Score 1": halves[0], "Score 2": halves[1], "Score": sum(halves)}


def _by_means(protocol: Protocol, field: Field) -> Figures:
    return _by_errors_and_ranks(protocol, field, _figures(protocol, field, "mean"), "SE")


def _by_best_runs(protocol: Protocol, field: Field) -> Figures:
    best = _figures(protocol, field, "best")
    largest = np.where(np.isfinite(best), best, 0).max(axis=1, keepdims=True)
    shares = np.divide(best, largest, out=np.zeros_like(best), where=largest > 0)
    return _by_errors_and_ranks(protocol, field, np.where(np.isinf(best), 1.0, shares), "SNE")


def _by_all_runs(protocol: Protocol, field: Field) -> Figures:
    total = np.zeros(len(field[0]))
    for row in field:
        errors = np.concatenate([np.append(s.errors, [np.nan] * s.failed) for s in row])
        times = np.concatenate([np.append(hit_times(s), [np.nan] * s.failed) for s in row])
        solved, places = errors <= ZERO, np.empty(len(errors))
        places[solved] = midranks(times[solved])
        places[~solved] = solved.sum() + midranks(errors[~solved], row[0].tolerance)
        runs = row[0].size
        total += (len(errors) + 1 - places).reshape(len(row), runs).sum(axis=1) - runs * (runs + 1) / 2
    return {"Score": total}


def hit_times(sample: Sample) -> np.ndarray:
    """The evaluations with which each run reached 1e-8. NaN if it did not, or if that is not known."""
    hits = first_hits(sample, ZERO) if "hit_targets" in sample.columns.table.column_names else np.nan
    return np.where(sample["target"] == ZERO, sample["evaluations_to_target"], hits)


def _is_timed(sample: Sample) -> bool:
    return not sample.summary and not np.isnan(hit_times(sample)[sample.errors <= ZERO]).any()


def _by_points(protocol: Protocol, field: Field) -> Figures:
    """Algorithms that tie share the points of their places."""
    points = np.append(POINTS, np.zeros(len(field[0])))
    total = np.zeros(len(field[0]))
    for ranks in _ranks(field, _figures(protocol, field, "median")):
        for column, rank in enumerate(ranks):
            first = int((ranks < rank).sum())
            total[column] += points[first : first + (ranks == rank).sum()].mean()
    return {"Score": total}


def _has(*names: str) -> Callable[[Sample], bool]:
    return lambda sample: (
        not sample.summary or all(getattr(sample.summary, name) is not None for name in names)
    )


HALVES = (
    "SR sums the ranks by mean error. The dimensions weigh 0.1, 0.2, 0.3 and 0.4. Score 1 and Score 2 are 50 "
    "times the least of each sum over the algorithm's own."
)
SCORES: dict[str, tuple[Callable[[Protocol, Field], Figures], Callable[[Sample], bool], str]] = {
    "cec2017": (_by_means, _has("mean"), f"SE sums the mean errors. {HALVES}"),
    "cec2020": (
        _by_best_runs,
        _has("mean", "best"),
        f"SNE sums the best errors, each divided by the largest best error of any algorithm. {HALVES}",
    ),
    "cec2022": (
        _by_all_runs,
        _is_timed,
        "All runs on a case are ranked together: those that reached 1e-8 by their evaluations, then the rest "
        "by their errors. The score counts the pairs in which a run beats a rival's, ties counting half.",
    ),
    "cec2013lsgo": (
        _by_points,
        _has("median"),
        "On each function, the best medians get 25, 18, 15, 12, 10, 8, 6, 4, 2 and 1 points.",
    ),
}
