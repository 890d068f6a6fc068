"""Write the tables and figures of docs/papers from the results of `runner reproduce all`.

    python docs/update_papers.py [RESULTS]

A page asks for a block with a comment such as `<!-- learning -->`. The comment that closes the block has a
seal of its text and of what lies behind it, by which a test finds a block that was edited or is out of date.
A block whose experiments are not all finished in RESULTS (default: results) is left as it is.
"""

import hashlib
import json
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import astuple, replace
from functools import cache
from pathlib import Path

from runner.analysis import COMPARED_COLUMNS, Comparison, Table, to_markdown
from runner.analysis.snapshot import TRACE
from runner.analysis.sources import select
from runner.analysis.wording import series
from runner.report.figures import drawing, sheets
from runner.reproduce.agreement import agreement_table, counted
from runner.reproduce.claims import claim_table, learning_table
from runner.reproduce.experiments import Experiment, experiments
from runner.reproduce.matching import Match, matches
from runner.reproduce.paper import PAPERS, Contest, Remark, paper_named
from runner.reproduce.reproduction import Reproduction
from runner.reproduce.sweeps import sweep_table
from runner.reproduce.unscored import rank_table, time_table
from runner.store.reader import read_results

PAGES = Path(__file__).with_name("papers")
BLOCK = re.compile(r"^<!-- (?P<ask>[^\n]+) -->\n(?P<text>.*?)^<!-- end(?: (?P<seal>\w+))? -->$", re.M | re.S)
# The experiment, the functions and the algorithms of each page's figure.
FIGURES = {
    "acpso": (
        "pure-chance",
        ["tec2006/f6", "tec2006/f6[shift=0.2]", "tec2006/f12[blocks=3]"],
        ["acpso", "pure-chance", "acpso without symbiosis", "pure-chance without symbiosis"],
    ),
    "cla-bbpso": ("pure-chance", ["cla-bbpso/f2", "cla-bbpso/f10", "cla-bbpso/f12"], []),
    "uapso": (
        "pure-chance",
        ["uapso/sphere", "uapso/rastrigin", "uapso/rastrigin[shift=0.2]"],
        ["iapso-con", "iapso-con by chance", "uapso-adv", "uapso-adv by chance"],
    ),
    "mapso": (
        "pure-chance",
        ["tec2006/f1", "tec2006/f6[shift=0.2]", "tec2006/f12"],
        ["mapso", "mapso by chance", "mipso", "mipso by chance", "fixed gap"],
    ),
    "eclcfpso": ("no-learning", ["classic/sphere", "classic/rosenbrock", "classic/rastrigin[shift=0.2]"], []),
}
Runs = dict[Experiment, Reproduction]


def recipe(page: str, ask: str) -> tuple[list[Experiment], Callable[[Runs], str]]:
    """The experiments that a block needs, and what writes it from their runs."""
    own = experiments(page if page in PAPERS else None)
    scored = [each for each in own if any(f.statistic != "seconds" for f in each.published())]

    def named(*names: str) -> list[Experiment]:
        return [Experiment(page, name) for name in dict.fromkeys(names)]

    def behind(contests: Iterable[Contest]) -> list[Experiment]:
        return named(*(contest.experiment for contest in contests))

    def by_name(runs: Runs) -> dict[str, Reproduction]:
        return {experiment.name: reproduction for experiment, reproduction in runs.items()}

    match ask.split():
        case ["claim", name]:
            claim = paper_named(page).claims[name]
            return behind(claim.contests), lambda runs: markdown(claim_table(claim, by_name(runs)), False)
        case ["learning"]:
            paper = paper_named(page)
            return behind(paper.controls), lambda runs: markdown(learning_table(paper, by_name(runs)), False)
        case ["sweep", *names]:
            return named(*names), lambda runs: "\n".join(
                markdown(sweep_table(r), False) for r in runs.values()
            )
        case ["ranks", name]:
            return named(name), lambda runs: markdown(rank_table(*runs.values()))
        case ["times", name]:
            return named(name), lambda runs: markdown(totals(time_table(*runs.values())))
        case ["agreement"]:
            return scored, lambda runs: markdown(agreement_table(page, matched(runs.values())), False)
        case ["agreement", "of", "all"]:
            return scored, overall_agreement
        case ["fitted"]:
            return [], lambda _: fitted_settings(page)
        case ["figure"]:
            return named(FIGURES[page][0]), lambda runs: figure(page, *runs.values())
    raise ValueError(f"{page}.md asks for the unknown block '{ask}'")


def markdown(table: Table | None, notes: bool = True) -> str:
    """The page gives the heading, and the overview the notes that all pages share."""
    assert table, "the experiment has no runs for this table"
    kept = [note for note in table.notes if notes or note[0] in "†‡§"]
    return to_markdown(replace(table, notes=kept)).partition("\n\n")[2]


def totals(table: Table | None) -> Table | None:
    return table and replace(table, columns=["Time", *table.columns[1:]], rows=table.rows[-table.totals :])


def matched(reproductions: Iterable[Reproduction]) -> list[Match]:
    return [match for reproduction in reproductions for match in matches(reproduction)]


def overall_agreement(runs: Runs) -> str:
    groups = {paper: matched(runs[each] for each in runs if each.paper == paper) for paper in PAPERS}
    return markdown(counted("Paper", groups | {"all": matched(runs.values())}))


def fitted_settings(page: str) -> str:
    def scope(remark: Remark) -> str:
        who = series(remark.algorithms or [f"each {statistic}" for statistic in remark.statistics] or ["all"])
        return f"{who}, in {series(remark.experiments)}" if remark.experiments else who

    rows = [[remark.reason, scope(remark)] for remark in paper_named(page).fitted]
    return markdown(Table("", ["Chosen for its fit", "Whose figures count as fitted"], rows))


def figure(page: str, reproduction: Reproduction) -> str:
    _, functions, algorithms = FIGURES[page]
    results = read_results(reproduction.results.location, {*COMPARED_COLUMNS, *TRACE})
    with drawing.house_style():
        (plot,) = sheets.convergence(Comparison(select(results, algorithms, functions)))
        plot.figure.savefig(PAGES / f"{page}.png", dpi=150, transparent=False, metadata={"Software": None})
    return f"![{plot.caption}]({page}.png)\n\n{plot.caption}\n"


@cache
def identity(experiment: Experiment) -> str:
    """Its runs, the published figures that they are set against, and how they are judged."""
    grid, paper = experiment.grid(), paper_named(experiment.paper)
    judging = [
        *(c for c in paper.contests if c.experiment == experiment.name),
        *paper.fitted,
        *paper.unscored,
    ]
    return json.dumps(
        [
            len(grid.seeds),
            [(c.digest, c.algorithm.label, c.function.label) for c in grid.combinations],
            [astuple(figure) for figure in experiment.published()],
            [each.model_dump(exclude_defaults=True) for each in judging],
        ]
    )


def seal(needed: list[Experiment], text: str) -> str:
    return hashlib.sha256("".join([*map(identity, needed), text]).encode()).hexdigest()[:12]


@cache
def finished(home: Path, experiment: Experiment) -> Reproduction | None:
    if not (folder := home / str(experiment)).exists():
        return None
    reproduction = Reproduction(experiment, read_results(folder, COMPARED_COLUMNS))
    samples = [sample for row in reproduction.samples.values() for sample in row.values()]
    grid = experiment.grid()
    whole = len(samples) == len(grid.combinations) and all(s.n == len(grid.seeds) for s in samples)
    return reproduction if whole else None


def update(page: Path, home: Path) -> None:
    def written(block: re.Match[str]) -> str:
        needed, write = recipe(page.stem, block["ask"])
        runs = {each: found for each in needed if (found := finished(home, each))}
        if lacking := [str(each) for each in needed if each not in runs]:
            print(f"{page.name}: '{block['ask']}' is left as it is, for want of {', '.join(lacking)}")
            return block[0]
        text = f"\n{write(runs)}\n"
        return f"<!-- {block['ask']} -->\n{text}<!-- end {seal(needed, text)} -->"

    page.write_text(BLOCK.sub(written, page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    for each in sorted(PAGES.glob("*.md")):
        update(each, Path(sys.argv[1] if len(sys.argv) > 1 else "results"))
