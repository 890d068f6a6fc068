import numpy as np
import pytest
from scipy import stats

from runner.algorithms.barebones.sma_bbpso import _mixing
from runner.algorithms.parts.draws import new_random, normal, uniform
from support.replay import recorded, rugged


def ring_best(values, i):
    return min((i, i - 1, (i + 1) % len(values)), key=lambda j: values[j])


@pytest.mark.parametrize(("topology", "exp"), [("global", False), ("ring", True)])
def test_bbpso_draws_around_the_midpoint(topology, exp):
    _, swarm, points = recorded("bbpso", 4, 8, population=6, topology=topology, exp=exp, bounds="clamp")
    p, values, expected = swarm.p, swarm.p_value, []
    for i in list(range(6)) * 8:
        guide, x = p[ring_best(values, i) if topology == "ring" else values.argmin()], p[i].copy()
        for d in range(4):
            if not (exp and uniform(swarm.rng) < 0.5):
                x[d] = np.clip((x[d] + guide[d]) / 2 + normal(swarm.rng) * abs(x[d] - guide[d]), -5, 5)
        expected.append(x)
        if rugged(x) < values[i]:
            p[i], values[i] = x, rugged(x)
    np.testing.assert_allclose(points, expected, atol=1e-10)


def test_sma_draws_six_times_from_the_adapted_matrix():
    _, first, points = recorded("sma-bbpso", 4, 8, population=5, bounds="clamp")
    p, values, rng = first.swarm.p, first.swarm.p_value, first.swarm.rng
    sigma, expected = np.array([np.eye(4)] * 5), []
    for i in list(range(5)) * 8:
        guide = p[ring_best(values, i)]
        sigma[i] = 0.95 * sigma[i] + 0.05 * np.outer(guide, guide)
        mean = (p[i] + guide) / 2
        for freedom in (1, 2, 4, 8, 16, 32):
            mixing, z = _mixing(rng, freedom), np.array([normal(rng) for _ in range(8)])
            step = np.sqrt(1e-12 * sigma[i].trace() / 4) * z[:4] + np.linalg.cholesky(sigma[i]) @ z[4:]
            expected.append(x := np.clip(mean + step / np.sqrt(mixing), -5, 5))
            if rugged(x) < values[i]:
                p[i], values[i] = x, rugged(x)
    np.testing.assert_allclose(points, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("freedom", [1, 2, 32])
def test_sma_mixes_normal_draws_into_students_t(freedom):
    rng = new_random(np.random.default_rng(0), 1)
    mixing = [_mixing(rng, freedom) for _ in range(5000)]
    assert stats.kstest(mixing, stats.gamma(freedom / 2, scale=2 / freedom).cdf).pvalue > 0.001
