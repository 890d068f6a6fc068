import csv
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import runner
from runner.analysis import Comparison
from runner.reproduce.experiments import PAPERS, Experiment, experiments
from runner.reproduce.scoring import STATISTICS, Estimate, agreement
from runner.reproduce.tables import matches, published_tables
from runner.results import Failure
from support import tables
from support.sweeps import command

TRANSCRIBED = Path(__file__).parents[4] / "shared/data/published"


@pytest.mark.parametrize("experiment", experiments(), ids=lambda e: f"{e.paper}-{e.name}")
def test_a_shipped_grid_is_valid_and_has_a_cell_for_each_published_figure(experiment):
    grid = experiment.grid(seeds=2)
    assert (grid.name, len(grid.seeds)) == (f"{experiment.paper}-{experiment.name}", 2)
    combinations = {
        (combination.algorithm.label, combination.function.label, combination.dimension)
        for combination in grid.combinations
    }
    for figure in experiment.published():
        assert (figure.algorithm, figure.function, figure.dimension) in combinations
        assert figure.statistic in (*STATISTICS, "verdict")


@pytest.mark.skipif(not TRANSCRIBED.exists(), reason="the transcribed tables are not beside the checkout")
@pytest.mark.parametrize("paper", PAPERS)
def test_each_shipped_mean_is_the_transcribed_one_and_no_doubtful_one_is_scored(paper):
    with (TRANSCRIBED / f"{paper}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["statistic"] == "mean"]
    figures = [f for e in experiments(paper) for f in e.published() if f.statistic == "mean"]
    for figure in figures:
        wanted = figure.table[:3], figure.function.partition("/")[2], figure.dimension, figure.value
        found = [
            r
            for r in rows
            if (r["table"][:3], r["function"].lower(), int(r["dimension"]), r["value"]) == wanted
        ]
        assert found
        assert figure.unscored or not all(row["note"].startswith("doubtful") for row in found)
    assert len(figures) >= 50


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        ((0, 0), (1e-9, 0), "agrees"),  # both under the floor
        ((14, 0), (10, 0), "agrees"),
        ((16, 0), (10, 0), "worse"),
        ((20, 3), (10, 4), "agrees"),  # the difference has a standard error of 5
        ((20.1, 3), (10, 4), "worse"),
        ((0.9, 0), (10, 0), "far better"),
        ((math.inf, 0), (10, 0), "far worse"),
    ],
)
def test_the_rule(ours, theirs, verdict):
    assert agreement(Estimate(*ours), Estimate(*theirs)) == verdict


def test_a_higher_success_rate_is_better():
    assert agreement(Estimate(1.0), Estimate(0.5), more_is_better=True) == "better"


@pytest.mark.slow
def test_reproduce_prints_ours_beside_the_published_and_so_does_the_report(tmp_path):
    result = command("reproduce", "cla-bbpso", "pure_chance", "--seeds", 1, "--out", tmp_path, "--workers", 0)
    assert result.exit_code == 0
    assert "Table 8" in result.stdout
    assert "Two figures agree if" in result.stdout
    command("report", tmp_path, "--function", "cla-bbpso/f1")
    assert "Agreement with the paper" in (tmp_path / "report/index.html").read_text()


def test_a_copied_grid_is_scored_only_where_it_keeps_the_papers_settings(tmp_path):
    grid = tomllib.loads(command("reproduce", "mapso", "10d", "--grid", "--seeds", 3).stdout)
    grid |= {"functions": ["tec2006/f2", "tec2006/f14"], "algorithms": ["mapso", {"name": "clpso", "gap": 3}]}
    results = runner.launch(grid, tmp_path, workers=0)
    scored, excused = matches(Experiment("mapso", "10d"), results)
    assert scored.ours.value == pytest.approx(sum(results.runs["error"].to_pylist()[:3]) / 3)
    assert (scored.published.value, excused.verdict) == ("3.69E+00", "")
    assert "about the origin" in published_tables(results)[0].notes[0]


def test_a_figure_from_outside_the_range_is_marked_and_one_of_survivors_is_not_scored(tmp_path):
    grid = tomllib.loads(command("reproduce", "mapso", "10d", "--grid", "--seeds", 3).stdout)
    results = runner.launch(
        grid | {"functions": ["tec2006/f2"], "algorithms": ["mapso"]}, tmp_path, workers=0
    )
    verdict = published_tables(results)[0].rows[0][-1]
    column = results.runs.schema.get_field_index("in_bounds")
    strayed = replace(results, runs=results.runs.set_column(column, "in_bounds", [[True, False, True]]))
    assert published_tables(strayed)[0].rows[0][-1] == f"{verdict}, outside the range"
    failure = Failure(results.runs["run_id"][2].as_py(), "it crashed", "")
    table = published_tables(replace(results, runs=results.runs[:2], failures=(failure,)))[0]
    assert (table.rows[0][-1], "some runs failed" in table.notes[0]) == ("not scored (1)", True)


def test_a_failed_run_is_a_miss_in_the_rates():
    runs = tables.sample("a", [0] * 4, target=1e-8)
    (sample,) = Comparison(tables.results(runs[:1], failed=runs[1:]))
    assert [STATISTICS[name](sample).value for name in ("success rate", "share at zero")] == [0.25, 0.25]
    assert STATISTICS["generations to zero"](sample).value == math.inf


def test_an_unknown_experiment_gets_the_nearest_name():
    result = command("reproduce", "acpso", "cec2006")
    assert result.exit_code == 2
    assert "Did you mean" in result.stderr
