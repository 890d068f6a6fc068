"""Small sweeps, and the `runner` command in this process."""

from typer.testing import CliRunner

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


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def timeless(runs):
    return runs.drop_columns("seconds").to_pylist()


def times(results):
    """A run's time differs whenever it is run again, so it shows what was reused."""
    return dict(zip(results.runs["run_id"].to_pylist(), results.runs["seconds"].to_pylist(), strict=True))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
