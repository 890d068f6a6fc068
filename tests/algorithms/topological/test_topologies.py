import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from runner import algorithms
from support.runs import built_in, in_python, new_run
from support.twin import Twin, ripples


def pull(twin, i, neighbours, phi):
    return phi * np.mean([twin.rows(1)[0] * (twin.p[k] - twin.x[i]) for k in neighbours], axis=0)


@pytest.mark.parametrize(("include_self", "offsets"), [(False, [-1, 1]), (True, [-1, 0, 1])])
def test_fips_is_pulled_by_every_ring_neighbour(include_self, offsets):
    twin = Twin("fips", 15, population=5, include_self=include_self)
    for _ in range(15):
        for i in range(5):
            twin.fly(i, 0.7298 * (twin.v[i] + pull(twin, i, [(i + k) % 5 for k in offsets], 4.1)))
    twin.check()


def test_fpso_follows_the_links_that_are_left_with_a_falling_inertia():
    twin = Twin("fpso", 16, population=7, topology_generations=10, inertia_generations=8)
    neighbours, expiry = twin.first.neighbours, twin.first.expiry
    assert set(expiry.flat) == {3, 6, 9, 12, np.inf}  # 4 rounds, ceil(10 / 4) generations apart
    for t in range(16):
        for i in range(7):
            linked = neighbours[i][expiry[i] > t]
            twin.fly(i, max(0.4, 0.9 - 0.5 * t / 8) * twin.v[i] + pull(twin, i, linked, 4))
    twin.check()
    assert twin.last("neighbours") == 3


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(3, 14), st.integers(0, 99))
def test_fpso_thins_a_complete_graph_to_a_ring(size, seed):
    problem, links = built_in("classic/sphere", 2), []
    for generations in range(1, size):
        run = new_run(
            "fpso", problem, generations, seed, "generations", population=size, topology_generations=1
        )
        run.finish()
        graph = np.zeros((size, size), bool)
        for i, degree in enumerate(run.state.degree):
            graph[i, run.state.neighbours[i, :degree]] = True
        assert np.array_equal(graph, graph.T)
        links.append((graph.sum() - size) // 2)
    assert links[0] == size * (size - 1) // 2
    assert (-np.diff(links)).tolist() == [size - 1 - j for j in range(1, size - 2)] + [0]
    assert np.array_equal(graph, sum(np.roll(np.eye(size), k, axis=1) for k in (-1, 0, 1)))


def test_ps2o_follows_p_its_own_swarm_and_the_better_swarm_next_door():
    twin = Twin("ps2o", 15, population=10, swarms=4)
    swarms = [[0, 1, 2], [3, 4, 5], [6, 7], [8, 9]]

    def best(members):
        return twin.p[members[twin.fp[members].argmin()]]

    for _ in range(15):
        for k, own in enumerate(swarms):
            for i in own:
                v = twin.velocity(i, 1, 1.3667, 1.3667, best(own))
                v += 1.3667 * twin.rows(1)[0] * (best(swarms[k - 1] + swarms[(k + 1) % 4]) - twin.x[i])
                twin.fly(i, 0.729 * v)
    twin.check()


@pytest.mark.parametrize("bounds", ["resample", "reflect", "clamp", "skip", "revert", "free"])
def test_starling_turns_together_after_three_failures_in_a_row(bounds):
    twin = Twin(
        "starling", 25, lambda x: ripples(x) // 0.25, population=7, neighbours=3, copies=4, bounds=bounds
    )
    failures = turns = 0
    for t in range(25):
        last = twin.fg
        twin.sweep(0.4 - 0.2 * t / 25, 2, 2)
        failures = 0 if twin.fg < last else failures + 1
        if failures == 3:
            failures, turns, copies = 0, turns + 1, []
            nearest = cdist(twin.x, twin.x).argsort(axis=1)[:, 1:4]
            mean_x, mean_v = twin.x[nearest].mean(axis=1), twin.v[nearest].mean(axis=1)
            for _ in range(4):
                x, v = twin.x.copy(), twin.v.copy()
                for i in range(7):
                    u1, u2 = 2 * twin.uniform() - 1, 2 * twin.uniform() - 1
                    x[i], v[i] = twin.confined(x[i] + u1 * mean_x[i], i), v[i] + u2 * mean_v[i]
                copies.append(([twin.evaluate(point) for point in x], x, v))
            values, twin.x, twin.v = min(copies, key=lambda copy: min(copy[0]))
            for i, value in enumerate(values):
                twin.remember(i, value)
    twin.check()
    assert twin.last("collective turns") == turns > 0


def test_starling_stays_finite_on_an_unbounded_slope():
    def slope(points):
        assert np.isfinite(points).all()
        return -abs(points).max(axis=1)

    problem = in_python(slope, 2, None, None, start_lower=1e290, start_upper=2e290, vectorized=True)
    row = new_run("starling", problem, 30_000, population=4, stagnation=0, vmax=1e-300).finish()
    assert row["best_value"] <= -1e299


@pytest.mark.parametrize(
    ("name", "population", "expected"),
    [
        ("ps2o", 40, {"swarms": 10}),
        ("ps2o", 3, {"swarms": 2}),
        ("fpso", 60, {"inertia_generations": 3600, "topology_generations": 240}),
        ("starling", 50, {"neighbours": 7}),
        ("starling", 5, {"neighbours": 4}),
    ],
)
def test_defaults_follow_the_population(name, population, expected):
    resolved = algorithms.load(name)(population=population).resolve(30)
    assert expected.items() <= resolved.model_dump().items()
    assert resolved.resolve(30) == resolved


@pytest.mark.parametrize(("name", "parameters"), [("ps2o", {"swarms": 6}), ("starling", {"neighbours": 5})])
def test_too_few_particles_are_refused(name, parameters):
    with pytest.raises(ValueError, match="population"):
        algorithms.load(name)(population=5, **parameters).resolve(30)
