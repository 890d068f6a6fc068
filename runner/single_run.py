"""`runner.minimize`: one run in this process, with a result in scipy's style."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .benchmarks import Problem
from .errors import InputError
from .plugins.catalog import Catalog
from .plugins.definitions import name_of
from .plugins.functions import UserFunction
from .run.loop import Run
from .run.spec import Stop
from .run.threads import one_thread
from .settings import values
from .settings.parameters import configure

MESSAGES = {
    "budget": "The budget is spent.",
    "target": "The target is reached.",
    "finished": "The algorithm ended by its own rule.",
    "generation_limit": "The swarm stayed outside the bounds for too long.",
    "stalled": "The algorithm stopped evaluating points.",
}


def minimize_once(
    fun: Any,
    bounds: Any,
    algorithm: Any,
    evaluations: Any,
    seed: int,
    target: float | None,
    vectorized: bool,
    settings: dict[str, Any],
) -> OptimizeResult:
    try:
        problem = _problem(fun, bounds, vectorized)
        if target is not None and target < 0 and problem.optimum is not None:
            raise ValueError(
                "for a problem with a known optimum, target is an error, so it cannot be negative."
            )
        name = algorithm if isinstance(algorithm, str) else name_of(algorithm)
        if name is None:
            raise ValueError("algorithm must be a name, or something decorated with @runner.algorithm.")
        source = Catalog().find("algorithm", name)
        with source.open() as kind:
            configured = configure(kind, settings, problem.dimension)
        budget, seed = values.count_at(evaluations, problem.dimension), values.count(seed, 0, 2**63 - 1)
    except ValueError as error:
        raise InputError(str(error)) from None
    published = source.origin is None and getattr(configured, "as_published", False)
    run = Run(configured, problem, Stop(budget, "published" if published else "evaluations", target), seed)
    with one_thread():
        row = run.finish()
    found = bool(row["best_value"] < np.inf)
    success = found and (target is None or row["stop_reason"] == "target")
    return OptimizeResult(
        x=row["best_x"],
        fun=row["best_value"],
        nfev=row["evaluations"],
        nit=row["generations"],
        success=success,
        status=0 if success else 1,
        message=MESSAGES[row["stop_reason"]] if found else "No point had a finite value.",
    )


def _problem(fun: Any, bounds: Any, vectorized: bool) -> Problem:
    if bounds is None and isinstance(fun, Problem):
        return fun
    pairs = np.array(np.column_stack([bounds.lb, bounds.ub]) if hasattr(bounds, "lb") else bounds, np.float64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs) or not np.isfinite(pairs).all():
        raise ValueError("bounds must hold a finite (low, high) for each coordinate, as in [(-5, 5)] * 30.")
    function = UserFunction("the function", fun, pairs[:, 0], pairs[:, 1], vectorized=vectorized)
    return function.build(len(pairs), {})
