"""Every built-in algorithm's time per evaluation, against `pso` and against the function alone."""

from typing import Any

import numpy as np

from ..algorithms import ALGORITHMS
from ..analysis.table import fixed
from ..benchmarks import FUNCTIONS
from .timing import nanoseconds, print_table, timed

BUDGETS = {30: 200_000, 300: 60_000}


def measure() -> None:
    rows: list[list[Any]] = [[name] for name in ("function alone", *ALGORITHMS)]
    for dimension, budget in BUDGETS.items():
        problem = FUNCTIONS["classic/rastrigin"].build(dimension, {})
        points = np.random.default_rng(0).uniform(
            problem.lower, problem.upper, (60_000 // dimension, dimension)
        )
        alone = min(timed(_repeat, problem.error, points)[0] for _ in range(5)) / (100 * len(points)) * 1e9
        times = {"function alone": alone} | {name: nanoseconds(name, problem, budget) for name in ALGORITHMS}
        for row in rows:
            time = times[row[0]]
            row += [fixed(time, 0), fixed(time / times["pso"], 1), fixed(time / alone, 1)]
    columns = [f"{dimension}-D {what}" for dimension in BUDGETS for what in ("ns", "/ pso", "/ function")]
    budgets = " and ".join(f"{budget:,}" for budget in BUDGETS.values())
    print_table("Time per evaluation on Rastrigin", ["", *columns], rows, f"Defaults; {budgets} evaluations.")


def _repeat(evaluate: Any, points: np.ndarray) -> None:
    for _ in range(100):
        evaluate(points)
