"""The rules that every algorithm and function must keep, for `runner check` and the built-ins' tests."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..algorithms.parts.algorithm import Algorithm
from ..benchmarks import FUNCTIONS
from ..grid.parameters import configure, parameter_fields
from ..run.loop import Run
from ..run.spec import Stop
from .functions import UserFunction
from .short_form import ShortForm

Kind = type[Algorithm]
DIMENSION = 10

AWKWARD: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "a plateau": lambda x: np.ones(len(x)),
    "NaN in half of the box": lambda x: np.where(x[:, 0] > 0, np.nan, (x * x).sum(1)),
    "infinity in half of the box": lambda x: np.where(x[:, 1] > 0, np.inf, (x * x).sum(1)),
    "NaN everywhere": lambda x: np.full(len(x), np.nan),
    "negative values": lambda x: (x * x).sum(1) - 1000,
}


class Broken(Exception):
    """A rule is not kept."""


class NotApplicable(Exception):
    """The rule says nothing about this case."""


def spends_exactly_its_budget(kind: Kind) -> None:
    seen: list[int] = []

    def counted(x: np.ndarray) -> np.ndarray:
        seen.append(len(x))
        return (x * x).sum(1)

    for budget in (1, 5, 41, 1000):
        seen.clear()
        row = _run(kind, _python(counted), budget).finish()
        _require(
            sum(seen) == row["evaluations"] == budget,
            f"it made {sum(seen)} of {budget} evaluations. Go on until the evaluator ends the run.",
        )


def repeats_with_the_same_seed(kind: Kind) -> None:
    first, again, other = (_run(kind, _built_in("yao/f7"), 1000, seed).finish() for seed in (0, 0, 1))
    _require(same_results(first, again), "two runs with one seed differ. Draw all random numbers from `rng`.")
    _require(not same_results(first, other), "two seeds give the same run. Draw random numbers from `rng`.")


def reports_its_best_point(kind: Kind) -> None:
    problem = _built_in("yao/f8")
    row = _run(kind, problem, 2000).finish()
    again = problem(row["best_x"])
    _require(
        np.isclose(again, row["best_value"], rtol=1e-12), f"best_x gives {again}, not {row['best_value']}."
    )
    trace = row["trace_error"]
    _require(
        np.all(trace[1:] <= trace[:-1]) and trace[-1] == row["error"], "the trace rises or ends elsewhere."
    )


def survives_awkward_functions(kind: Kind) -> None:
    for description, call in AWKWARD.items():
        row = _run(kind, _python(partial(_watched, call, description)), 1500).finish()
        _require(
            row["evaluations"] == 1500, f"on {description}, it stopped after {row['evaluations']} of 1500."
        )


def resumes_from_a_checkpoint(kind: Kind) -> None:
    if issubclass(kind, ShortForm):
        raise NotApplicable("the short form takes no checkpoints")
    whole = _run(kind, _built_in("yao/f7"), 4000).finish()
    run = _run(kind, _built_in("yao/f7"), 4000)
    while not run.advance(seconds=0):
        saved, run = run.save(), _run(kind, _built_in("yao/f7"), 4000)
        run.restore(saved)
    _require(
        same_results(whole, run.outcome()),
        "a restored run differs. Keep all that changes in the state, and no view of another array.",
    )


ALGORITHM_RULES = (
    spends_exactly_its_budget,
    repeats_with_the_same_seed,
    reports_its_best_point,
    survives_awkward_functions,
    resumes_from_a_checkpoint,
)


def gives_a_number_for_each_point(function: UserFunction, _: UserFunction) -> None:
    _require(np.isfinite(_sample(function)).any(), "no random point in its range has a finite value.")


def repeats_its_values(function: UserFunction, reloaded: UserFunction) -> None:
    same = np.array_equal(_sample(function), _sample(reloaded), equal_nan=True)
    _require(
        same, "the same points gave other values. Seed every generator; for noise, take an argument `rng`."
    )


def stays_above_its_optimum(function: UserFunction, _: UserFunction) -> None:
    if function.optimum is None:
        raise NotApplicable("its optimum is unknown")
    least = float(np.nanmin(_sample(function)))
    _require(least >= function.optimum - 1e-8, f"it reached {least}, below its optimum {function.optimum}.")


# Each takes the function, and the same from a second import of its file.
FUNCTION_RULES = gives_a_number_for_each_point, repeats_its_values, stays_above_its_optimum


def same_results(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Whether two rows agree to the bit in all but their time."""
    try:
        np.testing.assert_equal(first | {"seconds": 0}, second | {"seconds": 0})
    except AssertionError:
        return False
    return True


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise Broken(otherwise)


def _watched(call: Callable[[np.ndarray], np.ndarray], description: str, x: np.ndarray) -> np.ndarray:
    _require(not np.isnan(x).any(), f"on {description}, it proposed a point with a NaN in it.")
    return call(x)


def _run(kind: Kind, problem: Any, budget: int, seed: int = 0) -> Run:
    settings = {"population": 40} if "population" in parameter_fields(kind) else {}
    return Run(configure(kind, settings, DIMENSION), problem, Stop(budget), seed)


def _built_in(name: str) -> Any:
    return FUNCTIONS[name].build(DIMENSION, {})


def _python(call: Callable[..., Any]) -> Any:
    return UserFunction("test", call, -5, 5, vectorized=True).build(DIMENSION, {})


def _sample(function: UserFunction) -> np.ndarray:
    dimension = function.fixed_dimension or DIMENSION
    problem = function.build(dimension, function.resolve(dimension, {}))
    return problem(
        np.random.default_rng(0).uniform(problem.start_lower, problem.start_upper, (50, dimension))
    )
