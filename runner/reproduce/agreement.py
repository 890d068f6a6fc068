"""The tables of the published figures beside ours, and the count of those that agree."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..analysis import Cell, Table
from ..analysis.doubts import OUTSIDE
from ..analysis.table import Entry, fixed, scientific, whole
from ..analysis.tables import cells
from .matching import Match
from .paper import paper_named
from .scoring import RATES, RULE

TITLES = {"mean": "mean error", "verdict": "rank-sum verdict against each rival, with no floor or correction"}
OUTSIDE_NOTE = (
    f"A figure marked '{OUTSIDE}' rests on runs whose best point lies there. It shows whether the paper "
    "is reproduced, and is no win on the bounded problem."
)
WORTH_NOTE = (
    "An agreement is easy if both means are under the floor, or both rates are 0 or 1. A figure is fitted if "
    "a setting behind ours was chosen because it fits the paper. Only the independent ones replicate it."
)
LEADS = {"fitted": "Fitted", "unscored": "Not scored", "shown": "Not scored"}


def figure_tables(paper: str, found: Sequence[Match]) -> list[Table]:
    groups = defaultdict(list)
    for match in found:
        groups[match.published.table, match.published.statistic].append(match)
    return [_table(paper, members) for members in groups.values()]


def agreement_table(paper: str, found: Sequence[Match]) -> Table:
    groups = defaultdict(list)
    for match in found:
        groups[match.sample.algorithm].append(match)
    notes = [RULE, WORTH_NOTE, f"Published figures are model-transcribed from {paper_named(paper).citation}."]
    if outside := sum(match.outside for match in found if match.verdict):
        notes.append(f"Of the scored figures, {outside:,} rest on runs whose best point lies {OUTSIDE}.")
    return counted("Algorithm", groups | {"all": list(found)}, notes)


def counted(heading: str, groups: Mapping[str, Sequence[Match]], notes: Sequence[str] = ()) -> Table:
    """A row for each group. The last one sums up the others."""

    def row(members: Sequence[Match]) -> list[Entry]:
        verdicts = defaultdict(list)
        for match in members:
            verdicts[match.worth].append(match.verdict.removeprefix("far "))
        hard = verdicts["independent"], verdicts["fitted"]
        shares = [Cell(f"{some.count('agrees')} of {len(some)}" if some else "none") for some in hard]
        misses = [sum(some.count(word) for some in hard) for word in ("better", "worse")]
        return [*shares, len(verdicts["easy"]), len(verdicts["unscored"]), *misses]

    columns = [heading, "Independent", "Fitted", "Easy", "Not scored", "Ours better", "Ours worse"]
    rows = [[name, *row(members)] for name, members in groups.items()]
    return Table("Agreement with the paper", columns, rows, notes, totals=1)


def _table(paper: str, members: list[Match]) -> Table:
    first = members[0].published
    remarks = list(dict.fromkeys((LEADS[match.worth], match.reason) for match in members if match.reason))
    cases = list(dict.fromkeys(match.sample.case for match in members))
    rows: list[list[Entry]] = []
    for match in sorted(members, key=lambda match: cases.index(match.sample.case)):
        sample, verdict = match.sample, match.verdict or "not scored"
        verdict += f", {match.worth}" * (match.worth in ("easy", "fitted"))
        if match.reason:
            verdict += f" ({remarks.index((LEADS[match.worth], match.reason)) + 1})"
        verdict += f", {OUTSIDE}" * match.outside
        figures = (_cell(first.statistic, value) for value in (match.ours, match.published.value))
        rows.append([str(sample.case), sample.algorithm, cells.runs(sample), *figures, verdict])
    title = f"{paper}, {first.table}: {TITLES.get(first.statistic, first.statistic)}"
    notes = [f"({number}) {lead}: {reason}." for number, (lead, reason) in enumerate(remarks, 1)]
    if any(match.outside for match in members):
        notes.append(OUTSIDE_NOTE)
    columns = ["Function", "Algorithm", "Runs", "Ours", "Published", "Verdict"]
    return Table(title, columns, rows, notes, grouped=True)


def _cell(statistic: str, value: float | str) -> Cell:
    if statistic == "verdict":
        return Cell(str(value))
    number = float(value)
    if statistic in RATES:
        return fixed(number, 3)
    if " to " in statistic:
        return Cell("never") if number == float("inf") else whole(number)
    return scientific(number)
