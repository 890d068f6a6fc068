"""A comparison as plain data in full precision, for CSV and JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

import pyarrow as pa

from ..results import Results
from . import estimates, statements
from .bias import centre_bias
from .comparison import Comparison
from .formats.csv import csv_rows
from .samples import Sample

TEST_FIELDS = ("reference", "n_reference", "p_value", "p_adjusted", "a12", "verdict", "method", "note")


def describe(comparison: Comparison, sample: Sample) -> dict[str, Any]:
    errors, success = sample.errors, comparison.successes.get(sample)
    mean, margin = estimates.mean(errors), estimates.margin(errors)
    intervals = {
        "mean": None if mean is None or margin is None else (mean - margin, mean + margin),
        "median": estimates.median_interval(errors),
        "success_rate": success and success.rate_interval,
    }
    return {
        **sample.case._asdict(),
        "algorithm": sample.algorithm,
        "n": sample.n,
        "missing": sample.planned - sample.n,
        "failed": sample.failed,
        "mean": mean,
        "std": estimates.deviation(errors),
        "median": estimates.median(errors),
        "best": float(errors.min()) if sample.n else None,
        "worst": float(errors.max()) if sample.n else None,
        "rank": comparison.ranks.get(sample),
        "target": success and success.target,
        "success_rate": success and success.rate,
        "evaluations_to_target": success and success.evaluations,
        "ert": success and success.ert,
        **{
            f"{name}_{end}": interval and interval[side]
            for name, interval in intervals.items()
            for side, end in enumerate(("low", "high"))
        },
        "evaluations": estimates.mean(sample["evaluations"]),
        "seconds": estimates.mean(sample["seconds"]),
        "floor": sample.floor,
        "at": comparison.snapshot_counts.get(sample.case),
    }


def summary_csv(comparison: Comparison) -> str:
    """One row for each sample, with its test against the reference."""
    rows = []
    for sample in comparison:
        test = duel.record() if (duel := comparison.duels.get(sample)) else {}
        rows.append(describe(comparison, sample) | {field: test.get(field) for field in TEST_FIELDS})
    return csv_rows(list(rows[0]), (row.values() for row in rows))


def runs_csv(results: Results) -> str:
    """One row for each finished run, with every column that holds a single value."""
    names = [field.name for field in results.runs.schema if not pa.types.is_nested(field.type)]
    return csv_rows(names, zip(*(results.runs[name].to_pylist() for name in names), strict=True))


def to_json(comparison: Comparison) -> str:
    names = comparison.algorithms
    document = {
        "name": comparison.results.name,
        "reference": comparison.reference,
        "floor": comparison.results.floor,
        "options": asdict(comparison.options),
        "missing": comparison.results.missing,
        "method": statements.method(comparison),
        "warnings": statements.warnings(comparison),
        "summary": [describe(comparison, sample) for sample in comparison],
        "tests": [duel.record() for duel in comparison.duels.values()],
        "wins": [{"algorithm": rival, **asdict(comparison.tally(rival))} for rival in comparison.rivals],
        "pairs": [
            {"first": first, "second": second, **asdict(comparison.pair_tally(first, second))}
            for first in names
            for second in names
            if first != second
        ],
        "rankings": [asdict(ranking) for ranking in comparison.rankings],
        "centre_bias": [asdict(found) for found in centre_bias(comparison)],
    }
    return json.dumps(_finite(document), indent=2, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no infinity, and null would read as "undefined", so it is written as a string."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
