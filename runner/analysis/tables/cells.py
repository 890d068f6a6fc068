"""Cells that several tables share."""

from collections.abc import Callable

import numpy as np

from .. import estimates
from ..comparison import Comparison
from ..samples import Sample
from ..table import Cell, Entry, scientific
from ..verdicts import Duel

PLAIN_VALUE_DIGITS = 7  # plain values often agree in their leading digits


def digits(comparison: Comparison, sample: Sample) -> int:
    asked = comparison.options.digits
    return asked if sample.floor is not None else max(asked, PLAIN_VALUE_DIGITS)


def best_by(comparison: Comparison, statistic: Callable[[np.ndarray], float | None]) -> set[Sample]:
    """The contenders with the lowest statistic of each case. Values below the floor tie."""
    best: set[Sample] = set()
    for case in comparison.samples:
        values = {
            sample: value if sample.floor is None else max(value, sample.floor)
            for sample in comparison.contenders(case)
            if (value := statistic(sample.errors)) is not None
        }
        lowest = min(values.values(), default=np.inf)
        if len(values) > 1 and lowest < np.inf:
            best.update(sample for sample, value in values.items() if value == lowest)
    return best


def mean_and_deviation(comparison: Comparison, sample: Sample, best: bool) -> Cell:
    mean = scientific(estimates.mean(sample.errors), digits(comparison, sample))
    deviation = estimates.deviation(sample.errors)
    spread = "" if deviation is None else f" ± {scientific(deviation, comparison.options.digits).text}"
    return Cell(mean.text + spread, best=best)


def runs(sample: Sample) -> Cell:
    """The sample size, beside the planned one where runs are missing."""
    if sample.n == sample.planned:
        return Cell(str(sample.n), sample.n)
    failed = f", {sample.failed} failed" if sample.failed else ""
    return Cell(f"{sample.n}/{sample.planned}{failed}", sample.n)


def verdict(duel: Duel) -> str:
    return duel.note or duel.verdict or ""


def verdict_key(comparison: Comparison) -> str:
    return f"Verdicts: {comparison.reference} is better (+), worse (-) or not significantly different (=)."


def dimension(size: int | None) -> str:
    return "Dimension not given" if size is None else f"{size}-D"


def by_function(comparison: Comparison, entry: Callable[[Sample], Entry]) -> list[list[Entry]]:
    """Rows of a table with a column for each algorithm."""
    return [
        [
            comparison.heading(case),
            *(entry(row[name]) if name in row else None for name in comparison.algorithms),
        ]
        for case, row in comparison.samples.items()
    ]
