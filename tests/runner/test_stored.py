"""Each folder in `stored/` opens whole, and those in format 2 go on where they were left.

Release 0.2.0 wrote both of those. Never write them again.

`format-2` is finished. It has a protocol with its complexity table, and a plug-in that is maximised, has a
constraint and fails at some points. Its third seed was dropped from the grid, and so is archived.

`format-2-unfinished` was interrupted twice with Ctrl-C. It holds two finished runs, two failures, a
checkpoint in 3-D, and one with a journal in 2-D. Every product in its runs is exact, so that it does not
matter whether a processor fuses them with additions.
"""

import json
import shutil
from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import runner
from support.sweeps import command, contents, timeless, times

pytestmark = pytest.mark.filterwarnings("ignore::runner.MissingRunsWarning")

STORED = Path(__file__).parent / "stored"
FINISHED, UNFINISHED = "format-2", "format-2-unfinished"
TOO_LONG = "crate.py, line 11: ValueError: too long"


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / name)


def printed(*words):
    result = command(*words)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def rows(runs, *columns):
    return [tuple(row.values()) for row in runs.select(columns).to_pylist()]


def kept_grid(folder):
    """As its user would launch it."""
    (plugin,) = folder.glob("plugins/*/*.py")
    return json.loads((folder / "manifest.json").read_text())["grid"] | {"plugins": str(plugin)}


@pytest.mark.parametrize("name", ["format-1", FINISHED, UNFINISHED])
def test_every_column_opens_as_it_was_written(copy_of, name):
    written = pq.read_table(STORED / name / "runs.parquet")
    assert runner.load(copy_of(name)).runs.select(written.column_names).to_pylist() == written.to_pylist()


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("format-1", (210, 0, 0)),
        ("format-1-unfinished", (4, 2, 2)),
        (FINISHED, (8, 0, 0)),
        (UNFINISHED, (2, 2, 4)),
    ],
)
def test_reading_changes_no_byte(copy_of, name, counts):
    before = contents(folder := copy_of(name))
    status = json.loads(printed("status", folder, "--json"))
    assert (status["done"], status["failed"], status["pending"]) == counts
    assert runner.load(folder).runs.num_rows == counts[0]
    assert "Final error" in printed("compare", folder)
    assert contents(folder) == before


@pytest.mark.slow
@pytest.mark.parametrize(("name", "shown"), [(FINISHED, "Algorithm complexity"), (UNFINISHED, "2 failed")])
def test_a_report_changes_no_byte(copy_of, name, shown, tmp_path):
    before = contents(folder := copy_of(name))
    printed("report", folder, "--out", tmp_path / "report")
    page = (tmp_path / "report/index.html").read_text("utf-8")
    assert shown in page and "with swarm-runner 0.2.0." in page
    assert contents(folder) == before


@pytest.mark.parametrize("lost", ["", "runs.parquet", "shards/*", "manifest.json"])
def test_the_finished_one_holds_these_runs_in_each_copy(copy_of, lost):
    folder = copy_of(FINISHED)
    for path in list(folder.glob(lost)) if lost else ():
        path.unlink()
    runs = runner.load(folder).runs
    assert rows(runs, "run_id", "algorithm", "function", "error") == [
        ("d8bccd2d8fd82d2d2774-0", "de", "cec2022/f1", 99941.71073146835),
        ("d8bccd2d8fd82d2d2774-1", "de", "cec2022/f1", 901683.2865580508),
        ("a289abe41b7353e50897-0", "random", "cec2022/f1", 39989.29608180919),
        ("a289abe41b7353e50897-1", "random", "cec2022/f1", 108548.29947990722),
        ("622a8a2793e04a2bb027-0", "de", "crate", -19.125006254850213),
        ("622a8a2793e04a2bb027-1", "de", "crate", -23.448939345242426),
        ("4684b49dc0ff5194abe0-0", "random", "crate", -23.846983273941643),
        ("4684b49dc0ff5194abe0-1", "random", "crate", -19.293235121787884),
    ]
    assert rows(runs, "maximize", "violation", "failed_evaluations", "first_failure") == [
        *[(None, None, None, None)] * 4,
        *((True, 0.0, failed, TOO_LONG) for failed in (2, 2, 3, 6)),
    ]
    assert rows(runs, "best_value", "best_x")[-1] == (
        19.293235121787884,
        [3.4450440235742423, 5.600286959982329],
    )


def test_its_tests_score_and_complexity_are_as_they_were(copy_of):
    folder, columns = copy_of(FINISHED), ("function", "p_value", "a12")
    # Of the four pairs of runs, de wins one on each function. Four of the six orders are as uneven.
    expected = [(function, pytest.approx(4 / 6), 1 / 4) for function in ("cec2022/f1", "crate")]
    assert rows(pq.read_table(folder / "tests.parquet"), *columns) == expected
    assert rows(runner.load(folder).tests, *columns) == expected
    scores = json.loads(printed("compare", folder, "--format", "json"))["protocol"]["scores"]
    assert {row["algorithm"]: row["score"] for row in scores} == {"de": 1, "random": 3}
    _, first, _ = printed("compare", folder, "--table", "complexity", "--format", "csv").splitlines()
    assert list(map(float, first.split(",")[2:5])) == pytest.approx([0.005812827, 0.007568064, 0.0243386960])


def test_launching_its_grid_reruns_nothing_and_nor_does_the_archived_seed(copy_of, capsys):
    folder = copy_of(FINISHED)
    before, grid = times(runner.load(folder)), kept_grid(folder)
    archived = dict(rows(pq.read_table(folder / "archive.parquet"), "run_id", "seconds"))
    assert len(archived) == 4
    assert times(runner.resume(folder, workers=0)) == before
    assert times(runner.launch(grid, folder, workers=0)) == before
    assert times(runner.launch(grid | {"seeds": 3}, folder, workers=0)) == before | archived
    assert not capsys.readouterr().err
    assert not (folder / "damaged").exists()


def test_the_unfinished_one_shows_its_runs_failures_and_checkpoints(copy_of):
    folder = copy_of(UNFINISHED)
    assert rows(runner.load(folder).runs, "run_id", "error") == [
        ("e14e81695602dc70a6e9-0", 0.3630941257191094),
        ("e14e81695602dc70a6e9-1", 0.6671509506558815),
    ]
    status = json.loads(printed("status", folder, "--json"))
    assert [(run["dimension"], run["seed"], run["cause"]) for run in status["failures"]] == [
        (4, seed, "bowl.py, line 16: ValueError: no four") for seed in (0, 1)
    ]
    assert [(run["dimension"], run["evaluations"]) for run in status["unfinished"]] == [(3, 80), (2, 55)]


def test_resuming_it_repeats_no_evaluation_and_gives_the_rows_of_one_launch(copy_of, tmp_path, monkeypatch):
    folder = copy_of(UNFINISHED)
    fresh = runner.launch(kept_grid(folder), tmp_path / "fresh", workers=0).runs
    monkeypatch.setenv("BOWL_LOG", str(log := tmp_path / "calls"))  # where it notes each point's dimension
    resumed = runner.resume(folder, workers=0).runs
    assert Counter(log.read_text().split()) == {"4": 400, "3": 400 - 80, "2": 400 - 55}
    machine = ["processor", "versions"]
    assert timeless(resumed.drop_columns(machine)) == timeless(fresh.drop_columns(machine))
    assert not [*folder.glob("failures*"), *folder.glob("checkpoints/*"), *folder.glob("damaged")]
