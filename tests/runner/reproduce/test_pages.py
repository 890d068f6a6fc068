"""The tables of docs/papers are the script's, from the experiments as they now are."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import runner
from runner.reproduce.experiments import Experiment, experiments
from runner.reproduce.paper import PAPERS, paper_named

DOCS = Path(__file__).parents[3] / "docs"
script = SimpleNamespace(**runpy.run_path(DOCS / "update_papers.py"))


def text_of(page):
    return (DOCS / "papers" / f"{page}.md").read_text(encoding="utf-8")


def outdated(page, text):
    return [
        block["ask"]
        for block in script.BLOCK.finditer(text)
        if block["seal"] != script.seal(script.recipe(page, block["ask"])[0], block["text"])
    ]


@pytest.mark.parametrize("page", [*PAPERS, "README"])
def test_no_block_was_edited_or_has_fallen_behind_its_experiments(page):
    assert script.BLOCK.search(text_of(page))
    assert outdated(page, text_of(page)) == [], "run docs/update_papers.py; see docs/extending.md"


def test_an_edited_figure_breaks_the_seal():
    edited = re.sub(r"(<!-- learning -->.*?)\d", r"\g<1>99", text_of("mapso"), count=1, flags=re.S)
    assert outdated("mapso", edited) == ["learning"]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_page_opens_with_three_sentences_and_shows_each_experiment_and_contest(paper):
    text = text_of(paper)
    assert len(re.findall(r"\.(?:\s|$)", text.split("\n\n")[1])) == 3
    assert [each.name for each in experiments(paper) if f"`{each.name}`" not in text] == []
    wanted = {"learning", "figure", "agreement", *(f"claim {name}" for name in paper_named(paper).claims)}
    assert wanted <= {block["ask"] for block in script.BLOCK.finditer(text)}
    assert script.fitted_settings(paper) in text


def test_a_block_is_written_only_from_all_its_runs(tmp_path, monkeypatch):
    gap, page = Experiment("mapso", "gap"), tmp_path / "mapso.md"
    small = re.sub(r"(?ms)^functions = \[.*?\]$", 'functions = ["tec2006/f2"]', gap.text(seeds=2))
    monkeypatch.setattr(Experiment, "text", lambda *_: small)
    page.write_text(empty := "Before.\n\n<!-- sweep gap -->\n<!-- end -->\n\nAfter.\n")

    def updated(seeds):
        (tmp_path / "grid.toml").write_text(small.replace("seeds = 2", f"seeds = {seeds}"))
        runner.launch(tmp_path / "grid.toml", tmp_path / str(gap), workers=0)
        runpy.run_path(DOCS / "update_papers.py")["update"](page, tmp_path)
        return page.read_text()

    assert updated(seeds=1) == empty
    text = updated(seeds=2)
    assert text.startswith("Before.\n") and "| clpso, gap " in text and text.endswith("\nAfter.\n")
