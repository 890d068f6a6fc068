import csv
import signal
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import runner
from runner.reproduce.experiments import Experiment, experiments
from runner.reproduce.matching import matches
from runner.reproduce.paper import PAPERS
from runner.reproduce.reproduction import Reproduction
from runner.reproduce.scoring import STATISTICS
from runner.reproduce.tables import published_tables
from runner.results import Failure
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
        assert figure.statistic in (*STATISTICS, "verdict", "sign", "rank group", "seconds")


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
    scored, excused = matches(Reproduction(Experiment("mapso", "10d"), results))
    assert scored.ours == pytest.approx(sum(results.runs["error"].to_pylist()[:3]) / 3)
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


def test_an_unknown_experiment_gets_the_nearest_name():
    result = command("reproduce", "acpso", "cec2006")
    assert result.exit_code == 2
    assert "Did you mean" in result.stderr


def test_all_takes_no_experiment():
    result = command("reproduce", "all", "yardsticks")
    assert (result.exit_code, "name a paper" in result.stderr) == (2, True)


@pytest.mark.slow
def test_all_gives_each_experiment_a_folder_and_a_second_call_finds_its_runs(tmp_path, monkeypatch):
    chosen = [Experiment("mapso", "gap"), Experiment("cla-bbpso", "maxp")]
    options = "--seeds", 1, "--out", tmp_path, "--workers", 0
    with monkeypatch.context() as patch:
        patch.setattr("runner.reproduce.experiments.experiments", lambda *_: chosen)
        first = command("reproduce", "all", *options)
    assert (first.exit_code, first.stderr.count("runs to do")) == (0, 2)
    assert (first.stdout.count("The best values"), first.stdout.count("Under each function")) == (2, 1)
    again = command("reproduce", "mapso", "gap", *options)
    assert "The best values" in again.stdout and "runs to do" not in again.stderr
    assert {folder.name for folder in tmp_path.iterdir()} == {"mapso-gap", "cla-bbpso-maxp"}


@pytest.mark.slow
def test_all_is_continued_by_the_same_command(tmp_path):
    words = [sys.executable, "-m", "runner", "reproduce", "all", "--workers", "0"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert "runs to do" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "give the same command again" in process.stderr.read()
    assert process.returncode == 130
    assert [folder.name for folder in (tmp_path / "results").iterdir()] == [str(experiments("all")[0])]
