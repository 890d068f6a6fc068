"""An algorithm's diagnostics, after the first generation to pass each 1% of the budget."""

from collections.abc import Mapping
from typing import Any

SAMPLES = 100  # of each series


class Sampler:
    def __init__(self) -> None:
        self.passed = 0  # percents of the budget; above SAMPLES, no more is wanted
        self.series: dict[str, list[list[Any]]] = {}  # for each, its evaluations and its values

    @property
    def next_share(self) -> float:
        return self.passed / SAMPLES

    def is_due(self, share: float, is_over: bool) -> bool:
        return self.passed <= SAMPLES and (share >= self.next_share or is_over)

    def add(self, values: Mapping[str, Any], evaluations: int, share: float) -> None:
        self.extend({name: [float(value)] for name, value in values.items()}, [evaluations], share)

    def extend(self, values: Mapping[str, list[float]], evaluations: list[int], share: float) -> None:
        """Add several samples, the last of them taken at `share`."""
        for name, more in values.items():
            counts, series = self.series.setdefault(name, [[], []])
            counts += evaluations
            series += more
        if not values:
            self.passed = SAMPLES + 1
        while self.next_share <= share:
            self.passed += 1
