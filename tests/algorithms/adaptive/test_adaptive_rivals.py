import numpy as np
import pytest
from scipy.spatial.distance import cdist

from runner import algorithms
from runner.algorithms.adaptive.apso import next_phase
from support.twin import LOWER, UPPER, Twin, ripples


def test_gpso_leaps_at_g_and_is_thrown_off_when_close():
    twin = Twin("gpso", 20, population=6, epsilon=0.3)
    gamma, gammas, thrown = 3.0, set(), 0
    for _ in range(20):
        last = twin.fg
        for i in range(6):
            (r,), close = twin.rows(1), np.linalg.norm(twin.x[i] - twin.g) < 0.3
            twin.fly(i, (2 * r - 1) * twin.vmax if close else gamma * r * (twin.g - twin.x[i]))
            thrown += close
        gamma = max(gamma - 0.5, 2) if twin.fg < last else min(gamma + 0.5, 4)
        gammas.add(gamma)
    twin.check()
    assert thrown and len(gammas) > 2
    assert twin.last("step factor") == gamma


def test_gpso_refuses_a_first_step_outside_its_limits():
    with pytest.raises(ValueError, match="between gamma_min and gamma_max"):
        algorithms.load("gpso")(gamma=5)


@pytest.mark.parametrize("bounds", ["reflect", "clamp", "skip"])
def test_dapso_sets_each_inertia_from_speed_and_aggregation(bounds):
    twin = Twin("dapso", 15, population=8, bounds=bounds)
    h = np.ones(8)
    for _ in range(15):
        values, last = twin.fx[np.isfinite(twin.fx)], twin.fp.copy()
        w = 1 - 0.8 * (1 - h) + 0.4 * (values.min() / values.mean() if len(values) else 1)
        for i, (x, v, p) in enumerate(zip(twin.x, twin.v, twin.p, strict=True)):
            twin.fly(i, w[i] * v + 2 * twin.uniform() * (p - x) + 2 * twin.uniform() * (twin.g - x))
        h = twin.fp / last
    twin.check()
    assert twin.last("inertia") == pytest.approx(w.mean())


@pytest.mark.parametrize("function", [lambda x: ripples(x) - 20, lambda x: 0.0, lambda x: np.inf])
def test_dapso_keeps_its_inertia_in_range_whatever_the_values(function):
    twin = Twin("dapso", 30, function)
    inertia = next(each["values"] for each in twin.row["diagnostics"] if each["name"] == "inertia")
    assert all(0.2 <= w <= 1.4 + 1e-12 for w in inertia)


def test_dcpso_steers_diversity_towards_a_falling_target():
    twin = Twin("dcpso", 25, population=8)

    def diversity():
        return np.linalg.norm(twin.x - twin.x.mean(axis=0), axis=1).mean()

    first, weights = diversity(), []
    for t in range(25):
        target = first * (1 - t / 25)
        weights.append(np.clip(1.4 * (target - diversity()) / target, 0, 1))
        twin.sweep(weights[-1], 2, 2)
    twin.check()
    assert any(0 < w < 1 for w in weights)


def test_pso_lp_leans_towards_g_while_a_particle_improves():
    twin = Twin("pso-lp", 15, population=6, mutation=0.3)
    w, c = twin.first.w, np.column_stack([twin.first.c1, twin.first.c2])
    assert np.all((w >= 0.5) & (w <= 1)) and np.all((c >= 1.75) & (c <= 2.5))
    improved, mutations = [True] * 6, 0
    for _ in range(15):
        for i in range(6):
            v = twin.velocity(i, w[i], *c[i])
            if not improved[i] and twin.uniform() < 0.3:
                v[int(3 * twin.uniform())], mutations = 0, mutations + 1
            for d in np.flatnonzero(v == 0):
                v[d] = (2 * twin.uniform() - 1) * twin.vmax[d]
            improved[i] = twin.fly(i, v)
            c[i] = np.clip(c[i] * ([0.975, 1.05] if improved[i] else [1.07, 0.833]), 0.5, 2.5)
    twin.check()
    assert mutations


def test_pso_lp_restarts_every_coordinate_that_has_stopped():
    twin = Twin("pso-lp", 1, population=2, bounds="free")
    state, run = twin.first, twin.run
    swarm = state.swarm
    swarm.x[:] = swarm.p[:] = swarm.g
    swarm.v[:] = 0
    run.evaluator.compiled["opened"] = 1
    run.algorithm.step(state, run.evaluator, run.rng)
    assert np.all(swarm.v != 0) and np.all(abs(swarm.v) <= swarm.vmax)


PHASES = {  # a factor in each band, and the state that follows S1, S2, S3 and S4 there
    0.1: (3, 3, 3, 3),
    0.25: (2, 2, 3, 3),
    0.35: (2, 2, 2, 2),
    0.5: (1, 2, 2, 1),
    0.65: (1, 1, 1, 1),
    0.75: (1, 1, 4, 4),
    0.9: (4, 4, 4, 4),
}


@pytest.mark.parametrize("factor", PHASES)
def test_apso_settles_overlaps_by_the_last_state(factor):
    assert tuple(next_phase(factor, last) + 1 for last in range(4)) == PHASES[factor]


def test_apso_adapts_by_state_and_perturbs_a_converged_best():
    states, outcomes = set(), set()
    for seed in range(6):
        twin = Twin("apso", 25, seed=seed, population=6)
        state, c = 1, np.array([2.0, 2.0])
        for t in range(25):
            d = cdist(twin.x, twin.x).sum(axis=1) / 5
            factor = (d[twin.fx.argmin()] - d.min()) / np.ptp(d)
            state = [*PHASES.values()][np.searchsorted([0.2, 0.3, 0.4, 0.6, 0.7, 0.8], factor)][state - 1]
            change = np.array({1: (1, -1), 2: (0.5, -0.5), 3: (0.5, 0.5), 4: (-1, 1)}[state])
            c = np.clip(c + (0.05 + 0.05 * twin.uniform()) * change, 1.5, 2.5)
            c = 4 * c / c.sum() if c.sum() > 4 else c
            states.add(state)
            if state == 3:
                trial, k = twin.g.copy(), int(3 * twin.uniform())
                trial[k] += (UPPER - LOWER)[k] * (1 - 0.9 * t / 25) * twin.normal()
                trial = np.clip(trial, LOWER, UPPER)
                value, worst = twin.evaluate(trial), twin.fx.argmax()
                outcomes.add(value < twin.fg)
                if value < twin.fg:
                    twin.g, twin.fg = trial, value
                else:
                    twin.x[worst] = trial
                    twin.remember(worst, value)
            twin.sweep(1 / (1 + 1.5 * np.exp(-2.6 * factor)), *c)
        twin.check()
    assert states == {1, 2, 3, 4} and outcomes == {True, False}
