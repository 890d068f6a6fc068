"""Made-up results, for tests of the statistics and the report."""

import json

import numpy as np
import pyarrow as pa

from runner.results import Failure, Results
from runner.store.schema import PLAN, RUNS, STANDARD_TARGETS

AWKWARD_LABELS = ["a_b & <i>c</i> 100% $x", "=1+1", "ازدحام ذرات", r"[bold]\x{#}~^|*é β $y$"]


def run(algorithm, function, seed, error, dimension=10, budget=1000, trace=None, **columns):
    """One stored row. `trace` maps counts to errors; by default the error falls evenly on a log scale."""
    if trace is None:
        counts = np.unique([1, 2, 5, *np.linspace(0, budget, 101)[1:].astype(int).clip(1)])
        start = 1e3 + abs(error)
        falling = start * (max(abs(error), 1e-30) / start) ** (counts / budget) if np.isfinite(error) else 0
        errors = np.maximum(falling + min(error, 0) * 2, np.full(len(counts), error))
        trace = dict(zip(counts.tolist(), [*errors[:-1].tolist(), error], strict=True))
    target = columns.get("target")
    counts, errors = np.array(list(trace)), np.array(list(trace.values()))
    goals = sorted({*STANDARD_TARGETS, 0.0, 0.0 if target is None else target}, reverse=True)
    hits = {goal: int(counts[np.argmax(errors <= goal)]) for goal in goals if error <= goal}
    return {
        "run_id": f"{algorithm}|{function}|{dimension}|{seed}",
        "algorithm": algorithm,
        "function": function,
        "dimension": dimension,
        "seed": seed,
        "algorithm_name": algorithm,
        "function_name": function,
        "parameters": "{}",
        "function_options": "{}",
        "budget": budget,
        "budget_unit": "evaluations",
        "evaluations": max(trace),
        "generations": max(trace) // 10,
        "stop_reason": "budget",
        "optimum": 0.0,
        "best_value": error,
        "error": error,
        "best_x": [0.0],
        "in_bounds": True,
        "trace_evaluations": list(trace),
        "trace_error": list(trace.values()),
        "evaluations_to_target": hits.get(target),
        "hit_targets": list(hits),
        "hit_evaluations": list(hits.values()),
        "hit_generations": [count // 10 for count in hits.values()],
        "diagnostics": [],
        "seconds": 0.5 + seed / 100,
        **columns,
    }


def sample(algorithm, errors, function="f", **columns):
    return [run(algorithm, function, seed, float(error), **columns) for seed, error in enumerate(errors)]


def relabelled(rows, algorithm):
    """The same runs, as a second label with the same settings has them."""
    return [row | {"algorithm": algorithm} for row in rows]


def results(rows, pending=(), failed=(), reference=None, floor=1e-8, **fields):
    planned = [*rows, *pending, *failed]
    labels = list(dict.fromkeys(row["algorithm"] for row in planned))
    return Results(
        location="results/made-up",
        name="made-up",
        reference=reference or labels[0],
        floor=floor,
        runs=pa.Table.from_pylist(list(rows), schema=RUNS),
        plan=pa.Table.from_pylist(planned, schema=PLAN),
        failures=tuple(Failure(row["run_id"], "ValueError: no", "") for row in failed),
        manifest={
            "name": "made-up",
            "grid": {"algorithms": labels},
            "grid_text": None,
            "versions": {"swarm-runner": "0.2.0", "numpy": np.__version__},
            "algorithms": [
                {"label": label, "name": label, "citation": "", "reconstruction": False} for label in labels
            ],
        },
        **fields,
    )


def campaign(labels, functions, seeds, dimensions=(10,), budget=10_000):
    """Earlier labels tend to be better. The first one reaches exact zeros and records diagnostics."""
    rng = np.random.default_rng(0)
    rows = []
    for function in functions:
        for dimension in dimensions:
            for place, label in enumerate(labels):
                level = rng.normal(-9 + 10 * place / len(labels), 2) + dimension / 10
                for seed in range(seeds):
                    error = 10 ** rng.normal(level, 0.7)
                    row = run(label, function, seed, error if error > 1e-9 else 0.0, dimension, budget)
                    rows.append(row | {"diagnostics": [] if place else _diagnostics(rng, budget)})
    return results(rows)


def swept(name, parameter, values, functions=("f",), seeds=5):
    return [
        row
        for function in functions
        for place, value in enumerate(values)
        for row in sample(
            f"{name}[{parameter}={value}]",
            10.0 ** (abs(place - 1) - 3) * np.arange(1, seeds + 1),
            function,
            algorithm_name=name,
            parameters=json.dumps({parameter: value, "population": 40}),
        )
    ]


def _diagnostics(rng, budget):
    counts = np.sort(rng.choice(budget, 50, replace=False))
    share = 0.5 + 0.4 * counts / budget + rng.normal(0, 0.02, 50)
    curves = {"probability/A": share, "probability/B": 1 - share, "inertia": 0.9 - share / 2}
    return [{"name": n, "evaluations": counts.tolist(), "values": v.tolist()} for n, v in curves.items()]
