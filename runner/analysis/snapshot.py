"""Results as they stood after a smaller number of evaluations."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..store.run_set import RunSet
from .samples import Case, Columns, group_samples

HITS = ("hit_targets", "hit_evaluations", "hit_generations")
TRACE = ("trace_evaluations", "trace_error")
# `in_bounds` stays: a run that ended outside the range cannot be taken to have been inside before.
UNKNOWN_AT_A_SNAPSHOT = ("seconds", "best_value", "best_x", "generations", "published_evaluations")


def snapshot(results: RunSet, at: int) -> tuple[RunSet, dict[Case, int]]:
    """Cut each case's runs at the last count up to `at` that all of them recorded."""
    runs = Columns(results.runs)
    if results.runs["trace_evaluations"].null_count:
        raise InputError("--at needs convergence traces, and a CSV file has none. Leave out one of the two.")
    counts = {}
    limits = np.zeros(results.runs.num_rows, dtype=int)
    for case, samples in group_samples(results).items():
        rows = np.concatenate([sample.rows for sample in samples.values()])
        if len(rows):
            limits[rows] = counts[case] = _shared_count(runs["trace_evaluations"][rows], at, case)

    names = ("error", "evaluations", "stop_reason", "evaluations_to_target", *TRACE, *HITS)
    changed: dict[str, list[Any]] = {name: results.runs[name].to_pylist() for name in names}
    cut = runs["evaluations"] > limits
    for row in np.flatnonzero(cut):
        limit = int(limits[row])
        for group, when in ((TRACE, "trace_evaluations"), (HITS, "hit_evaluations")):
            kept = np.flatnonzero(runs[when][row] <= limit)
            for name in group:
                changed[name][row] = runs[name][row][kept].tolist()
        changed["error"][row] = changed["trace_error"][row][-1]
        changed["evaluations"][row], changed["stop_reason"][row] = limit, "snapshot"
        if runs["evaluations_to_target"][row] > limit:
            changed["evaluations_to_target"][row] = None
    for name in UNKNOWN_AT_A_SNAPSHOT:
        values = results.runs[name].to_pylist()
        changed[name] = [None if is_cut else value for is_cut, value in zip(cut, values, strict=True)]
    counted = runs["budget_unit"] == "evaluations"
    changed["budget"] = np.where(counted, np.minimum(runs["budget"], limits), runs["budget"]).tolist()

    schema = results.runs.schema
    columns = [
        pa.array(changed[f.name], f.type) if f.name in changed else results.runs[f.name] for f in schema
    ]
    return replace(results, runs=pa.Table.from_arrays(columns, schema=schema)), counts


def _shared_count(traces: np.ndarray, at: int, case: Case) -> int:
    counts, recorded = np.unique(np.concatenate(list(traces)), return_counts=True)
    # A run that has ended keeps its final error at every later count.
    ended = np.sort([trace[-1] for trace in traces]).searchsorted(counts, "left")
    shared = counts[recorded + ended >= len(traces)]
    if shared[0] > at:
        raise InputError(
            f"--at {at} is before the first count recorded for {case}. Give {shared[0]} or more."
        )
    return int(shared[shared <= at][-1])
