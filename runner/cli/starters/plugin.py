"""Your own optimizer and function. Test them with: runner check my_optimizer.py"""

import numpy as np

import runner


@runner.algorithm(name="my-optimizer")
def hill_climber(
    objective: runner.Objective, rng: np.random.Generator, population: int = 20, step: float = 0.1
) -> None:
    """Move to the best of some random neighbours. A grid can set or sweep `population` and `step`."""
    best = rng.uniform(objective.start_lower, objective.start_upper)
    best_value = objective(best)
    scale = step * (objective.start_upper - objective.start_lower)
    while True:  # the evaluator ends the run at its budget
        points = rng.normal(best, scale, (population, objective.dimension))
        points = points.clip(objective.lower, objective.upper)
        values = objective(points)
        if values.min() < best_value:
            best, best_value = points[values.argmin()], values.min()
        else:
            scale = 0.9 * scale


@runner.function(name="my-function", lower=-5, upper=5, optimum=0.0)
def valley(x: np.ndarray) -> float:
    """A valley with sharp walls."""
    return float(np.abs(x - 1).sum())
