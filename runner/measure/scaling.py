"""What the bookkeeping costs, and how time and memory grow with the dimension and the budget."""

import math
import tempfile
from pathlib import Path
from typing import Any

from .. import algorithms
from ..analysis.table import fixed
from ..benchmarks import FUNCTIONS
from ..grid import build_grid, from_mapping
from ..run.loop import Run
from ..run.spec import Stop
from ..store.folder import Folder
from ..store.lease import leased
from ..sweep.messages import Batch, Order
from ..sweep.task import perform
from .timing import nanoseconds, print_table, python, timed

BUDGET, CHECKPOINT_SECONDS = 8_000_000, 0.5
HIGH_DIMENSION_BUDGET, CAMPAIGN = 50_000, 3_750_000


def measure() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _bookkeeping(Path(scratch))
        _dimension()
        _memory(Path(scratch))


def _bookkeeping(folder: Path) -> None:
    rows: list[list[Any]] = []
    for name in ("pso", "pso-iw", "acpso"):
        rounds = [(timed(_whole_task, name, folder), _without_evaluator(name)) for _ in range(5)]
        whole, bare = min(r[0][0] for r in rounds), min(r[1] for r in rounds)
        rows.append([name, fixed(whole, 3), fixed(bare, 3), fixed(100 * (1 - bare / whole), 1)])
    print_table(
        "Evaluator, trace and checkpoints on 30-D Rastrigin",
        ["", "Whole task, s", "Bare kernel, s", "Share, %"],
        rows,
        f"{BUDGET:,} evaluations. The task saves every {CHECKPOINT_SECONDS} s and encodes its result.",
    )


def _whole_task(name: str, folder: Path) -> None:
    settings = {"algorithms": name, "functions": "rastrigin", "dimensions": 30, "evaluations": BUDGET}
    grid = build_grid(from_mapping(settings))
    with leased(Folder(folder)) as held:
        order = Order(held.address, held.place, CHECKPOINT_SECONDS, grid.sources)
        list(perform(lambda: False, order, Batch([(grid.combinations[0], 0)], CHECKPOINT_SECONDS)))


def _without_evaluator(name: str) -> float:
    """The same generations, with the kernel wired straight to the function."""
    problem, algorithm = FUNCTIONS["classic/rastrigin"].build(30, {}), algorithms.load(name)().resolve(30)
    generations = Run(algorithm, problem, Stop(BUDGET), 0).finish()["generations"]
    run = Run(algorithm, problem, Stop(generations, "generations"), 0)
    state, counters = algorithm.start(run.evaluator, run.rng), run.evaluator.compiled
    counters["entry"], counters["data"] = problem.address, problem.data
    counters["pause_generation"], counters["pause_share"] = generations, math.inf
    seconds, _ = timed(algorithm.step, state, run.evaluator, run.rng)
    if counters["generation"] != generations:
        raise RuntimeError(
            f"the bare kernel of {name} ran {counters['generation']} of {generations} generations"
        )
    return seconds


def _dimension() -> None:
    rows: list[list[Any]] = []
    for name, function in (("pso", "sphere"), ("pso", "rastrigin"), ("pso", "schwefel"), ("de", "rastrigin")):
        build = FUNCTIONS[f"classic/{function}"].build
        times = [
            nanoseconds(name, build(dimension, {}), HIGH_DIMENSION_BUDGET) / dimension
            for dimension in (300, 1000, 3000)
        ]
        rows.append([f"{name} on {function}", *map(fixed, times), fixed(times[-1] / times[0])])
    print_table(
        "Nanoseconds per coordinate per evaluation", ["", "300-D", "1000-D", "3000-D", "3000 / 300"], rows
    )


def _memory(folder: Path) -> None:
    script = "import runner; runner.minimize(runner.problem('yao/f9', 300), None, 'acpso', {}, swarms=60)"
    _, small, large = (
        python("-c", script.format(n), folder=folder).megabytes for n in (99, CAMPAIGN, 10 * CAMPAIGN)
    )
    rows = [["acpso, 300-D", fixed(small, 0), fixed(large, 0), fixed(large / small)]]
    print_table("Peak memory, MB", ["", f"{CAMPAIGN:,} evaluations", "Ten times as many", "Ratio"], rows)
