"""Centre bias: how much worse an optimizer does once the optimum leaves the middle (Kudela 2023)."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from . import estimates
from .samples import Sample
from .success import DEFAULT_TARGET

BIASED_ABOVE = 10


@dataclass(frozen=True)
class CentreBias:
    algorithm: str
    pairs: int
    ratio: float  # the geometric mean of shifted over unshifted mean error


def centre_bias(samples: Iterable[Sample]) -> list[CentreBias]:
    """One entry for each algorithm that ran some function both shifted and unshifted."""
    twins: dict[tuple[object, ...], tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for sample in samples:
        if not sample.n or sample.floor is None or sample["function_options"][0] is None:
            continue
        options = json.loads(sample["function_options"][0])
        options.pop("instance", None)
        shifted = bool(options.pop("shift", None))
        function = (sample["function_name"][0], sample.case.dimension, json.dumps(options, sort_keys=True))
        mean = max(estimates.mean(sample.errors) or 0.0, sample.floor or DEFAULT_TARGET)
        if math.isfinite(mean):
            twins[sample.algorithm, *function][shifted].append(math.log10(mean))

    logs: dict[str, list[float]] = defaultdict(list)
    for (algorithm, *_), (centred, moved) in twins.items():
        logs[str(algorithm)] += [after - before for before in centred for after in moved]
    return [
        CentreBias(algorithm, len(ratios), 10 ** min(sum(ratios) / len(ratios), 308))
        for algorithm, ratios in logs.items()
        if ratios
    ]
