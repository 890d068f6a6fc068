import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from runner.algorithms.barebones.gaussian import blend_factor, factor


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 12), st.integers(0, 12), st.integers(0, 99))
def test_a_factor_rebuilds_any_projection_even_a_singular_one(size, rank, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(12, rank))
    covariance, group, upper = root @ root.T, rng.permutation(12)[:size], np.zeros((size, size))
    factor(np.triu(covariance), group, upper)
    np.testing.assert_allclose(upper.T @ upper, covariance[np.ix_(group, group)], atol=1e-9)


def test_a_covariance_that_overflowed_gives_a_finite_factor():
    upper = np.zeros((2, 2))
    factor(np.array([[np.inf, np.nan], [0, np.inf]]), np.arange(2), upper)
    assert np.isfinite(upper).all()


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 1), st.integers(0, 99))
def test_blending_the_factor_blends_the_matrix(beta, seed):
    upper, matrix = np.eye(5), np.eye(5)
    for vector in np.random.default_rng(seed).normal(size=(20, 5)):
        matrix = (1 - beta) * matrix + beta * np.outer(vector, vector)
        blend_factor(upper, beta, vector)
    np.testing.assert_allclose(upper.T @ upper, matrix, atol=1e-12)
