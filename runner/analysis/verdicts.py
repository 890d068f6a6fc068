"""Test pairs of samples, correct within each family, and say who wins."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .options import Options
from .samples import Sample
from .significance import Outcome, a12, holm, rank_sum, signed_rank, welch

TOO_FEW = "too few runs to tell"
NO_RUNS = "no runs"
NOT_COUNTED_ALIKE = "as published"


@dataclass
class Duel:
    """One test. `+` means that `first` is better; `note` says why a test could not decide."""

    first: Sample
    second: Sample
    outcome: Outcome | None = None
    p_adjusted: float | None = None
    verdict: str | None = None
    note: str | None = None

    @property
    def p_value(self) -> float | None:
        return self.outcome.p_value if self.outcome else None

    @property
    def a12(self) -> float | None:
        return a12(self.first.floored, self.second.floored) if self.outcome else None

    def record(self) -> dict[str, Any]:
        """A row of `tests.parquet`."""
        return {
            **self.first.case._asdict(),
            "reference": self.first.algorithm,
            "algorithm": self.second.algorithm,
            "n": self.second.n,
            "n_reference": self.first.n,
            "p_value": self.p_value,
            "p_adjusted": self.p_adjusted,
            "a12": self.a12,
            "verdict": self.verdict,
            "method": self.outcome.method if self.outcome else "none",
            "note": self.note,
        }


@dataclass(frozen=True)
class Tally:
    wins: int
    ties: int
    losses: int
    too_few: int
    untested: int

    @classmethod
    def of(cls, duels: Iterable[Duel], side: str) -> "Tally":
        """Count the duels as the algorithm `side` sees them."""
        counts: Counter[str | None] = Counter()
        for duel in duels:
            if duel.verdict in ("+", "-"):
                counts["win" if (duel.verdict == "+") == (duel.first.algorithm == side) else "loss"] += 1
            else:
                counts[TOO_FEW if duel.note == TOO_FEW else duel.verdict] += 1
        return cls(counts["win"], counts["="], counts["loss"], counts[TOO_FEW], counts[None])

    def __str__(self) -> str:
        return f"{self.wins}/{self.ties}/{self.losses}"


def judge(pairs: Iterable[tuple[Sample, Sample]], options: Options) -> list[Duel]:
    duels = [_test(first, second, options.test) for first, second in pairs]
    families = defaultdict(list)
    for duel in duels:
        if duel.p_value is not None:
            case = duel.first.case
            families[{"function": case, "dimension": case.dimension}.get(options.family)].append(duel)
    for family in families.values():
        decisions = decide([duel.outcome for duel in family if duel.outcome], options)
        for duel, decision in zip(family, decisions, strict=True):
            duel.p_adjusted, duel.verdict, duel.note = decision
    return duels


def decide(family: list[Outcome], options: Options) -> list[tuple[float, str, str | None]]:
    """The adjusted p-value, the verdict and the note of each test in one family."""
    adjust = holm if options.correction == "holm" else np.asarray
    adjusted = adjust([outcome.p_value or 0.0 for outcome in family])
    # Were every test as extreme as its sizes allow, would this one pass? If not, it says nothing.
    reachable = adjust([outcome.least_p for outcome in family])
    decisions: list[tuple[float, str, str | None]] = []
    for outcome, p_value, least in zip(family, adjusted.tolist(), reachable, strict=True):
        if least >= options.alpha:
            decisions.append((p_value, "=", TOO_FEW))
        elif p_value < options.alpha and outcome.lead:
            decisions.append((p_value, "+" if outcome.lead > 0 else "-", None))
        else:
            decisions.append((p_value, "=", None))
    return decisions


def _test(first: Sample, second: Sample, test: str) -> Duel:
    if not (first.n and second.n):
        return Duel(first, second, note=NO_RUNS)
    if first.as_published != second.as_published:
        return Duel(first, second, note=NOT_COUNTED_ALIKE)
    if test == "signed-rank":
        _, left, right = np.intersect1d(first["seed"], second["seed"], return_indices=True)
        if not len(left):
            return Duel(first, second, note="no seeds in common")
        outcome = signed_rank(first.floored[left], second.floored[right])
        return Duel(first, second, outcome._replace(method=f"{outcome.method}, {len(left)} pairs"))
    outcome = (welch if test == "welch" else rank_sum)(first.floored, second.floored)
    if outcome.p_value is None:
        return Duel(first, second, outcome, note=TOO_FEW if min(first.n, second.n) < 2 else "undefined")
    return Duel(first, second, outcome)
