"""A user's definition wins over a built-in of the same name."""

import json
import subprocess
import sys

import pytest

import runner
from runner.reproduce.experiments import experiments
from support.sweeps import command, small, times, with_installed_plugin

CORNER = """\
import runner

@runner.algorithm(name="DAPSO")
def corner(objective, rng):
    while True:
        objective(objective.lower)

@runner.function(name="classic/ackley", lower=1, upper=2)
def total(x):
    return x.sum()
"""


def test_a_plugin_wins_with_a_note_and_without_the_built_ins_caveat(tmp_path, capsys):
    (tmp_path / "corner.py").write_text(CORNER)
    grid = small(algorithms=["dapso", "de"], functions="ackley", plugins=tmp_path / "corner.py")
    results = runner.launch(grid, tmp_path / "out", workers=0)
    assert results.runs["best_value"].to_pylist()[:3] == [5, 5, 5]
    notes = [line for line in capsys.readouterr().err.splitlines() if line.startswith("note:")]
    assert [note.split(" is used")[0] for note in notes] == [
        "note: the algorithm 'DAPSO' from corner.py",
        "note: the function 'classic/ackley' from corner.py",
    ]
    assert "aveat" not in command("compare", tmp_path / "out").stdout
    assert times(runner.resume(tmp_path / "out", workers=0)) == times(results)


def test_a_wildcard_takes_it_once(tmp_path):
    exec(CORNER, {"__name__": "__main__"})
    runs = runner.launch(small(algorithms="d*so", seeds=1), tmp_path, workers=0).runs
    assert runs["algorithm"].to_pylist() == ["dcpso", "DAPSO"]
    listed = json.loads(command("list", "algorithms", "--json").stdout)
    assert [item["caveat"] for item in listed if item["name"] == "dapso"] == [""]


def test_a_later_definition_changes_neither_a_stored_grid_nor_a_papers(tmp_path, capsys):
    before = runner.launch(small(algorithms="dapso"), tmp_path, workers=0)
    exec(CORNER, {"__name__": "__main__"})
    assert times(runner.resume(tmp_path, workers=0)) == times(before)
    assert not experiments("uapso", "comparison")[0].grid().pickled_definitions
    assert "note:" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "printed", "remark"),
    [(CORNER, "True", "in place of the built-in"), ("1 / 0", "False", "failed to load")],
    ids=["it wins", "a broken one stops no built-in"],
)
def test_an_installed_package(text, printed, remark, tmp_path):
    environment = with_installed_plugin(tmp_path, text)
    script = "import runner; print(runner.problem('ackley', 2)([1, 2]) == 3)"
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.stdout.strip() == printed
    assert result.stderr.count(remark) == 1
