"""The contests by which a paper is judged."""

import csv
import re
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import runner
from runner.reproduce.claims import plain
from runner.reproduce.experiments import Experiment, experiments
from runner.reproduce.paper import PAPERS, paper_named
from runner.reproduce.tables import published_tables
from support.papers import made_up, table

TRANSCRIBED = Path(__file__).parents[4] / "shared/data/published"
LOW, HIGH = np.arange(1, 11), np.arange(21, 31)


def contests(paper):
    return paper_named(paper).contests


@pytest.mark.parametrize("paper", PAPERS)
def test_a_fair_contest_has_equal_budgets_and_no_rule_that_leaves_the_range_or_sticks_to_it(paper):
    for contest in (each for each in contests(paper) if not each.printed):
        cells = [
            c
            for c in Experiment(paper, contest.experiment).grid().combinations
            if c.algorithm.label in (contest.method, *contest.rivals)
            and re.fullmatch(contest.functions, c.function.label)
            and contest.dimension in (None, c.dimension)
        ]
        assert {c.algorithm.label for c in cells} == {contest.method, *contest.rivals}
        if contest.basis in ("fair", "with speed"):
            assert len({c.stop.budget for c in cells}) == 1
            assert {c.stop.unit for c in cells} == {"evaluations"}
            swarms = [c.algorithm.settings for c in cells if c.algorithm.name != "ga"]
            assert not {settings.get("bounds") for settings in swarms} & {"free", "clamp"}


@pytest.mark.parametrize(
    ("paper", "name"), [("acpso", "tec2006"), ("mapso", "10d"), ("mapso", "30d"), ("mapso", "pure-chance")]
)
def test_a_program_as_coded_has_the_stated_budget_and_stays_inside_the_range(paper, name, tmp_path):
    coded = [each for each in contests(paper) if (each.experiment, each.basis) == (name, "as coded")]
    labels = {label for each in coded for label in (each.method, *each.rivals) if "coded" in label}
    grid = tomllib.loads(Experiment(paper, name).text(seeds=1))
    entries = [each for each in grid["algorithms"] if isinstance(each, dict) and each.get("label") in labels]
    # Schwefel's function has lower values outside its range.
    runs = runner.launch(grid | {"algorithms": entries, "functions": "tec2006/f8"}, tmp_path, workers=0).runs
    shares = runs["evaluations"].to_numpy() / grid["evaluations"]
    assert 0.95 < shares.min() <= shares.max() <= 1
    assert runs["in_bounds"].to_pylist() == [True] * len(labels)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_remark_is_about_some_entry(paper):
    labels = {each.name: {entry.label for entry in each.grid().algorithms} for each in experiments(paper)}
    for remark in (*paper_named(paper).fitted, *paper_named(paper).unscored):
        assert set(remark.algorithms) <= set().union(*(labels[name] for name in remark.experiments or labels))


@pytest.mark.parametrize("paper", ["acpso", "cla-bbpso"])
def test_printed_totals_count_the_published_signs(paper):
    for contest in (each for each in contests(paper) if each.printed):
        figures = Experiment(paper, contest.experiment).published()
        signs = Counter((f.algorithm, f.value) for f in figures if f.statistic in ("sign", "verdict"))
        totals = {rival: "/".join(str(signs[rival, sign]) for sign in "+=-") for rival, _ in signs}
        assert totals == contest.printed


@pytest.mark.skipif(not TRANSCRIBED.exists(), reason="the transcribed tables are not beside the checkout")
def test_printed_pairs_are_the_transcribed_table_3():
    def key(name):
        return re.sub("[-_]", "", name.lower())

    with (TRANSCRIBED / "uapso.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["statistic"] == "net_wins"]
    net = {(key(r["algorithm"]), key(r["variant"].partition("vs=")[2])): int(r["value"]) for r in rows}
    pairs = [(c.method, *item) for c in contests("uapso") for item in c.printed.items()]
    for method, rival, text in pairs:
        wins, _, losses = map(int, text.split("/"))
        assert wins - losses == net[key(method), key(rival)]
    assert len(pairs) == 36


def test_a_win_over_a_reconstruction_or_a_rival_with_a_caveat_is_marked_and_a_loss_is_not():
    rivals = {"apso fair": HIGH, "clpso": HIGH, "fips fair": HIGH, "starling": HIGH, "sma-bbpso": LOW / 100}
    errors = {(label, "cla-bbpso/f12"): values for label, values in ({"cla-bbpso": LOW} | rivals).items()}
    (claim,) = [t for t in published_tables(made_up("cla-bbpso", "50d", errors)) if "wins" in t.title]
    row = table([claim], "wins", 3)["50-D | cla-bbpso | fair"]
    assert dict(zip(claim.columns[3:], row, strict=True)) == {
        "apso": "1/0/0 †",
        "clpso": "1/0/0",
        "fips": "1/0/0 ‡",
        "sma-bbpso": "0/0/1",
        "starling": "1/0/0 †‡",
    }
    assert claim.notes[-2].endswith("apso and starling.")


def test_a_win_over_a_variant_of_the_method_itself_is_not_marked():
    errors = {("10-swarms", "cla-bbpso/f12"): LOW, ("20-swarms", "cla-bbpso/f12"): HIGH}
    rows = table(published_tables(made_up("cla-bbpso", "swarms", errors)), "Wins", 3)
    assert rows["30-D | 10-swarms | fair"] == ["1/0/0"]


def test_a_run_outside_the_range_wins_only_in_the_row_that_says_as_published():
    def columns(label, function):
        return {
            "in_bounds": label == "clpso",
            "budget_unit": "published" if "pub" in label else "evaluations",
        }

    errors = {"acpso fair": LOW, "acpso as published": LOW, "clpso": HIGH}
    results = made_up("acpso", "cec2005", {(k, "cec2005/f18"): v for k, v in errors.items()}, columns)
    rows = table(published_tables(results), "ACPSO's wins", 3)
    assert rows["CEC 2005 | acpso | fair"][0] == "0/0/0 (1 undecided)"
    assert rows["CEC 2005 | acpso | as published"][0] == "1/0/0"
    assert table(published_tables(results), "better (+)", 2) == {"cec2005/f18, 30-D | clpso": ["+", "", "+"]}


def test_a_win_with_more_evaluations_carries_the_doubt():
    errors = {("mapso", "tec2006/f2"): LOW, ("clpso", "tec2006/f2"): HIGH}
    results = made_up("mapso", "10d", errors, lambda label, _: {"budget": 2000 if label == "mapso" else 1000})
    claim = published_tables(results)[-1]
    assert table([claim], "Wins", 3)["10-D | mapso | fair"] == ["1/0/0 §"]
    assert "unequal budgets" in claim.notes[-1]


def test_runs_at_the_floor_tie_by_error_and_are_ranked_with_speed():
    def columns(label, function):
        return {"trace": {1: 5.0, 300 if label == "cla-bbpso" else 700: 0.0, 1000: 0.0}}

    errors = {(label, "cla-bbpso/f8"): [0] * 10 for label in ("cla-bbpso", "pure-chance")}
    (row,) = table(
        published_tables(made_up("cla-bbpso", "pure-chance", errors, columns)), "learning", 3
    ).values()
    assert row == ["0/1/0", "1/0/0", "0/10/0", "1.0000"]


def test_a_control_is_tested_with_a_correction_over_the_functions():
    slight = LOW + 3.5
    assert 0.025 < mannwhitneyu(LOW, slight).pvalue < 0.05

    def row(controls):
        errors = {("acpso", f): LOW for f in controls} | {("pure-chance", f): v for f, v in controls.items()}
        return table(published_tables(made_up("acpso", "pure-chance", errors)), "learning", 3)

    assert row({"tec2006/f1": slight})["TEC 2006 | acpso | pure-chance"][0] == "1/0/0"
    rows = row({"tec2006/f1": slight, "tec2006/f2": LOW, "tec2006/f2[shift=0.2]": LOW / 100})
    assert rows["TEC 2006 | acpso | pure-chance"] == ["0/2/0", "0/2/0", "10/10/0", f"{2 * 0.5**10:.4f}"]
    assert rows["Shifted | acpso | pure-chance"][0] == "0/0/1"


def test_a_sweep_names_the_values_that_none_beats():
    errors = {
        "cla-bbpso/f3": {1: LOW, 2: LOW, 3: HIGH},
        "cla-bbpso/f5": {1: HIGH, 2: LOW, 3: LOW},
        "cla-bbpso/f10": {1: LOW, 2: LOW, 3: LOW},
    }
    runs = {(f"cla-bbpso[maxp={k}]", f): v for f, line in errors.items() for k, v in line.items()}
    rows = table(published_tables(made_up("cla-bbpso", "maxp", runs)), "best values")
    assert rows == {"cla-bbpso, maxp": ["1, 2, 3", "1, 2", "2, 3", "all", "2"]}


def test_no_two_rivals_of_a_contest_share_a_column():
    for contest in (each for paper in PAPERS for each in contests(paper)):
        assert len(set(map(plain, contest.rivals))) == len(contest.rivals)
