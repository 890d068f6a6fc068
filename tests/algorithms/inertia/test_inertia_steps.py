import numpy as np
import pytest

from runner import algorithms
from support.twin import Twin

RULES = ["reflect", "clamp", "skip", "resample", "revert", "free"]


@pytest.mark.parametrize("bounds", RULES)
@pytest.mark.parametrize("topology", ["global", "ring"])
def test_pso_moves_the_whole_swarm_before_it_evaluates(topology, bounds):
    twin = Twin("pso", 12, population=7, topology=topology, bounds=bounds)
    chi = 0.7298437881283576  # Clerc and Kennedy's, for φ = 4.1
    for _ in range(12):
        for i in range(7):
            ring = np.array([i, i - 1, i + 1]) % 7
            guide = twin.p[ring[twin.fp[ring].argmin()]] if topology == "ring" else twin.g
            twin.move(i, twin.velocity(i, chi, chi * 2.05, chi * 2.05, guide))
        for i in range(7):
            twin.remember(i, twin.evaluate(twin.x[i]))
    twin.check()


def test_pso_refuses_pulls_too_weak_to_constrict():
    with pytest.raises(ValueError, match="pso-iw"):
        algorithms.load("pso")(c1=2, c2=2)


@pytest.mark.parametrize("bounds", RULES)
def test_pso_iw_lowers_its_inertia_and_refreshes_g_after_each_particle(bounds):
    twin = Twin("pso-iw", 20, population=6, c1=1.7, bounds=bounds)
    for t in range(20):
        twin.sweep(0.9 - 0.5 * t / 20, 1.7, 2.0)
    twin.check()


def test_pso_tvac_shifts_its_pull_from_p_to_g():
    twin = Twin("pso-tvac", 20, population=6)
    for s in np.arange(20) / 20:
        twin.sweep(0.9 - 0.5 * s, 2.5 - 2 * s, 0.5 + 2 * s)
    twin.check()
