"""Optimizers of other libraries, under swarm-runner's exact budget. In a grid: plugins = ["libraries.py"]"""

import numpy as np
from scipy.optimize import differential_evolution

import runner


@runner.algorithm(name="scipy-de")
def scipy_de(objective, rng, strategy="best1bin", popsize=15):
    """scipy's differential evolution, started again whenever it converges."""
    bounds = np.column_stack([objective.lower, objective.upper])
    while True:
        differential_evolution(
            objective, bounds, strategy=strategy, popsize=popsize, maxiter=10**9, tol=0, polish=False, rng=rng
        )


@runner.algorithm(name="pygmo-sade")
def pygmo_sade(objective, rng, population=40):
    """pygmo's self-adaptive differential evolution, started again whenever it converges."""
    import pygmo

    class Problem:  # pygmo copies its problem, so this one holds nothing and refers to `objective`
        def fitness(self, x):
            return [objective(x)]

        def get_bounds(self):
            return objective.lower, objective.upper

    while True:
        start_seed, seed = rng.integers(2**32, size=2).tolist()
        start = pygmo.population(Problem(), population, seed=start_seed)
        pygmo.algorithm(pygmo.sade(gen=10**9, ftol=0, xtol=0, seed=seed)).evolve(start)
