import csv
import io
import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy import stats
from typer.testing import CliRunner

import runner
from runner.analysis.tables import TABLES
from runner.cli import app

GRID = {
    "algorithms": ["pso", "random"],
    "functions": ["classic/sphere", {"name": "classic/sphere", "label": "moved", "shift": 0.1}],
    "dimensions": [4],
    "seeds": 9,
    "evaluations": 2000,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare") / "results"
    runner.launch(GRID, out=folder, workers=0)
    return folder


def invoke(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_json_lists_the_stored_tests_which_match_scipy(folder):
    document = json.loads(invoke("compare", folder, "--format", "json").stdout)
    assert document["tests"] == pq.read_table(folder / "tests.parquet").to_pylist()
    runs = [run for run in runner.load(folder).runs.to_pylist() if run["function"] == "moved"]
    a, b = (
        np.maximum([r["error"] for r in runs if r["algorithm"] == name], 1e-8) for name in GRID["algorithms"]
    )
    assert document["tests"][1]["p_value"] == pytest.approx(stats.mannwhitneyu(a, b, method="exact").pvalue)
    assert [found["algorithm"] for found in document["centre_bias"]] == GRID["algorithms"]


def test_a_snapshot_equals_a_launch_with_that_budget(folder, tmp_path):
    runner.launch(GRID | {"evaluations": 1000}, out=tmp_path / "short", workers=0)

    def means(*words):
        rows = csv.DictReader(io.StringIO(invoke("compare", *words, "--format", "csv").stdout))
        return [(row["mean"], row["p_value"], row["ert"]) for row in rows]

    assert means(folder, "--at", "1.01k") == means(tmp_path / "short") != means(folder)


def test_a_csv_file_beside_a_folder_can_be_the_reference(folder, tmp_path):
    (tmp_path / "theirs.csv").write_text("Algorithm;Function;Error\n" + "mine;sphere;1000000,5\n" * 9)
    words = [folder, tmp_path / "theirs.csv", "--reference", "mine", "--function", "sphere"]
    done = invoke("compare", *words, "--format", "json", "--export-runs", tmp_path / "runs.csv")
    assert [row["verdict"] for row in json.loads(done.stdout)["tests"]] == ["-", "-"]
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1 + 27


def test_the_report_lands_in_the_results_folder(folder):
    assert invoke("report", folder, "--function", "moved").stdout == f"{folder}/report/index.html\n"
    assert "pso is significantly better than random" in (folder / "report/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--reference", "pos"], "Did you mean 'pso'"),
        (["--format", "latx"], "Did you mean 'latex'"),
        (["--table", "mean"], "Did you mean 'means'"),
        (["--test", "welsh"], "Did you mean 'welch'"),
        (["--dimension", "5"], "unknown dimension"),
        (["--floor", "nan"], "--floor is nan"),
        (["--tolerance", "-1e-9"], "--tolerance is -1e-09"),
        (["--tolerance", "nan"], "--tolerance is nan"),
        (["--alpha", "5"], "between 0 and 1"),
        (["--at", "0.5"], "whole number"),
        (["nowhere"], "no such results folder or CSV file"),
    ],
)
def test_bad_input_exits_2_with_its_cause(folder, words, message):
    done = invoke("compare", folder, *words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_help_names_every_table():
    assert ", ".join(TABLES) in " ".join(invoke("compare", "--help").stdout.split())
