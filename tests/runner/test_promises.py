"""What a release stored keeps opening, and no upgrade reruns or changes a campaign by accident.

`stored/format-1` was written by the first release: every built-in algorithm on a function of each suite.
Never write it again. Where a built-in's results are corrected, raise its revision and list it in REVISED.
"""

import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from llvmlite.binding import get_host_cpu_name

import runner
from runner import algorithms
from runner.grid import build_grid, from_mapping
from support.sweeps import command, small, times

STORED = Path(__file__).parent / "stored/format-1"
REVISED = set()
FORMER = {"cma-es": {"library": True}}  # revised, but with a setting that keeps the stored results
WRITTEN_ON = "znver3"  # the kind of processor


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def kept(runs):
    return [row for row in runs.to_pylist() if not {row["algorithm_name"], row["function_name"]} & REVISED]


def grid_with_the_stored_bounds():
    rows = pq.read_table(STORED / "runs.parquet").to_pylist()
    rules = {row["algorithm"]: json.loads(row["parameters"]).get("bounds") for row in rows}
    grid = json.loads((STORED / "manifest.json").read_text())["grid"]
    entries = [{"name": name, "bounds": rule} | FORMER.get(name, {}) for name, rule in rules.items()]
    return grid | {"algorithms": entries}


def test_an_identity_is_pinned():
    grid = small(algorithms={"name": "pso", "bounds": "clamp"})
    assert build_grid(from_mapping(grid)).combinations[0].run_id(7) == "1fab96069ed6299aed8b-7"


def test_resuming_it_reruns_only_what_a_changed_default_must_and_says_so(folder, capsys):
    before = kept(runner.load(folder).runs)
    after = kept(runner.resume(folder, workers=0).runs)
    notes = {
        line.split()[1]: line for line in capsys.readouterr().err.splitlines() if line.startswith("note:")
    }
    rerun = {
        old["algorithm"]: json.loads(old["parameters"]).get("bounds") for old in before if old not in after
    }
    assert (
        rerun.keys() == notes.keys() == {n for n in algorithms.ALGORITHMS if algorithms.load(n).former_bounds}
    )
    assert all(f'give it bounds = "{rule}"' in notes[name] for name, rule in rerun.items())
    assert 'give it bounds = "redraw" and library = true in' in notes["cma-es"]
    assert kept(runner.launch(grid_with_the_stored_bounds(), folder, workers=0).runs) == before


def test_the_setting_that_a_note_names_reruns_nothing(folder, capsys):
    before = times(runner.load(folder))
    assert times(runner.launch(grid_with_the_stored_bounds(), folder, workers=0)) == before
    assert "note:" not in capsys.readouterr().err


def test_a_dry_run_tells_of_a_changed_default(folder, tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        'algorithms = ["acpso", "de", { name = "pso", vmax = 0.1 }]\n'
        'functions = ["griewank", "sphere"]\ndimensions = 10\nseeds = 3\nevaluations = 500'
    )
    (note,) = command("launch", grid, "--out", folder, "--dry-run").stderr.splitlines()
    assert note.startswith('note: acpso now has bounds = "reflect"')
    assert "stored runs (1)" in note


@pytest.mark.parametrize(
    ("entry", "advice"),
    [
        ('bounds = "redraw"', "library = true"),
        ("library = true", 'bounds = "redraw"'),
        ('bounds = "redraw", library = false', None),
        ('bounds = "clamp"', None),
    ],
)
def test_a_note_names_only_the_settings_that_are_missing(folder, tmp_path, entry, advice):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        f'algorithms = [{{ name = "cma-es", {entry} }}]\n'
        'functions = "griewank"\ndimensions = 10\nseeds = 3\nevaluations = 500'
    )
    notes = command("launch", grid, "--out", folder, "--dry-run").stderr
    assert re.findall(r"stored runs \(1\).* give it (.*) in the grid", notes) == ([advice] if advice else [])


def test_running_it_again_gives_the_same_results(folder, tmp_path):
    before = kept(runner.load(folder).runs)
    after = kept(runner.launch(grid_with_the_stored_bounds(), tmp_path / "again", workers=0).runs)
    changed = [
        old for old, new in zip(before, after, strict=True) if new["best_x"] != pytest.approx(old["best_x"])
    ]
    # Other processors differ in the last bits, which can turn a tie and with it a whole run.
    allowed = 0 if get_host_cpu_name() == WRITTEN_ON else 1
    assert max(Counter(row["algorithm"] for row in changed).values(), default=0) <= allowed
    assert len(changed) <= 4 * allowed
