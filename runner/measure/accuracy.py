"""The final errors of the standard rivals, beside those of independent implementations."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..analysis import Comparison
from ..analysis.sources import select
from ..analysis.table import probability
from ..store.run_set import RunSet
from .timing import launched, print_table

# Ours, the other implementation in rivals.py, and the library that it needs.
PAIRS = (
    ("pso", "pygmo-pso", "pygmo"),
    ("spso2011", "minion-spso2011", "minionpy"),
    ("gwo", "pygmo-gwo", "pygmo"),
    ("de", "pygmo-de", "pygmo"),
    ("de", "scipy-de", "scipy"),
    ("lshade", "minion-lshade", "minionpy"),
    ("jso", "minion-jso", "minionpy"),
    ("lsrtde", "minion-lsrtde", "minionpy"),
    ("cma-es", "pycma", "cma"),
)
FUNCTIONS = "cec2005/f1", "cec2005/f5", "cec2005/f6", "cec2005/f10"
DIMENSION, BUDGET, SEEDS, SOLVED = 30, 100_000, 25, 1e-8


def measure() -> None:
    pairs = [(ours, theirs) for ours, theirs, library in PAIRS if find_spec(library)]
    if missing := sorted({library for *_, library in PAIRS if not find_spec(library)}):
        print(f"Left out, as not installed: {', '.join(missing)}. Install with: pip install '.[peers]'")
    grid = {
        "name": "accuracy",
        "plugins": Path(__file__).with_name("rivals.py"),
        "algorithms": list(dict.fromkeys(name for pair in pairs for name in pair)),
        "functions": FUNCTIONS,
        "dimensions": DIMENSION,
        "evaluations": BUDGET,
        "target": SOLVED,
        "seeds": SEEDS,
    }
    results = launched(grid)
    for ours, theirs in pairs:
        _print_pair(select(replace(results, reference=ours), [ours, theirs]), theirs)


def _print_pair(results: RunSet, theirs: str) -> None:
    rows: list[list[Any]] = []
    for duel in Comparison(results).duels.values():
        sides = duel.first, duel.second
        solved = [int((side.errors <= SOLVED).sum()) for side in sides]
        medians = [side.score for side in sides]
        rows.append([duel.first.case.function, *medians, *solved, probability(duel.p_value), duel.verdict])
    print_table(
        f"{results.reference} beside {theirs}",
        ["", "Our median error", "Theirs", "We solve", "They solve", "p", "Verdict"],
        rows,
        f"{DIMENSION}-D, {BUDGET:,} evaluations, {SEEDS} seeds. A run is solved, and ends, at {SOLVED:g}. "
        "By the rank-sum test, ours is better (+), worse (-) or not significantly different (=).",
    )
