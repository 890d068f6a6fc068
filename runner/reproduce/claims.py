"""The tables that judge a paper: does its claim hold, and does its learning help?"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..analysis import Cell, Table
from ..analysis.table import Entry, probability
from ..analysis.verdicts import Duel, Tally
from ..analysis.wording import series
from .contests import duels, seed_by_seed
from .paper import Claim, Contest, Paper
from .reproduction import FAIR, Reproduction
from .scoring import FLOOR

Reproductions = Mapping[str, Reproduction]  # by the experiment's name
SPEED = f"runs that reach {FLOOR:g} are ranked by the evaluations that they needed."
BASES = {
    "fair": "Fair: rank-sum tests at equal true budgets, on runs inside the range.",
    "with speed": f"With speed: the same, but {SPEED}",
    "as coded": "As coded: the authors' program as we re-implemented it, kept inside the range and within "
    "the same true budget.",
    "as published": "As published: the authors' budgets and, where it exists, their code. True budgets "
    "differ and runs may leave the range, so these are no fair wins.",
    "t-test": "T-test: the paper's own test and protocol, with no floor, in which true budgets differ.",
    "printed": "Printed: what the paper reports.",
}


class Marks:
    """Writes wins/ties/losses with what weakens them, and then explains the marks that it used."""

    def __init__(self) -> None:
        self._meanings: dict[str, dict[str, None]] = defaultdict(dict)

    def tally(self, some: Sequence[Duel], basis: str, is_reconstruction: bool = False) -> Cell:
        tally, rival = Tally.of(some, some[0].first.algorithm), some[0].second
        doubts = [d for duel in some for d in duel.doubts if not d.startswith("caveat")]
        applying = {
            "†": [plain(rival.algorithm)] * bool(tally.wins and is_reconstruction),
            "‡": [plain(rival.algorithm)] * bool(tally.wins and rival.caveats),
            "§": doubts if basis in ("fair", "with speed") else [],  # the others' notes say as much
        }
        marks = "".join(mark for mark, words in applying.items() if words)
        for mark in marks:
            self._meanings[mark] |= dict.fromkeys(applying[mark])
        undecided = tally.too_few + tally.untested
        return Cell(f"{tally} {marks}".strip() + f" ({undecided} undecided)" * bool(undecided))

    def notes(self) -> list[str]:
        leads = {
            "†": "Wins over a reconstruction, which may be weaker than the original",
            "‡": "Wins over a rival that has a caveat",
            "§": "Some of these verdicts are in doubt",
        }
        return [
            f"{mark} {lead}: {series(self._meanings[mark])}."
            for mark, lead in leads.items()
            if self._meanings[mark]
        ]


def claim_table(claim: Claim, reproductions: Reproductions) -> Table | None:
    marks, found = Marks(), []
    for contest in claim.contests:
        if reproduction := reproductions.get(contest.experiment):
            tallies = {rival: Cell(text) for rival, text in contest.printed.items()}
            for rival, some in by_rival(duels(contest, reproduction)).items():
                guessed = reproduction.is_reconstructed_rival(rival, contest.method)
                tallies[plain(rival)] = marks.tally(some, contest.basis, guessed)
            found += [(contest, tallies)] * bool(tallies)
    if all(contest.printed for contest, _ in found):
        return None
    named = [rival for _, tallies in found for rival in tallies]
    own = [contest.method for contest, _ in found if contest.method in named]  # in the order of their rows
    rivals = list(dict.fromkeys(own + named))
    rows: list[list[Entry]] = [
        [
            contest.on,
            plain(contest.method),
            contest.basis,
            *(tallies.get(rival, Cell("")) for rival in rivals),
        ]
        for contest, tallies in found
    ]
    notes = [note for basis, note in BASES.items() if any(contest.basis == basis for contest, _ in found)]
    return Table(
        claim.title, ["Functions", "Method", "Basis", *rivals], rows, notes + marks.notes(), grouped=True
    )


def learning_table(paper: Paper, reproductions: Reproductions) -> Table | None:
    marks = Marks()
    rows = [
        row
        for contest in paper.controls
        if contest.experiment in reproductions
        and (row := _control_row(contest, reproductions[contest.experiment], marks))
    ]
    columns = ["Functions", "Method", "Control", "By error", "With speed", "Runs ahead/level/behind", "p"]
    notes = [
        "The wins/ties/losses come from rank-sum tests, with Holm's correction over the functions of a row.",
        f"With speed, {SPEED}",
        "The last two columns pair the final errors by function and seed, and give a sign test on them.",
    ]
    title = f"Does the learning help? {paper.method} against its controls"
    return Table(title, columns, rows, notes + marks.notes(), grouped=True) if rows else None


def by_rival(some: Sequence[Duel]) -> dict[str, list[Duel]]:
    grouped = defaultdict(list)
    for duel in some:
        grouped[duel.second.algorithm].append(duel)
    return grouped


def plain(label: str) -> str:
    """Without the ending that a row's basis already tells."""
    return label.removesuffix(FAIR).removesuffix(" as published")


def _control_row(contest: Contest, reproduction: Reproduction, marks: Marks) -> list[Entry] | None:
    from scipy.stats import binomtest

    if not (by_error := duels(contest, reproduction, family="all")):
        return None
    with_speed = duels(contest.model_copy(update={"basis": "with speed"}), reproduction, family="all")
    outcomes = seed_by_seed(contest, reproduction)
    ahead, level, behind = (int((outcomes == sign).sum()) for sign in (-1, 0, 1))
    return [
        contest.on,
        contest.method,
        contest.rivals[0],
        marks.tally(by_error, "fair"),
        marks.tally(with_speed, "with speed"),
        Cell(f"{ahead}/{level}/{behind}"),
        probability(binomtest(ahead, ahead + behind).pvalue if ahead + behind else 1.0),
    ]
