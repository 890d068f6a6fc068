"""The cooperative methods against plain statements of their rules, fed the same draws.

The statements build every context vector in full and go particle by particle, as the papers do.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from runner import algorithms
from runner.algorithms.cooperative.eclcfpso import fuzzy_weight
from runner.algorithms.parts.draws import normal
from support.replay import Draws, recorded, reinforced, rugged
from support.runs import built_in, in_python, new_run

N, D, T = 6, 7, 16
GROUPS = [[0, 1, 2], [3, 4], [5, 6]]


class Plain:
    def __init__(self, team, swarms, c, vmax, bounds="reflect", fresh=False, function=rugged):
        self.x, self.v, self.p, self.draws = team.x.T, team.v.T, team.x.T.copy(), Draws(team.rng)
        self.c, self.vmax, self.bounds, self.fresh, self.function = c, vmax, bounds, fresh, function
        values = [function(x) for x in self.x]
        self.fp, self.owners = np.tile(values, (swarms, 1)), [np.argmin(values)] * swarms
        self.g, self.fg = self.x[np.argmin(values)].copy(), min(values)
        self.points = []

    def f(self, point):
        self.points.append(point.copy())
        return self.function(point)

    def b(self, group, particle):
        point = self.g.copy()
        point[group] = particle[group]
        return point

    def assess(self, k, group, i):
        value = self.f(self.b(group, self.x[i]))
        if self.fresh:
            self.fp[k, i] = self.f(self.b(group, self.p[i]))
        if value < self.fp[k, i]:
            self.p[i, group], self.fp[k, i] = self.x[i, group], value
        if self.fp[k, i] < self.fg:
            self.g, self.fg, self.owners[k] = self.b(group, self.p[i]), self.fp[k, i], i

    def step(self, x, v, p, g, w, r1, r2):
        v = np.clip(w * v + self.c * r1 * (p - x) + self.c * r2 * (g - x), -self.vmax, self.vmax)
        wall = np.clip(x + v, -5, 5)
        if self.bounds == "reflect":
            return 2 * wall - (x + v), v * (wall == x + v)
        return wall if self.bounds == "clamp" else x + v, v

    def swarm_turn(self, k, group, w):
        before, x, v = self.fg, self.x, self.v
        for i in range(N):
            self.assess(k, group, i)
        for d in group:
            r = self.draws.row(2 * N).reshape(2, N)
            x[:, d], v[:, d] = self.step(x[:, d], v[:, d], self.p[:, d], self.g[d], w, *r)
        return self.fg < before

    def particle_turn(self, k, group, w, pc=0):
        x, v = self.x, self.v
        for i in range(N):
            donor = i
            if pc and self.draws.one() < pc:
                a, b = self.draws.two_others(N, i)
                donor = a if self.fp[k, a] < self.fp[k, b] else b
            for d in group:
                r = self.draws.one(), self.draws.one()
                x[i, d], v[i, d] = self.step(x[i, d], v[i, d], self.p[donor, d], self.g[d], w, *r)
            self.assess(k, group, i)


@pytest.mark.parametrize("order", ["swarm", "particle"])
@pytest.mark.parametrize("values", ["stored", "fresh"])
@pytest.mark.parametrize("bounds", ["reflect", "clamp", "free"])
def test_cpso_s(order, values, bounds):
    options = {"population": N, "swarms": 3, "order": order, "best_values": values, "bounds": bounds}
    _, first, points = recorded("cpso-s", D, T, **options)
    assert not first.team.v.any()
    plain = Plain(first.team, 3, 1.49, 10, bounds, fresh=values == "fresh")
    for t in range(T):
        for k, group in enumerate(GROUPS):
            getattr(plain, f"{order}_turn")(k, group, 0.9 - 0.5 * t / T)
    assert_allclose(points, plain.points, atol=1e-9)


@pytest.mark.parametrize("name", ["cpso-h", "icpso-h", "rcpso-h"])
def test_hybrids_trade_their_bests(name):
    _, first, points = recorded(name, D, T, population=N, swarms=3)
    order = first.team.coordinates
    assert sorted(order) == list(range(D))
    assert (list(order) != list(range(D))) == (name == "rcpso-h")
    constants = (1.49, 10) if name == "cpso-h" else (1.49445, 2, "reflect", True)
    plain, groups = Plain(first.team, 3, *constants), [order[group] for group in GROUPS]
    q, q_draws = first.whole, Draws(first.whole.rng)
    assert q.v.any() == first.team.v.any() == (name != "cpso-h")
    leader = np.argmin(q.p_value)
    for t in range(T):
        w = 0.9 - 0.5 * t / T
        for k, group in enumerate(groups):
            plain.swarm_turn(k, group, w)
        q.x[plain.draws.pick(i for i in range(N // 2) if i != leader)] = plain.g
        for i in range(N):
            if (value := plain.f(q.x[i])) < q.p_value[i]:
                leader = i if value < q.p_value[leader] else leader
                q.p[i], q.p_value[i] = q.x[i], value
        for i in range(N):
            r = q_draws.row(2 * D).reshape(2, D)
            q.x[i], q.v[i] = plain.step(q.x[i], q.v[i], q.p[i], q.p[leader], w, *r)
        for group, owner in zip(groups, plain.owners, strict=True):
            plain.x[plain.draws.pick(i for i in range(N // 2) if i != owner), group] = q.p[leader, group]
    assert_allclose(points, plain.points, atol=1e-9)


@pytest.mark.parametrize(
    ("swarms", "penalty", "published"), [(3, 0.1, False), (2, 0, False), (9, 0.05, True)]
)
def test_acpso(swarms, penalty, published):
    budget = {"budget": swarms * N * (T - 1), "unit": "published"} if published else {"budget": T}
    options = {"population": N, "swarms": swarms, "penalty": penalty, "as_published": published}
    run, first, points = recorded("acpso", D, **budget, **options, reward=0.2, symbiosis=10)
    plain = Plain(first.team, swarms, 1.49445, 2, "free" if published else "reflect", fresh=True)
    table = first.table
    chances, learners = np.full((D, swarms), 1 / swarms), []
    for t in range(1, T + 1):
        if t > 10:
            table, learners = np.array([plain.draws.action(row) for row in chances]), range(D)
        for k in np.unique(table):
            group = np.flatnonzero(table == k)
            improved = plain.swarm_turn(k, group, 0.9 - 0.5 * (t / 10_000 if published else (t - 1) / T))
            for d in set(group) & set(learners):
                chances[d] = reinforced(chances[d], k, improved, 0.2, penalty)
        if t < 10:
            learners = [d := (t - 1) % D]
            table[d] = plain.draws.pick(k for k in range(swarms) if k != table[d])
    assert_allclose(points, plain.points, atol=1e-9)
    assert_allclose(run.state.probabilities, chances)
    assert run.outcome()["published_evaluations"] == (swarms * N * T if published else None)
    assert run.algorithm.diagnostics(run.state)["swarm size/largest"] == np.bincount(table).max()


@pytest.mark.parametrize(
    ("budget", "unit", "options", "length"),
    [
        (200_000, "evaluations", {"swarms": 6}, 249),  # 60% of 416
        (200_000, "evaluations", {"swarms": 6, "best_values": "stored"}, 499),  # 60% of 833
        (10**6, "evaluations", {}, 500),
        (100, "generations", {}, 60),
        (100, "generations", {"symbiosis": 90}, 90),
        (24_000, "published", {"as_published": True}, 499),
        (24_000, "published", {"as_published": True, "symbiosis_share": 0.5}, 100),
    ],
)
def test_the_length_of_symbiosis(budget, unit, options, length):
    run = new_run("acpso", built_in("classic/sphere", 30), budget, unit=unit, **options)
    assert run.algorithm.resolve(30) == run.algorithm
    assert run.algorithm.start(run.evaluator, run.rng).symbiosis == length


@pytest.mark.parametrize(("cap", "counted", "calls"), [(17, 18, 36), (18, 24, 42), (24, 42, 78)])
def test_the_hybrids_published_counter_is_tested_after_each_half(cap, counted, calls):
    run, _, points = recorded("icpso-h", D, cap, unit="published", population=N, swarms=3, as_published=True)
    assert (run.outcome()["published_evaluations"], len(points)) == (counted, calls)


@pytest.mark.parametrize(
    ("value", "options", "ending"),
    [
        (0.0, {"as_published": True}, ("finished", 1)),
        (1.0, {"as_published": True}, ("finished", 1301)),
        (1.0, {"early_stop": True}, ("finished", 1301)),
        (0.0, {"as_published": True, "early_stop": False}, ("budget", 1400)),
    ],
)
def test_early_stops(value, options, ending):
    problem = in_python(lambda x: value, 1)
    row = new_run("acpso", problem, 1400, unit="generations", population=2, **options).finish()
    assert (row["stop_reason"], row["generations"]) == ending


def test_a_run_that_keeps_improving_stops_after_10000_steps():
    values = iter(range(-1, -(10**6), -1))
    problem = in_python(lambda x: float(next(values)), 1)
    run = new_run("acpso", problem, 10**6, unit="published", population=2, as_published=True)
    assert run.finish()["generations"] == 10_000
    assert run.algorithm.diagnostics(run.state)["inertia"] == pytest.approx(0.4)


def test_fuzzy_inertia():
    # At s = 0 only "high" fires: the sum of u (2u - 1) over the sum of 2u - 1 is 21.335 / 25.5.
    weights = [fuzzy_weight(s) for s in (0.0, 0.25, 0.5, 0.75, 1.0)]
    assert_allclose(weights, [21.335 / 25.5, 0.5620, 0.5, 0.4380, 1 - 21.335 / 25.5], atol=5e-5)


SWITCHES = "cooperation", "comprehensive_learning", "fuzzy_inertia", "cloning", "local_search"


@pytest.mark.parametrize("off", [(), *((switch,) for switch in SWITCHES), SWITCHES], ids="+".join)
def test_eclcfpso(off):
    def terraced(x):
        return rugged(x) // 2

    switches = dict.fromkeys(off, False)
    run, first, points = recorded(
        "eclcfpso", D, 30, terraced, population=N, patience=2, clone_share=0.2, **switches
    )
    groups = [list(range(D))] if "cooperation" in off else [[d] for d in range(D)]
    plain, stalls, rescues = Plain(first.team, len(groups), 2, 2, function=terraced), 0, 0
    for t in range(30):
        w = 0.9 - 0.5 * t / 30 if "fuzzy_inertia" in off else fuzzy_weight(t / 30)
        before, stagnant, stalls = plain.fg, stalls == 2, stalls % 2
        rescues += stagnant
        for k, group in enumerate(groups):
            if stagnant and "cloning" not in off:
                ranked = np.argsort(plain.fp[k], kind="stable")
                best, worst = ranked[:2], ranked[::-1][:2]
                plain.fp[k, worst] = plain.fp[k, best]
                for array in plain.x, plain.v, plain.p:
                    array[np.ix_(worst, group)] = array[np.ix_(best, group)]
            plain.particle_turn(k, group, w, 0 if "comprehensive_learning" in off else 0.3)
        if stagnant and "local_search" not in off:
            z = [[normal(plain.draws.rng) for _ in range(D)] for _ in range(10)]
            for trial in 2 * np.clip(plain.g + z, -5, 5) - (plain.g + z):
                if (value := plain.f(trial)) < plain.fg:
                    plain.g, plain.fg = trial, value
        stalls = 0 if plain.fg < before else stalls + 1
    assert run.algorithm.diagnostics(run.state)["stagnations"] == rescues > 0
    assert_allclose(points, plain.points, atol=1e-9)


def test_a_context_from_the_origin_leaves_only_the_first_coordinate_of_a_centred_bowl_to_find():
    def bowl(x):
        return float(x @ x)

    run, _, points = recorded("eclcfpso", 4, 3, bowl, population=5, context="origin")
    assert not points[:5, 1:].any()
    assert run.state.team.g[0] != 0 and not run.state.team.g[1:].any()
    assert run.state.team.best["value"] == bowl(run.state.team.g) == min(map(bowl, points))


def test_a_local_search_that_succeeds_replaces_the_context():
    def bowl(x):
        return float(x @ x)

    # Without any pull the particles stand still, so only the local search can gain.
    options = {"population": 3, "cooperation": False, "c1": 0, "c2": 0, "patience": 1}
    run, first, points = recorded("eclcfpso", 2, 20, bowl, **options)
    assert run.state.team.best["value"] == bowl(run.state.team.g) == min(map(bowl, points))
    assert run.state.team.best["value"] < first.team.best["value"]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    name=st.sampled_from(["acpso", "cpso-s", "cpso-h", "rcpso-h", "eclcfpso"]),
    bounds=st.sampled_from(["reflect", "clamp", "resample", "revert"]),
    dimension=st.integers(1, 9),
    population=st.integers(4, 9),
)
def test_the_context_is_a_point_in_the_box_with_the_value_kept_for_it(name, bounds, dimension, population):
    def slope(x):
        return rugged(x) - 100 * x[0]

    run, _, points = recorded(name, dimension, 12, slope, population=population, bounds=bounds)
    assert np.abs(points).max() <= 5
    assert run.state.team.best["value"] == slope(run.state.team.g)


def test_swarms_adapt_to_the_dimension_or_are_refused():
    def swarms(name, dimension, **options):
        return algorithms.load(name)(**options).resolve(dimension).swarms

    assert [swarms(name, 30) for name in ("cpso-s", "cpso-h", "rcpso-h", "acpso")] == [30, 30, 6, 3]
    assert (swarms("icpso-h", 2), swarms("acpso", 300)) == (2, 30)
    with pytest.raises(ValueError, match="use 4 or fewer"):
        swarms("icpso-h", 4, swarms=5)
