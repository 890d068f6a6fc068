import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from runner.benchmarks import FUNCTIONS
from support.problems import build, quiet, sample

NOISY = ["yao/f7", "cec2005/f4", "cec2005/f17", "cec2005/f24", "cec2005/f25"]


def test_which_functions_are_noisy():
    assert [name for name, function in FUNCTIONS.items() if "noisy" in function.traits] == NOISY


@pytest.mark.parametrize(("name", "amplitude"), [("cec2005/f4", 0.4), ("cec2005/f17", 0.2)])
def test_a_half_normal_scales_the_error(name, amplitude):
    points = sample(build(name, 2), 20000)
    draws = (build(name, 2).error(points) / quiet(name, 2).error(points) - 1) / amplitude
    assert stats.kstest(draws, "halfnorm").pvalue > 0.001


def test_the_quartic_adds_uniform_noise():
    assert stats.kstest(build("yao/f7", 2)(np.zeros((20000, 2))), "uniform").pvalue > 0.001


def test_only_the_tenth_part_of_f25_is_noisy():
    # So far out, each part weighs 0.1, and the tenth is a sphere with λ = 1/20 and a height of 2000.
    from optproblems.cec2005 import F25

    point, matrix = np.full(2, 500.0), np.array(F25.matrices2D[9])
    sphere = 2000 * (((point - F25.offsets[9][:2]) @ matrix) ** 2).sum() / (([5, 5] @ matrix) ** 2).sum()
    added = build("cec2005/f25", 2).error(np.tile(point, (5000, 1))) - quiet("cec2005/f25", 2).error(point)
    assert stats.kstest(added / (0.1 * sphere * 0.1), "halfnorm").pvalue > 0.001


@pytest.mark.parametrize("name", NOISY)
def test_one_stream_serves_every_way_to_evaluate(name):
    problem = build(name, 10)
    points = sample(problem, 70)
    points[:, 2:] = points[0, 2:]
    problem.seed_noise(5)
    saved, batch = problem.noise_state.copy(), problem.error(points)
    assert (problem.error(points) != batch).all()
    problem.noise_state[:] = saved
    assert_allclose(problem.in_context(points[0], [0, 1], points[:, :2]), batch, rtol=1e-9)
    problem.seed_noise(5)
    assert_array_equal([problem.error(point) for point in points], batch)
    problem.seed_noise(6)
    assert (problem.error(points) != batch).all()
