"""Each published figure beside ours, and what their agreement is worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..analysis import Options
from ..analysis.samples import Case, Sample
from ..analysis.verdicts import judge
from .experiments import Published
from .paper import Remark, paper_named
from .reproduction import Reproduction, without_floor
from .scoring import RATES, SPREAD, STATISTICS, Estimate, agreement, is_easy, rate_agreement

Worth = Literal["independent", "fitted", "easy", "unscored", "shown"]
# The paper's tests have neither a floor nor a correction, and its methods may leave the range.
PAPERS_TEST = Options(correction="none", allow_outside=True)


@dataclass(frozen=True)
class Match:
    published: Published
    sample: Sample
    ours: float | str
    verdict: str  # empty where the figure is not scored
    worth: Worth
    reason: str  # why it is fitted or unscored
    outside: bool  # whether runs behind ours have their best point outside the range


def matches(reproduction: Reproduction) -> Iterator[Match]:
    """Each published figure, for each reading of its method that has runs with the paper's settings."""
    for figure in reproduction.experiment.published():
        case = Case(figure.function, figure.dimension)
        for sample in reproduction.readings(figure.algorithm, case):
            if figure.statistic in STATISTICS:
                yield _estimated(reproduction, figure, sample)
            elif figure.statistic == "verdict" and (
                method := reproduction.samples[case].get(reproduction.experiment.paper)
            ):
                yield _tested(reproduction, figure, method, sample)


def _estimated(reproduction: Reproduction, figure: Published, sample: Sample) -> Match:
    ours, theirs = STATISTICS[figure.statistic](sample), Estimate(float(figure.value), figure.standard_error)
    if figure.statistic in RATES:
        verdict = rate_agreement(ours.value, sample.size, theirs.value, reproduction.published_runs)
    else:
        verdict = agreement(ours, theirs)
    excuse = "some runs failed, and our mean leaves them out" * (
        sample.failed > 0 and figure.statistic == "mean"
    )
    worth, reason = _worth(
        reproduction, figure, sample, excuse, is_easy(figure.statistic, ours.value, theirs.value)
    )
    scored = worth not in ("unscored", "shown")
    return Match(figure, sample, ours.value, verdict * scored, worth, reason, bool(sample.outside))


def _tested(reproduction: Reproduction, figure: Published, method: Sample, rival: Sample) -> Match:
    (duel,) = judge([(without_floor(method), without_floor(rival))], PAPERS_TEST)
    # A test that could not have passed says nothing, though its verdict is a tie.
    worth, reason = _worth(reproduction, figure, rival, duel.note or "", easy=False)
    verdict = "" if worth == "unscored" else "agrees" if duel.verdict == figure.value else "differs"
    return Match(
        figure, rival, duel.verdict or "", verdict, worth, reason, bool(method.outside or rival.outside)
    )


def _worth(
    reproduction: Reproduction, figure: Published, sample: Sample, excuse: str, easy: bool
) -> tuple[Worth, str]:
    experiment = reproduction.experiment
    paper = paper_named(experiment.paper)

    def reasons(remarks: tuple[Remark, ...]) -> str:
        found = (r.reason for r in remarks if r.covers(experiment.name, sample.algorithm, figure.statistic))
        return "; ".join(found)

    excuse = figure.unscored or reasons(paper.unscored) or excuse
    if figure.statistic in SPREAD:
        return "shown", excuse
    if excuse:
        return "unscored", excuse
    if easy:
        return "easy", ""
    return ("fitted", fit) if (fit := reasons(paper.fitted)) else ("independent", "")
