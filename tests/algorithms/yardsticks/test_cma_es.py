from types import SimpleNamespace

import cma
import cmaes
import numpy as np
import pytest
from scipy import stats

from runner.algorithms.yardsticks.cma_es import CMAES, draw
from runner.algorithms.yardsticks.folding import MARGIN, fold
from support.replay import recorded, rugged
from support.runs import built_in, in_python, new_run


@pytest.mark.parametrize("library", [cmaes.CMA, cmaes.SepCMA])
def test_it_visits_the_points_of_the_plain_library(library):
    _, _, points = recorded("cma-es", 6, 40, bounds="free", separable=library is cmaes.SepCMA, population=14)
    rng = np.random.default_rng(0)
    plain = library(rng.random(6), 0.2, population_size=14)
    plain._rng = SimpleNamespace(randn=rng.standard_normal)
    for seen in points.reshape(40, 14, 6):
        units = [plain.ask() for _ in range(14)]
        np.testing.assert_allclose(seen, -5 + 10 * np.array(units), atol=1e-6)
        plain.tell([(u, rugged(-5 + 10 * u)) for u in units])


@pytest.mark.parametrize("library", [cmaes.CMA, cmaes.SepCMA])
@pytest.mark.parametrize(("sigma", "redraws"), [(0.4, 100), (1.5, 100), (0.4, 3), (0.4, 1), (0.4, 0)])
def test_draws_near_the_bounds_are_distributed_as_the_librarys(library, sigma, redraws):
    lower, upper, count = np.zeros(3), np.ones(3), 1000
    strategy = library(np.array([0.1, 0.5, 0.95]), sigma, np.c_[lower, upper], redraws, 0, count)
    covariance = np.array([[1, 0.8, 0], [0.8, 2, -0.3], [0, -0.3, 0.5]])
    strategy._C = covariance if library is cmaes.CMA else covariance.diagonal()
    ours = draw(strategy, lower, upper, redraws, np.random.default_rng(0))
    theirs = np.array([strategy.ask() for _ in range(count)])
    for axis in [*np.eye(3), np.array([1, -1, 1])]:
        assert stats.ks_2samp(ours @ axis, theirs @ axis, method="asymp").pvalue > 0.001
    clamped = [np.isin(points, (0, 1)).any(1).mean() for points in (ours, theirs)]
    assert clamped[0] == pytest.approx(clamped[1], abs=0.06)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("separable", [False, True])
@pytest.mark.parametrize("value", [1.0, np.inf, -np.inf])
def test_a_plateau_restarts_it_with_twice_the_population(value, separable):
    problem = in_python(lambda x: value, 2)
    row = new_run("cma-es", problem, 100, unit="generations", max_population=50, separable=separable).finish()
    sizes = next(series["values"] for series in row["diagnostics"] if series["name"] == "population")
    assert sorted(set(sizes)) == [6, 12, 24, 48, 50]


@pytest.mark.parametrize(("bounds", "budget"), [("redraw", 20_000), ("transform", 25_000)])
def test_separable_variances_stay_positive_in_large_populations(bounds, budget):
    sphere = built_in("classic/sphere", 10)
    run = new_run("cma-es", sphere, budget, separable=True, population=400, bounds=bounds)
    assert run.finish()["error"] < 1e-8


def test_ranges_of_any_size_are_searched_alike():
    lower, upper = np.array([0, -1e9, 7, 3]), np.array([1e-6, 1e9, 7, 4])
    best, scale = np.array([3e-7, 5e8, 7, 4]), np.array([1e-6, 1e9, 1, 1])
    problem = in_python(lambda x: float(np.sum(((x - best) / scale) ** 2)), 4, lower, upper)
    assert new_run("cma-es", problem, 2000).finish()["best_value"] < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("separable", [False, True])
def test_a_checkpoint_at_every_generation_changes_no_bit(separable):
    def fresh():
        return new_run(
            "cma-es", built_in("classic/rastrigin", 3), 250, unit="generations", separable=separable
        )

    whole, run = fresh(), fresh()
    whole.finish()
    run._start()
    for _ in range(250):
        run._step()
        run.restore(run.save())
    assert run.state.restarts == whole.state.restarts > 0
    np.testing.assert_equal(run.state.strategy, whole.state.strategy)


def test_defaults_follow_the_dimension():
    resolved = [CMAES().resolve(dimension) for dimension in (1, 30, 100, 300)]
    assert [(each.population, each.separable) for each in resolved] == [
        (4, False),
        (14, False),
        (17, False),
        (21, True),
    ]
    with pytest.raises(ValueError, match="2 dimensions"):
        CMAES(separable=True).resolve(1)


def test_the_fold_is_pycmas():
    theirs = cma.transformations.BoxConstraintsLinQuadTransformation([[-1e9, 1e9]])
    units = np.random.default_rng(0).uniform(-4, 5, 2000)
    expected = theirs.transform((units - 0.5) * 2e9) / 2e9 + 0.5
    np.testing.assert_allclose(fold(units, np.zeros(1), np.ones(1)), expected, atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_the_fold_leaves_an_open_side_open():
    lower, upper = np.array([0, -np.inf, -np.inf]), np.array([np.inf, 1, np.inf])
    points = np.array([[9, -9, 9], [-9, 9, -9], [-MARGIN, 1 + MARGIN, 0]])
    expected = [[9, -9, 9], [9 - 2 * MARGIN, -7 + 2 * MARGIN, -9], [0, 1, 0]]
    np.testing.assert_allclose(fold(points, lower, upper), expected)


def pycma_evaluations(problem, seed):
    start = np.random.default_rng(seed).uniform(problem.lower, problem.upper)
    options = {"bounds": [problem.lower, problem.upper], "seed": seed + 1, "verbose": -9, "ftarget": 1e-8}
    strategy = cma.CMAEvolutionStrategy(start, 0.2 * (problem.upper - problem.lower)[0], options)
    assert strategy.optimize(problem.error).result.fbest <= 1e-8
    return strategy.countevals


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        lambda: in_python(lambda x: (x - 2).sum(), 6, 2, 30, optimum=0),
        lambda: in_python(lambda x: ((x - [12, 0, 3, 9.9, -14]) ** 2).sum() - 20, 5, -10, 10, optimum=0),
        lambda: built_in("cec2005/f5", 6),
    ],
    ids=["a corner", "an edge", "ridges that end on a wall"],
)
def test_it_reaches_an_optimum_on_a_wall_about_as_soon_as_pycma(problem):
    rows = [new_run("cma-es", problem(), 20_000, seed, target=1e-8).finish() for seed in range(5)]
    assert {row["stop_reason"] for row in rows} == {"target"}
    theirs = np.median([pycma_evaluations(problem(), seed) for seed in range(5)])
    assert np.median([row["evaluations"] for row in rows]) < 1.5 * theirs
