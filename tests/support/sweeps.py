"""Small sweeps, and the `runner` command in this process."""

import os

from typer.testing import CliRunner

import runner
from runner.cli import app

GRID = """\
algorithms = ["pso", "clpso"]
functions = ["classic/sphere", "classic/rastrigin"]
dimensions = [5]
seeds = 3
evaluations = 400
"""


def small(**changes):
    grid = {"algorithms": ["pso"], "functions": ["sphere"], "dimensions": 5, "seeds": 3, "evaluations": 400}
    return grid | changes


def launch(out, **changes):
    return runner.launch(small(**changes), out, workers=0)


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def timeless(runs):
    return runs.drop_columns(["seconds", "cpu_seconds"]).to_pylist()


def times(results):
    """A run's time differs whenever it is run again, so it shows what was reused."""
    return dict(zip(results.runs["run_id"].to_pylist(), results.runs["seconds"].to_pylist(), strict=True))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_installed_plugin(folder, text):
    """The environment of a process that finds `text` as an installed package, through its entry point."""
    (folder / "theirs.py").write_text(text)
    (information := folder / "theirs-1.0.dist-info").mkdir()
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (information / "entry_points.txt").write_text("[swarm_runner.plugins]\ntheirs = theirs\n")
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), os.getenv("PYTHONPATH", "")])}
