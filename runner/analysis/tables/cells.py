"""Cells that several tables share."""

from collections.abc import Callable
from itertools import compress

import numpy as np

from ..comparison import Comparison
from ..samples import Sample
from ..table import Cell, Entry, Label, scientific
from ..ties import signs
from ..verdicts import Duel, Tally
from ..wording import listed

PLAIN_VALUE_DIGITS = 7  # plain values often agree in their leading digits


def digits(comparison: Comparison, sample: Sample) -> int:
    asked = comparison.options.digits
    return max(asked, PLAIN_VALUE_DIGITS) if sample.shows_values else asked


def best_by(comparison: Comparison, statistic: Callable[[Sample], float]) -> set[Sample]:
    """The contenders of each case that tie with the lowest statistic, under any of their labels."""
    best: set[Sample] = set()
    for case in comparison.samples:
        samples = comparison.contenders(case)
        values = np.array([statistic(sample) for sample in samples])
        if len(samples) > 1 and (lowest := np.sort(values)[0]) < np.inf:
            best.update(compress(samples, signs(values, lowest, samples[0].tolerance) == 0))
    return best | {repeat for repeat, original in comparison.repeats.items() if original in best}


def bold_notes(comparison: Comparison, statistic: str, best: set[Sample]) -> list[str]:
    """Explain each bold entry that loses a test, which would otherwise read as a mistake."""
    losers = dict.fromkeys(duel.loser for duel in comparison.duels.values() if duel.loser in best)
    if not losers:
        return []
    named = listed([f"{sample.algorithm} on {sample.case}" for sample in losers if sample])
    reason = (
        "The test compares the means."
        if comparison.options.test == "welch"
        else f"The test goes by the ranks of all runs, failed ones too, and not by the {statistic}."
    )
    return [f"Has the best {statistic}, in bold, yet loses a test: {named}. {reason}"]


def mean_and_deviation(comparison: Comparison, sample: Sample, best: bool) -> Cell:
    mean = scientific(sample.shown_figures.mean, digits(comparison, sample))
    deviation = sample.figures.deviation
    spread = "" if deviation is None else f" ± {scientific(deviation, comparison.options.digits).text}"
    return Cell(mean.text + spread, best=best, parts={"Mean": mean.value, "Deviation": deviation})


def runs(sample: Sample) -> Cell:
    """The finished runs, beside the planned ones where some are missing, and those that are amiss."""
    if sample.summary:
        return Cell(f"{sample.summary.n or '?'}, published", sample.summary.n)
    size = str(sample.n) if sample.n == sample.planned else f"{sample.n}/{sample.planned}"
    amiss = {"failed": sample.failed, "infeasible": sample.infeasible, "outside": sample.outside}
    return Cell(size + "".join(f", {count} {how}" for how, count in amiss.items() if count), sample.n)


def feasible(sample: Sample) -> Cell:
    """The share of the runs that count which found a feasible point."""
    kept = sample.n - sample.infeasible
    return Cell(f"{kept}/{sample.size}", kept / sample.size) if sample.size else Cell("")


def verdict(duel: Duel) -> str:
    return duel.note or duel.verdict or ""


def verdict_key(comparison: Comparison) -> str:
    key = f"Verdicts: {comparison.reference} is better (+), worse (-) or not significantly different (=)."
    return key + " Those on published summaries are by Welch's test." * bool(comparison.summarised)


def dimension(size: int | None) -> Label:
    return Label("Dimension not given" if size is None else f"{size}-D", {"Dimension": size})


def tally(counts: Tally) -> Cell:
    return Cell(
        str(counts), parts={"{} wins": counts.wins, "{} ties": counts.ties, "{} losses": counts.losses}
    )


def tally_fields(tallies: list[Tally]) -> dict[str, str]:
    """The headings and fields to show: those of undecided tests only if there are any."""
    fields = {"Wins": "wins", "Ties": "ties", "Losses": "losses"}
    rare = {"Too few runs": "too_few", "No verdict": "untested"}
    return fields | {heading: f for heading, f in rare.items() if any(getattr(t, f) for t in tallies)}


def corrected_over(comparison: Comparison, members: str) -> str:
    """What tells the two records of a pair apart in their titles, where they can differ."""
    can_differ = len(comparison.algorithms) > 2 and comparison.options.correction == "holm"
    return f", corrected over {members}" * can_differ


def by_function(comparison: Comparison, entry: Callable[[Sample], Entry]) -> list[list[Entry]]:
    """Rows of a table with a column for each algorithm."""
    return [
        [
            comparison.heading(case),
            *(entry(row[name]) if name in row else None for name in comparison.algorithms),
        ]
        for case, row in comparison.samples.items()
    ]
