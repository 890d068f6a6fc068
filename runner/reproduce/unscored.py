"""Published columns that are shown but never scored: they restate the means, or depend on the machine."""

from collections.abc import Callable, Iterator

import numpy as np

from ..analysis import Cell, Table
from ..analysis.samples import Case, Sample
from ..analysis.significance import welch
from ..analysis.table import Entry, fixed
from .claims import plain
from .contests import duels
from .paper import paper_named
from .reproduction import Reproduction
from .scoring import ALPHA

Figures = dict[Case, dict[str, str]]  # the printed values, by case and algorithm


def sign_table(reproduction: Reproduction) -> Table | None:
    """ACPSO's columns of +, - and =, beside the verdicts of each contest on that experiment."""
    experiment, (table, printed) = reproduction.experiment, _figures(reproduction, "sign")
    contests = paper_named(experiment.paper).claims["rivals"].contests
    verdicts = {
        f"{plain(contest.method)}, {contest.basis}": {
            (duel.first.case, plain(duel.second.algorithm)): duel.verdict or "" for duel in found
        }
        for contest in contests
        if printed and contest.experiment == experiment.name and (found := duels(contest, reproduction))
    }
    rows = [
        [str(case), rival, sign, *(ours.get((case, rival), "") for ours in verdicts.values())]
        for case, signs in printed.items()
        for rival, sign in signs.items()
        if any((case, rival) in ours for ours in verdicts.values())
    ]
    note = (
        "The paper names no test, and its signs mostly follow the means of each side's best variant. Ours "
        "come from rank-sum tests. Only those of a fair column are at equal budgets and inside the range."
    )
    title = f"{experiment.paper}, {table}: better (+), worse (-) or equal (=) against each rival"
    return (
        Table(title, ["Function", "Rival", "Published", *verdicts], rows, [note], grouped=True)
        if rows
        else None
    )


def rank_table(reproduction: Reproduction) -> Table | None:
    table, printed = _figures(reproduction, "rank group")
    columns = {
        case.function.partition("/")[2]: {
            label: Cell(f"{rank} ({printed[case][label]})") for label, rank in rank_groups(samples).items()
        }
        for case, samples in _complete(reproduction, printed)
    }
    labels = list(next(iter(printed.values()), ()))
    rows: list[list[Entry]] = [[label, *(column[label] for column in columns.values())] for label in labels]
    note = (
        "The published rank is in brackets. By the paper's rule, the lowest mean that is left opens a group, "
        "and every method that a t-test cannot tell from it joins that group. There is no floor, and "
        "budgets differ."
    )
    title = f"{reproduction.experiment.paper}, {table}: rank groups"
    return Table(title, ["Algorithm", *columns], rows, [note]) if columns else None


def rank_groups(samples: list[Sample]) -> dict[str, int]:
    """UAPSO's section 5.3.1."""

    def differ(a: Sample, b: Sample) -> bool:
        p_value = welch(a.errors, b.errors, a.tolerance).p_value
        return p_value is not None and p_value < ALPHA

    left, ranks = sorted(samples, key=lambda sample: sample.errors.mean()), dict[str, int]()
    while left:
        rank = max(ranks.values(), default=0) + 1
        ranks |= {sample.algorithm: rank for sample in left if not differ(left[0], sample)}
        left = [sample for sample in left if sample.algorithm not in ranks]
    return ranks


def time_table(reproduction: Reproduction) -> Table | None:
    table, printed = _figures(reproduction, "seconds")
    labels = list(next(iter(printed.values()), ()))
    times = {
        case: np.array([[np.median(s["cpu_seconds"]), float(printed[case][s.algorithm])] for s in samples])
        for case, samples in _complete(reproduction, printed)
    }

    def row(name: str, pairs: np.ndarray, shown: Callable[[float], str]) -> list[Entry]:
        return [name, *(Cell(f"{shown(ours)} ({fixed(theirs).text})") for ours, theirs in pairs)]

    rows = [row(str(case), pairs, lambda seconds: f"{seconds:.3f}") for case, pairs in times.items()]
    dimensions = dict.fromkeys(case.dimension for case in times)
    for dimension in dimensions:
        ratios = [pairs / pairs[0] for case, pairs in times.items() if case.dimension == dimension]
        means = np.exp(np.log(ratios).mean(axis=0))
        rows.append(row(f"Relative, {dimension}-D", means, lambda ratio: fixed(ratio).text))
    note = (
        "The published figure is in brackets. Ours is the median CPU time of a run. A relative time is "
        "divided by the first method's, and is a geometric mean over the functions."
    )
    title = f"{reproduction.experiment.paper}, {table}: seconds for one run"
    return Table(title, ["Function", *labels], rows, [note], totals=len(dimensions)) if rows else None


def _figures(reproduction: Reproduction, statistic: str) -> tuple[str, Figures]:
    """And the table that they stand in."""
    table, printed = "", Figures()
    for figure in reproduction.experiment.published():
        if figure.statistic == statistic:
            table = figure.table
            printed.setdefault(Case(figure.function, figure.dimension), {})[figure.algorithm] = figure.value
    return table, printed


def _complete(reproduction: Reproduction, printed: Figures) -> Iterator[tuple[Case, list[Sample]]]:
    """The cases on which every method has runs, and none that failed. Each figure depends on the others."""
    for case, values in printed.items():
        samples = [reproduction.samples.get(case, {}).get(label) for label in values]
        if all(sample and not sample.failed for sample in samples):
            yield case, list(filter(None, samples))
