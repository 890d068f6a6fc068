"""The tests of a paper's method against its rivals, and against itself with the learning switched off."""

import re
from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property

import numpy as np

from ..analysis import Options
from ..analysis.samples import Sample
from ..analysis.significance import rank_sum
from ..analysis.success import first_hits
from ..analysis.ties import signs
from ..analysis.verdicts import Duel, decide, judge
from .paper import Contest
from .reproduction import Reproduction, without_floor
from .scoring import FLOOR

Pair = tuple[Sample, Sample]


class Timed(Sample):
    """Its runs that reach the floor do not tie, but are ranked by the evaluations that they needed."""

    @classmethod
    def of(cls, sample: Sample) -> "Timed":
        return cls(**{field.name: getattr(sample, field.name) for field in fields(Sample)})

    @cached_property
    def ranked(self) -> np.ndarray:
        hits = np.append(first_hits(self, FLOOR), np.full(self.failed, np.nan))
        return np.where(
            np.isnan(hits), super().ranked, -1e9 / hits
        )  # below any error, and the sooner the lower


def pairings(contest: Contest, reproduction: Reproduction) -> Iterator[list[Pair]]:
    """For each function of the contest, the method beside each rival that has runs."""
    for case, samples in reproduction.samples.items():
        wanted = re.fullmatch(contest.functions, case.function) and contest.dimension in (
            None,
            case.dimension,
        )
        if wanted and (method := samples.get(contest.method)):
            yield [(method, samples[rival]) for rival in contest.rivals if rival in samples]


def duels(contest: Contest, reproduction: Reproduction, family: str = "function") -> list[Duel]:
    """Holm's correction runs over the rivals on each function, unless `family` says otherwise."""
    by_function = list(pairings(contest, reproduction))
    pairs = [pair for some in by_function for pair in some]
    match contest.basis:
        case "as coded" | "as published":
            families = [pairs] if family == "all" else by_function
            return [duel for some in families for duel in _unguarded(some)]
        case "t-test":
            return judge(
                [(without_floor(a), without_floor(b)) for a, b in pairs], Options("welch", family=family)
            )
        case "with speed":
            pairs = [(Timed.of(a), Timed.of(b)) for a, b in pairs]
    return judge(pairs, Options(family=family))


def seed_by_seed(contest: Contest, reproduction: Reproduction) -> np.ndarray:
    """For each function and seed: -1 if the method ends lower than its control, 1 if higher, or else 0."""
    found = [np.array([], int)]
    for pairs in pairings(contest, reproduction):
        for method, control in pairs:
            _, ours, theirs = np.intersect1d(
                method.counted("seed"), control.counted("seed"), return_indices=True
            )
            found.append(signs(method.ranked[ours], control.ranked[theirs], method.tolerance))
    return np.concatenate(found)


def _unguarded(pairs: list[Pair]) -> Iterator[Duel]:
    """The tests that `judge` withholds, since the runs were not counted alike or may have left the range."""
    outcomes = [rank_sum(method.ranked, rival.ranked, method.tolerance) for method, rival in pairs]
    for (method, rival), outcome, decision in zip(pairs, outcomes, decide(outcomes, Options()), strict=True):
        yield Duel(method, rival, outcome, *decision)
