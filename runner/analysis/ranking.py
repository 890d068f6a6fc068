"""Algorithms compared across the functions of one dimension, with one value for each function."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .options import Options
from .samples import Sample
from .significance import midranks, signed_rank
from .verdicts import decide


@dataclass(frozen=True)
class PairTest:
    """A signed-rank test across functions. `+` means that `first` is better."""

    first: str
    second: str
    better_on: int
    worse_on: int
    p_value: float | None
    p_adjusted: float
    verdict: str
    note: str | None


@dataclass(frozen=True)
class Ranking:
    dimension: int | None
    functions: list[str]
    left_out: list[str]  # functions on which some algorithm has no runs
    mean_ranks: dict[str, float]  # best first
    friedman_statistic: float | None  # None for two algorithms
    friedman_p: float | None
    pairs: list[PairTest]

    def groups(self) -> list[list[str]]:
        """The longest stretches of neighbours in rank among which no pair differs."""
        order = list(self.mean_ranks)
        differ = {(pair.first, pair.second) for pair in self.pairs if pair.verdict != "="}
        groups, covered = [], 0
        for start in range(len(order)):
            end = start + 1
            while end < len(order) and not any((name, order[end]) in differ for name in order[start:end]):
                end += 1
            if end > max(covered, start + 1):
                groups.append(order[start:end])
                covered = end
        return groups


def rank(dimension: int | None, contenders: dict[str, list[Sample]], options: Options) -> Ranking | None:
    """Rank on the functions that every algorithm has run. None without two of each."""
    names = list(dict.fromkeys(sample.algorithm for samples in contenders.values() for sample in samples))
    complete = {function: samples for function, samples in contenders.items() if len(samples) == len(names)}
    if len(names) < 2 or len(complete) < 2:
        return None
    rows = [{sample.algorithm: sample for sample in samples} for samples in complete.values()]
    ranks = np.array([midranks(np.array([row[name].score for name in names])) for row in rows])
    mean_ranks = dict(sorted(zip(names, ranks.mean(axis=0).tolist(), strict=True), key=lambda item: item[1]))

    scores = {name: np.array([_magnitude(row[name]) for row in rows]) for name in names}
    pairs = list(combinations(mean_ranks, 2))
    outcomes = [signed_rank(scores[first], scores[second]) for first, second in pairs]
    tests = [
        PairTest(
            a, b, int(sum(scores[a] < scores[b])), int(sum(scores[a] > scores[b])), outcome.p_value, *ruling
        )
        for (a, b), outcome, ruling in zip(pairs, outcomes, decide(outcomes, options), strict=True)
    ]
    left_out = [function for function in contenders if function not in complete]
    return Ranking(dimension, list(complete), left_out, mean_ranks, *friedman(ranks), tests)


def friedman(table: np.ndarray) -> tuple[float | None, float | None]:
    """Friedman's statistic and p-value for a table with one row a function and one column an algorithm."""
    from scipy.stats import friedmanchisquare

    if table.shape[1] < 3:
        return None, None
    if (table == table[:, :1]).all():
        return 0.0, 1.0
    statistic, p_value = friedmanchisquare(*table.T)
    return float(statistic), float(p_value)


def _magnitude(sample: Sample) -> float:
    """The floored median on a log scale, so that functions with large errors do not outweigh the rest."""
    if sample.floor is None:  # plain values may be negative
        return float(np.sign(sample.score) * np.log1p(abs(sample.score)) / np.log(10))
    return float(np.log10(max(sample.score, np.finfo(float).smallest_subnormal)))
