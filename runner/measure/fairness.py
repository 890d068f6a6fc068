"""Whether each built-in is a fair rival: it solves a sphere anywhere, and has no pull to the centre.

The caveats in `algorithms/caveats.py` quote these tables, and the tests hold every other method to them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algorithms import ALGORITHMS
from ..analysis.significance import rank_sum
from ..analysis.table import Cell, scientific
from ..benchmarks import FUNCTIONS
from .timing import print_table, solve

SOLVED = 1e-8
SHIFTED, NEAR_A_WALL = 0.25, 0.49  # how far the optimum is from the centre, as a share of the range
TWINS = "sphere", "schwefel12", "ackley", "rastrigin"  # each is run centred and shifted
FACTOR, LEVEL = 10, 0.01
DIMENSIONS, SEEDS = (10, 30), range(15)


def errors(
    name: str, function: str, dimension: int, shift: float, seeds: Sequence[int], **parameters: Any
) -> np.ndarray:
    """The floored errors after 10,000 D evaluations. Each seed shifts the function in its own direction."""
    build = FUNCTIONS[f"classic/{function}"].build
    problems = {seed: build(dimension, {"shift": shift, "instance": seed}) for seed in seeds}
    rows = [solve(name, problems[seed], 10_000 * dimension, seed, SOLVED, **parameters) for seed in seeds]
    return np.maximum([row["error"] for row in rows], SOLVED)


def favours_the_centre(centred: np.ndarray, shifted: np.ndarray) -> bool:
    """Whether the centred errors, even multiplied by FACTOR, are significantly the smaller ones.

    A plain ratio of means or medians would turn on one run that happens to stick in a local minimum.
    """
    outcome = rank_sum(FACTOR * centred, shifted)
    return outcome.lead > 0 and (outcome.p_value or 0) < LEVEL


def measure() -> None:
    for dimension in DIMENSIONS:
        print_table(
            f"Default settings at {dimension}-D: median errors, and the spheres solved",
            ["", "Shifted sphere", "Near a wall", *(f"{function}: centred, shifted" for function in TWINS)],
            [_row(name, dimension) for name in ALGORITHMS],
            f"{10_000 * dimension:,} evaluations, {len(SEEDS)} seeds. "
            f"A run is solved, and ends, at {SOLVED:g}. "
            f"* marks errors that are significantly more than {FACTOR} times smaller when centred.",
        )


def _row(name: str, dimension: int) -> list[Any]:
    row: list[Any] = [name]
    for shift in (SHIFTED, NEAR_A_WALL):
        found = errors(name, "sphere", dimension, shift, SEEDS)
        row.append(Cell(f"{_median(found)} ({(found <= SOLVED).sum()})"))
    for function in TWINS:
        centred, shifted = (errors(name, function, dimension, shift, SEEDS) for shift in (0, SHIFTED))
        mark = "* " if favours_the_centre(centred, shifted) else ""
        row.append(Cell(f"{mark}{_median(centred)}, {_median(shifted)}"))
    return row


def _median(values: np.ndarray) -> str:
    return scientific(float(np.median(values)), 2).text
