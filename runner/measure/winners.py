"""The final errors of `lshade` and `jso`, beside those that their authors entered in the CEC competitions.

winners.csv has the mean and the sample deviation of each entry's 51 runs, with errors below 1e-8 set to 0:
L-SHADE on CEC 2014 (Tanabe and Fukunaga, IEEE CEC 2014, 1658-1665), and jSO on CEC 2017 (Brest, Maučec and
Bošković, IEEE CEC 2017, 1311-1318). They were computed from copies of the raw runs, in the GitHub
repositories tariqshaban/algorithm-comparator (at ed946ff) and justinjk007/Pentagonal-tiling (at 3c4ad79).
"""

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.table import fixed
from .timing import launched, print_table

PUBLISHED_RUNS, SOLVED, STANDARD_ERRORS = 51, 1e-8, 3
ROUNDING = 1e-6  # of a mean: the figures have seven digits, which matters where all runs end alike


class Published(NamedTuple):
    algorithm: str
    function: str
    dimension: int
    mean: float
    sd: float

    def distance(self, errors: np.ndarray) -> float:
        """How far the mean of these errors lies above it, in standard errors of the difference."""
        difference = errors.mean() - self.mean
        if abs(difference) <= ROUNDING * self.mean:
            return 0.0
        standard_error = math.sqrt(errors.var(ddof=1) / len(errors) + self.sd**2 / PUBLISHED_RUNS)
        return difference / standard_error if standard_error else math.copysign(math.inf, difference)


def published() -> list[Published]:
    _, *rows = csv.reader(Path(__file__).with_name("winners.csv").read_text(encoding="utf-8").splitlines())
    return [Published(name, function, int(n), float(mean), float(sd)) for name, function, n, mean, sd in rows]


def measure(seeds: int = PUBLISHED_RUNS) -> None:
    cells = published()
    for name, dimension in dict.fromkeys((cell.algorithm, cell.dimension) for cell in cells):
        _print_entry([cell for cell in cells if (cell.algorithm, cell.dimension) == (name, dimension)], seeds)


def _print_entry(cells: list[Published], seeds: int) -> None:
    name, dimension = cells[0].algorithm, cells[0].dimension
    grid = {
        "name": "winners",
        "algorithms": name,
        "functions": [cell.function for cell in cells],
        "dimensions": dimension,
        "evaluations": 10_000 * dimension,
        "target": SOLVED,
        "seeds": seeds,
    }
    results = launched(grid)
    functions, errors = (results.runs[column].to_numpy() for column in ("function_name", "error"))
    errors = np.where(errors <= SOLVED, 0.0, errors)
    rows: list[list[Any]] = []
    for cell in cells:
        ours = errors[functions == cell.function]
        distance = cell.distance(ours)
        verdict = "agrees" if abs(distance) <= STANDARD_ERRORS else "lower" if distance < 0 else "higher"
        rows.append(
            [cell.function, ours.mean(), ours.std(ddof=1), cell.mean, cell.sd, fixed(distance, 1), verdict]
        )
    print_table(
        f"{name} beside its authors' entry, {dimension}-D",
        ["", "Our mean error", "Deviation", "Theirs", "Deviation", "Standard errors apart", "Ours"],
        rows,
        f"{sum(row[-1] == 'agrees' for row in rows)} of {len(rows)} agree within {STANDARD_ERRORS} standard "
        f"errors. {10_000 * dimension:,} evaluations, {seeds} seeds. An error below {SOLVED:g} counts as 0.",
    )
