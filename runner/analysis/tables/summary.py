"""The reference against its rivals."""

from .. import estimates
from ..comparison import Comparison
from ..table import Entry, Table, probability, scientific
from ..verdicts import TOO_FEW
from . import cells


def summary(comparison: Comparison) -> Table:
    best_mean = cells.best_by(comparison, estimates.mean)
    best_median = cells.best_by(comparison, estimates.median)
    rows = []
    for sample in comparison:
        row: list[Entry] = [
            comparison.heading(sample.case),
            sample.algorithm,
            cells.runs(sample),
            cells.mean_and_deviation(comparison, sample, sample in best_mean),
            scientific(
                estimates.median(sample.errors), cells.digits(comparison, sample), sample in best_median
            ),
        ]
        if duel := comparison.duels.get(sample):
            row += [probability(duel.p_adjusted), "too few" if duel.note == TOO_FEW else cells.verdict(duel)]
        elif comparison.duels:
            row += ["", "reference" if sample.algorithm == comparison.reference else ""]
        rows.append(row)
    columns = ["Function", "Algorithm", "Runs", "Mean ± deviation", "Median"]
    notes = []
    if comparison.duels:
        columns += ["p (Holm)" if comparison.options.correction == "holm" else "p", "Verdict"]
        notes.append(cells.verdict_key(comparison))
    return Table("Final error", columns, rows, notes, grouped=True, name="summary")


def wins(comparison: Comparison) -> Table | None:
    if not comparison.duels:
        return None
    groups = {"all": comparison.dimensions}
    if len(comparison.dimensions) > 1:
        groups = {f"{dimension}-D": [dimension] for dimension in comparison.dimensions} | groups
    tallies = [
        (group, rival, comparison.tally(rival, dimensions))
        for group, dimensions in groups.items()
        for rival in comparison.rivals
    ]
    fields = {"Wins": "wins", "Ties": "ties", "Losses": "losses"}
    for heading, field in (("Too few runs to tell", "too_few"), ("No verdict", "untested")):
        if any(getattr(tally, field) for *_, tally in tallies):
            fields[heading] = field
    grouped = len(groups) > 1
    skipped = 0 if grouped else 1
    rows = [[group, rival, *(getattr(tally, f) for f in fields.values())] for group, rival, tally in tallies]
    return Table(
        f"Wins, ties and losses of {comparison.reference}",
        ["Dimension", "Against", *fields][skipped:],
        [row[skipped:] for row in rows],
        grouped=grouped,
        name="wins",
    )
