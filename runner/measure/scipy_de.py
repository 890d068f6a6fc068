"""scipy's differential evolution, set up as our `de` is by default."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution


def rand_1_bin(
    function: Callable[[np.ndarray], np.ndarray],
    lower: np.ndarray,
    upper: np.ndarray,
    start: np.ndarray,
    generations: int,
    rng: np.random.Generator | int,
) -> float:
    """The least value found. `function` takes a batch of points, and nothing ends the search early."""
    result = differential_evolution(
        lambda columns: function(columns.T),
        np.column_stack([lower, upper]),
        strategy="rand1bin",
        maxiter=generations,
        mutation=0.5,
        recombination=0.9,
        init=start,
        tol=0,
        atol=-1,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    )
    return float(result.fun)
