"""The reference against its rivals."""

from ..comparison import Comparison
from ..doubts import OUTSIDE
from ..samples import Sample
from ..table import Cell, Entry, Table, between, fixed, probability, scientific
from ..verdicts import NOT_COUNTED_ALIKE, SAME_RUNS, TOO_FEW
from . import cells

BRIEFLY = {TOO_FEW: "too few", OUTSIDE: "outside"}  # so that a launch's table fits 80 columns


def summary(comparison: Comparison) -> Table:
    best_mean = cells.best_by(comparison, lambda sample: sample.ranked_mean)
    best_median = cells.best_by(comparison, lambda sample: sample.ranked_median)
    best_median = {
        sample
        for sample in best_median
        if not any(s.summary for s in comparison.samples[sample.case].values())
    }
    rows = []
    for sample in comparison:
        row: list[Entry] = [
            comparison.heading(sample.case),
            sample.algorithm,
            cells.runs(sample),
            cells.mean_and_deviation(comparison, sample, sample in best_mean),
            scientific(sample.shown_figures.median, cells.digits(comparison, sample), sample in best_median),
        ]
        if duel := comparison.duels.get(sample):
            row += [probability(duel.p_adjusted), BRIEFLY.get(duel.note or "") or cells.verdict(duel)]
        elif comparison.duels:
            row += ["", "reference" if sample.algorithm == comparison.reference else ""]
        rows.append(row)
    columns = ["Function", "Algorithm", "Runs", "Mean ± deviation", "Median"]
    notes = []
    if comparison.duels:
        columns += ["p (Holm)" if comparison.options.correction == "holm" else "p", "Verdict"]
        notes.append(cells.verdict_key(comparison))
        notes += cells.bold_notes(comparison, "mean", best_mean)
        notes += cells.bold_notes(comparison, "median", best_median)
    return Table(f"Final {comparison.quantity}", columns, rows, notes, grouped=True, name="summary")


def wins(comparison: Comparison) -> Table | None:
    if not comparison.duels:
        return None
    groups: dict[str, list[int | None]] = {"All dimensions": comparison.dimensions}
    if len(comparison.dimensions) > 1:
        groups = {**{f"{cells.dimension(size)}": [size] for size in comparison.dimensions}, **groups}
    tallies = [
        (group, rival, comparison.tally(rival, dimensions))
        for group, dimensions in groups.items()
        for rival in comparison.rivals
        if any(
            sample.algorithm == rival and sample.case.nominal_dimension in dimensions
            for sample in comparison.duels
        )
    ]
    fields = cells.tally_fields([tally for *_, tally in tallies])
    grouped = len(groups) > 1
    skipped = 0 if grouped else 1
    rows = [[group, rival, *(getattr(tally, f) for f in fields.values())] for group, rival, tally in tallies]
    return Table(
        f"Wins, ties and losses of {comparison.reference}{cells.corrected_over(comparison, 'its rivals')}",
        ["Dimension", "Against", *fields][skipped:],
        [row[skipped:] for row in rows],
        grouped=grouped,
        name="wins",
    )


def means(comparison: Comparison) -> Table:
    """The layout of most papers: a row for each function and a column for each algorithm."""
    best = cells.best_by(comparison, lambda sample: sample.ranked_mean)

    def entry(sample: Sample) -> Cell:
        mean = cells.mean_and_deviation(comparison, sample, sample in best)
        size = "" if sample.n == sample.planned else f" [{cells.runs(sample).text}]"
        duel = comparison.duels.get(sample)
        sign = "" if not (duel and duel.verdict) else " (?)" if duel.note == TOO_FEW else f" ({duel.verdict})"
        marks = {
            NOT_COUNTED_ALIKE: sample.as_published,
            OUTSIDE: sample.outside,
            "published": sample.summary,
            f"{cells.feasible(sample).text} feasible": sample.infeasible,
            SAME_RUNS: duel and duel.note == SAME_RUNS,
        }
        marked = "".join(f" ({mark})" for mark, applies in marks.items() if applies)
        parts = {"{}": mean.parts["Mean"], "{} deviation": mean.parts["Deviation"]}
        parts |= {"{} verdict": cells.verdict(duel)} if duel else {}
        return Cell(mean.text + size + sign + marked, best=mean.best, parts=parts)

    rows = cells.by_function(comparison, entry)
    sizes = sorted({(sample.summary.n or 0) if sample.summary else sample.planned for sample in comparison})
    notes = [f"Runs: {' or '.join(str(size or 'not given') for size in sizes)}. The best mean is in bold."]
    if comparison.results.missing:
        notes.append("Brackets give finished of planned runs.")
    if left_out := [how for how in ("failed", "infeasible") if any(getattr(s, how) for s in comparison)]:
        notes.append(f"A mean that leaves out {' or '.join(left_out)} runs is never bold.")
    if comparison.duels:
        tallies = {rival: Cell(str(comparison.tally(rival))) for rival in comparison.rivals}
        rows.append(["Wins/ties/losses", *(tallies.get(name, "") for name in comparison.algorithms)])
        notes.append(cells.verdict_key(comparison))
        if any(duel.note == TOO_FEW for duel in comparison.duels.values()):
            notes.append(f"(?) means {TOO_FEW}, and is not counted as a tie.")
        notes += cells.bold_notes(comparison, "mean", best)
    return Table(
        f"Mean {comparison.quantity} ± deviation",
        ["Function", *comparison.algorithms],
        rows,
        notes,
        name="means",
        totals=int(bool(comparison.duels)),
    )


def tests(comparison: Comparison) -> Table | None:
    rows: list[list[Entry]] = [
        [
            comparison.heading(rival.case),
            rival.algorithm,
            probability(duel.p_value),
            probability(duel.p_adjusted),
            fixed(duel.a12, 3),
            cells.verdict(duel),
            between(duel.a12_interval, lambda end: fixed(end, 2)),
        ]
        for rival, duel in comparison.duels.items()
    ]
    notes = [
        cells.verdict_key(comparison),
        f"A12 is the chance that a run of {comparison.reference} beats a rival's, ties counting half. "
        "Its 95% interval is Newcombe's, and is not corrected for multiple tests.",
    ]
    columns = ["Function", "Against", "p", "p adjusted", "A12", "Verdict", "A12, 95%"]
    if any(doubts := ["; ".join(duel.doubts) for duel in comparison.duels.values()]):
        columns.append("Doubts")
        rows = [[*row, doubt] for row, doubt in zip(rows, doubts, strict=True)]
    title = f"Tests of {comparison.reference}"
    return Table(title, columns, rows, notes, grouped=True, name="tests") if rows else None
