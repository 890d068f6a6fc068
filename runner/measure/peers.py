"""`pso`, `de` and `acpso` beside pygmo (C++) and NumPy peers, with equal population, budget and function."""

import tempfile
from collections.abc import Callable
from contextlib import chdir
from statistics import geometric_mean, median
from typing import Any

import numpy as np

from ..analysis.table import fixed
from ..benchmarks import FUNCTIONS
from ..errors import InputError
from .formulas import FORMULAS
from .scipy_de import rand_1_bin
from .timing import print_table, solve, timed

NAMES = "rastrigin", "ackley", "griewank", "rosenbrock"
POPULATION, BUDGET, SEEDS = 50, 100_000, range(3)
DIMENSIONS = 10, 30, 300
CAMPAIGN = 3_750_000
CHI, C = 0.7298, 2.05

try:
    import pygmo

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):  # it writes a log where it is imported
        import pyswarms
except ImportError as error:
    raise InputError(f"this benchmark needs {error.name}. Install it with: pip install '.[peers]'") from None


def measure() -> None:
    _compare("pso", "pyswarms", _pyswarms)
    _compare("de", "scipy", _scipy)
    peer, peer_error = timed(_pygmo, "pso", "rastrigin", 300, 0, CAMPAIGN)
    rows: list[list[Any]] = [["pygmo's PSO", fixed(peer), fixed(1, 1), peer_error]]
    for name, parameters in (("pso", {}), ("acpso", {"swarms": 60})):
        _ours(name, "rastrigin", 300, 0, 1000, **parameters)
        seconds, error = timed(_ours, name, "rastrigin", 300, 0, CAMPAIGN, **parameters)
        rows.append([name, fixed(seconds), fixed(peer / seconds, 1), error])
    print_table(f"300-D Rastrigin, {CAMPAIGN:,} evaluations", ["", "Seconds", "Times pygmo", "Error"], rows)


def _compare(method: str, numpy_name: str, numpy_peer: Callable[..., float]) -> None:
    rows: list[list[Any]] = []
    for dimension in DIMENSIONS:
        speeds = []
        for name in NAMES:
            _ours(method, name, dimension, 0, 1000)
            sides = [
                [timed(side, method, name, dimension, seed, BUDGET) for seed in SEEDS]
                for side in (_ours, _pygmo, numpy_peer)
            ]
            ours, *peers = (median(seconds for seconds, _ in side) for side in sides)
            speeds.append([peer / ours for peer in peers])
            errors = [median(error for _, error in side) for side in sides]
            ratios = [fixed(speed, 1) for speed in speeds[-1]]
            rows.append([f"{name}, {dimension}-D", fixed(ours / BUDGET * 1e9, 0), *ratios, *errors])
        means = [fixed(geometric_mean(column), 1) for column in zip(*speeds, strict=True)]
        rows.append([f"geometric mean, {dimension}-D", "", *means, "", "", ""])
    columns = [
        "",
        "Ours, ns",
        "Times pygmo",
        f"Times {numpy_name}",
        "Our error",
        "pygmo's",
        f"{numpy_name}'s",
    ]
    note = f"Population {POPULATION}, {BUDGET:,} evaluations, pygmo's ranges, medians of {len(SEEDS)} seeds."
    print_table(f"{method}: time per evaluation, and final error", columns, rows, note)


def _box(name: str, dimension: int) -> tuple[np.ndarray, np.ndarray]:
    return pygmo.problem(getattr(pygmo, name)(dimension)).get_bounds()


def _ours(method: str, name: str, dimension: int, seed: int, budget: int, **parameters: Any) -> float:
    problem = FUNCTIONS[f"classic/{name}"].build(dimension, {})
    problem.lower, problem.upper = problem.start_lower, problem.start_upper = _box(name, dimension)
    return solve(method, problem, budget, seed, population=POPULATION, **parameters)["error"]


def _pygmo(method: str, name: str, dimension: int, seed: int, budget: int) -> float:
    generations = budget // POPULATION - 1
    if method == "pso":  # constriction, global best
        algorithm = pygmo.pso(generations, CHI, C, C, max_vel=0.5, variant=5, neighb_type=1, seed=seed)
    else:  # rand/1/bin
        algorithm = pygmo.de(generations, F=0.5, CR=0.9, variant=7, ftol=0, xtol=0, seed=seed)
    start = pygmo.population(getattr(pygmo, name)(dimension), POPULATION, seed=seed)
    return float(pygmo.algorithm(algorithm).evolve(start).champion_f[0])


def _pyswarms(_: str, name: str, dimension: int, seed: int, budget: int) -> float:
    np.random.seed(seed)
    lower, upper = _box(name, dimension)
    vmax, options = 0.5 * (upper[0] - lower[0]), {"w": CHI, "c1": CHI * C, "c2": CHI * C}
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        swarm = pyswarms.single.GlobalBestPSO(
            POPULATION,
            dimension,
            options,
            (lower, upper),
            bh_strategy="reflective",
            velocity_clamp=(-vmax, vmax),
        )
        return float(swarm.optimize(FORMULAS[name], budget // POPULATION, verbose=False)[0])


def _scipy(_: str, name: str, dimension: int, seed: int, budget: int) -> float:
    lower, upper = _box(name, dimension)
    start = np.random.default_rng(seed).uniform(lower, upper, (POPULATION, dimension))
    return rand_1_bin(FORMULAS[name], lower, upper, start, budget // POPULATION - 1, seed)
