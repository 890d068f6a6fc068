"""Our results beside the published ones, as tables for the terminal and the report."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..analysis import Cell, Comparison, Options, Table
from ..analysis.doubts import OUTSIDE
from ..analysis.samples import Case, Sample
from ..analysis.table import fixed, scientific, whole
from ..analysis.tables import cells
from ..store.run_set import RunSet
from .experiments import PAPERS, Experiment, Published, experiments
from .scoring import MORE_IS_BETTER, RULE, SPREAD, STATISTICS, Estimate, agreement

READINGS = "", " as published"  # the endings of the labels that one published figure is set against
TITLES = {"mean": "mean error", "verdict": "rank-sum verdict against each rival, with no floor or correction"}
OUTSIDE_NOTE = (
    f"A figure marked '{OUTSIDE}' rests on runs whose best point lies there. It shows whether the paper "
    "is reproduced, and is no win on the bounded problem."
)


@dataclass(frozen=True)
class Match:
    published: Published
    sample: Sample
    ours: Cell
    verdict: str  # empty where the figure is not scored
    outside: bool = False  # whether runs behind ours have their best point outside the range


def published_tables(results: RunSet, spread: bool = False) -> list[Table]:
    """Empty unless the results bear a shipped experiment's name. `spread` adds median, best and worst."""
    experiment = next((e for e in experiments() if f"{e.paper}-{e.name}" == results.name), None)
    if experiment is None or not results.manifest:
        return []
    found = [m for m in matches(experiment, results) if spread or m.published.statistic not in SPREAD]
    groups = defaultdict(list)
    for match in found:
        groups[match.published.table, match.published.statistic].append(match)
    tables = [_table(experiment, members) for members in groups.values()]
    return [*tables, _tally(experiment, found)] if tables else []


def matches(experiment: Experiment, results: RunSet) -> Iterator[Match]:
    """Each published figure for which there are runs with the paper's settings."""
    faithful = {
        (c.algorithm.label, c.function.label, c.dimension): c.digest for c in experiment.grid().combinations
    }
    # The paper's tests have neither a floor nor a correction, and its methods may leave the range.
    comparison = Comparison(replace(results, floor=0.0), Options(correction="none", allow_outside=True))

    def sample_of(label: str, case: Case) -> Sample | None:
        sample = comparison.samples.get(case, {}).get(label)
        digest = faithful.get((label, case.function, case.dimension or 0))
        return (
            sample
            if sample and sample.size and min(sample.counted("run_id")).startswith(f"{digest}-")
            else None
        )

    for figure in experiment.published():
        case = Case(figure.function, figure.dimension)
        for sample in filter(None, (sample_of(figure.algorithm + ending, case) for ending in READINGS)):
            if figure.statistic != "verdict":
                yield _estimated(figure, sample)
            elif results.reference == experiment.paper and sample_of(results.reference, case):
                duel = comparison.duels[sample]
                verdict = "agrees" if duel.verdict == figure.value else "differs"
                scored = duel.verdict and not figure.unscored
                outside = bool(sample.outside or duel.first.outside)
                yield Match(
                    figure, sample, Cell(duel.verdict or duel.note or ""), verdict if scored else "", outside
                )


def _estimated(figure: Published, sample: Sample) -> Match:
    ours = STATISTICS[figure.statistic](sample)
    if sample.failed and figure.statistic == "mean" and not figure.unscored:
        figure = replace(figure, unscored="some runs failed, and our mean leaves them out")
    theirs = Estimate(float(figure.value), figure.standard_error)
    scored = not figure.unscored and figure.statistic not in SPREAD
    verdict = agreement(ours, theirs, figure.statistic in MORE_IS_BETTER) if scored else ""
    return Match(figure, sample, _cell(figure.statistic, ours.value), verdict, bool(sample.outside))


def _cell(statistic: str, value: float) -> Cell:
    if statistic in MORE_IS_BETTER:
        return fixed(value)
    if " to " in statistic:
        return Cell("never") if value == float("inf") else whole(value)
    return scientific(value)


def _table(experiment: Experiment, members: list[Match]) -> Table:
    first = members[0].published
    reasons = list(dict.fromkeys(match.published.unscored for match in members if match.published.unscored))
    cases = list(dict.fromkeys(match.sample.case for match in members))
    rows: list[list[Cell | str | int]] = []
    for match in sorted(members, key=lambda match: cases.index(match.sample.case)):
        figure = match.published
        theirs = (
            Cell(figure.value)
            if figure.statistic == "verdict"
            else _cell(figure.statistic, float(figure.value))
        )
        excuse = f"not scored ({reasons.index(figure.unscored) + 1})" if figure.unscored else "not scored"
        sample = match.sample
        verdict = (match.verdict or excuse) + (f", {OUTSIDE}" if match.outside else "")
        rows.append([str(sample.case), sample.algorithm, cells.runs(sample), match.ours, theirs, verdict])
    title = f"{experiment.paper}, {first.table}: {TITLES.get(first.statistic, first.statistic)}"
    notes = [f"({number}) Not scored: {reason}." for number, reason in enumerate(reasons, 1)]
    if any(match.outside for match in members):
        notes.append(OUTSIDE_NOTE)
    return Table(
        title, ["Function", "Algorithm", "Runs", "Ours", "Published", "Verdict"], rows, notes, grouped=True
    )


def _tally(experiment: Experiment, found: list[Match]) -> Table:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for match in found:
        if match.published.statistic not in SPREAD:
            counts[match.sample.algorithm][match.verdict.removeprefix("far ")] += 1
    counts["all"] = sum(counts.values(), Counter())
    columns = {"agrees": "Agree", "better": "Better", "worse": "Worse", "differs": "Differ", "": "Not scored"}
    columns = {
        verdict: title for verdict, title in columns.items() if verdict != "differs" or counts["all"][verdict]
    }
    rows: list[list[str | int]] = [[label, *(count[v] for v in columns)] for label, count in counts.items()]
    notes = [RULE, f"Published figures are model-transcribed from {PAPERS[experiment.paper]}."]
    if outside := sum(match.outside for match in found if match.verdict):
        notes.append(f"Of the scored figures, {outside:,} rest on runs whose best point lies {OUTSIDE}.")
    return Table("Agreement with the paper", ["Algorithm", *columns.values()], rows, notes)
