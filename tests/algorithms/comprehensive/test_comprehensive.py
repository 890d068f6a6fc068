"""CLPSO, MaPSO and MiPSO against plain statements of their rules, fed the same draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.replay import Draws, recorded, reinforced, rugged
from support.runs import built_in, in_python, new_run

N, D, T = 6, 5, 40


class Plain:
    def __init__(self, swarm):
        self.x, self.v, self.p, self.draws = swarm.x, swarm.v, swarm.p, Draws(swarm.rng)
        self.fx = np.array([rugged(x) for x in self.x])
        self.fp = self.fx.copy()
        self.pc = 0.05 + 0.45 * (np.exp(10 * np.arange(N) / (N - 1)) - 1) / (np.exp(10) - 1)
        self.points = []

    def winners(self, i):
        def winner():
            a, b = self.draws.two_others(N, i)
            return a if self.fp[a] < self.fp[b] else b

        return np.array([winner() if r < self.pc[i] else i for r in self.draws.row(D)])

    def donors(self, i):
        donors = self.winners(i)
        if all(donors == i):
            d = self.draws.pick(range(D))
            donors[d] = self.draws.pick(j for j in range(N) if j != i)
        return donors

    def frozen(self, i):
        winners = self.winners(i)
        exemplar = np.where(winners == i, self.p[i], self.x[winners, range(D)])
        if all(exemplar == self.p[i]):
            d = self.draws.pick(range(D))
            exemplar[d] = self.p[self.draws.pick(range(N)), d]
        return exemplar

    def move(self, i, w, exemplar, skip):
        self.v[i] = np.clip(w * self.v[i] + 1.49445 * self.draws.row(D) * (exemplar - self.x[i]), -2, 2)
        self.x[i] += self.v[i]
        if skip and max(abs(self.x[i])) > 5:
            self.fx[i] = np.inf
            return False
        self.points.append(self.x[i].copy())
        self.fx[i] = rugged(self.x[i])
        return True

    def remember(self, i):
        improved = self.fx[i] < self.fp[i]
        if improved:
            self.p[i], self.fp[i] = self.x[i], self.fx[i]
        return improved


@pytest.mark.parametrize(("refresh", "gap"), [("failures", 3), ("failures", 0), ("periodic", 4)])
def test_clpso(refresh, gap):
    _, first, points = recorded("clpso", D, T, population=N, gap=gap, refresh=refresh)
    plain, donors, failures = Plain(first.learners.swarm), {}, np.zeros(N)
    for t in range(T):
        for i in range(N):
            if t == 0 or (t % gap == 0 if refresh == "periodic" else failures[i] >= gap):
                donors[i], failures[i] = plain.donors(i), 0
            if plain.move(i, 0.9 - 0.5 * t / T, plain.p[donors[i], range(D)], skip=True):
                failures[i] = 0 if plain.remember(i) else failures[i] + 1
    assert len(points) < N * T, "no move was skipped, so that rule went untested"
    assert_allclose(points, plain.points, atol=1e-9)


def test_clpso_as_published():
    run, first, points = recorded("clpso", D, N * (T - 1), unit="published", population=N, as_published=True)
    plain, exemplars = Plain(first.learners.swarm), first.learners.exemplars
    assert np.isin(exemplars, plain.p).all()
    for t in range(D, D + T):
        for i in range(N):
            if t % 7 == 0:
                exemplars[i] = plain.frozen(i)
            plain.remember(i)
        for i in range(N):
            plain.move(i, 0.9 * 0.5 * t / 10_000, exemplars[i], skip=False)
    assert_allclose(points, plain.points, atol=1e-9)
    assert run.outcome()["published_evaluations"] == N * T == run.outcome()["evaluations"] - N


TEAMS = {"mapso": [list(range(N))], "mipso": [[i] for i in range(N)]}  # the particles of each automaton
RATES = {"population": N, "reward": 0.2, "penalty": 0.05, "gap_max": 3}


@pytest.mark.parametrize("name", TEAMS)
def test_the_gap_is_chosen_for_a_period_and_judged_at_its_end(name):
    run, first, points = recorded(name, D, T, **RATES)
    plain, teams, donors = Plain(first.learners.swarm), TEAMS[name], {}
    chances, gaps, periods = np.full((len(teams), 3), 1 / 3), np.ones(len(teams), int), {}
    for t in range(T):
        for a, team in enumerate(teams):
            if a not in periods:
                action = plain.draws.action(chances[a])
                gaps[a] = np.clip(gaps[a] + (-1, 0, 1)[action], 1, 3)
                periods[a] = action, t + gaps[a] - 1, min(plain.fp[team])
                donors |= {i: plain.donors(i) for i in team}
        for i in range(N):
            plain.move(i, 0.9 - 0.5 * t / T, plain.p[donors[i], range(D)], skip=True)
            plain.remember(i)
        for a, (action, last, before) in list(periods.items()):
            if t == last:
                chances[a] = reinforced(chances[a], action, min(plain.fp[teams[a]]) < before, 0.2, 0.05)
                del periods[a]
    assert_allclose(points, plain.points, atol=1e-9)
    assert_allclose(run.state.tuners.probabilities, chances)
    learnt = run.algorithm.diagnostics(run.state)
    assert learnt["probability/increase"] == pytest.approx(chances[:, 2].mean())
    assert learnt["gap" if name == "mapso" else "gap/mean"] == gaps.mean()


@pytest.mark.parametrize("name", TEAMS)
def test_as_published_every_automaton_learns_from_the_last_draw(name):
    run, first, points = recorded(name, D, N * (T - 1), unit="published", as_published=True, **RATES)
    plain, teams, exemplars = Plain(first.learners.swarm), TEAMS[name], {}
    chances, gaps = np.full((len(teams), 3), 1 / 3), np.ones(len(teams), int)
    for t in range(N, N + T):
        before = plain.fp.copy()
        for a, team in enumerate(teams):
            if t % gaps[a] == 0:
                action = plain.draws.action(chances[a])
                gaps[a] = np.clip(gaps[a] + (-1, 0, 1)[action], 1, 3)
                exemplars |= {i: plain.frozen(i) for i in team}
            for i in team:
                plain.remember(i)
        for i in range(N):
            plain.move(i, 0.9 * 0.5 * t / 10_000, exemplars[i], skip=False)
        for a, team in enumerate(teams):
            chances[a] = reinforced(chances[a], action, min(plain.fp[team]) < min(before[team]), 0.2, 0.05)
    assert_allclose(points, plain.points, atol=1e-9)
    assert_allclose(run.state.tuners.probabilities, chances)


@pytest.mark.parametrize(("name", "generations"), [("mapso", 1301 - 4), ("clpso", 1302 - 2)])
@pytest.mark.parametrize("options", [{"as_published": True}, {"early_stop": True, "bounds": "clamp"}])
def test_a_standstill_ends_the_run_once_the_clock_passes_1300(name, generations, options):
    row = new_run(
        name, in_python(lambda x: 1.0, 2), 5000, unit="generations", population=4, **options
    ).finish()
    assert (row["stop_reason"], row["generations"]) == ("finished", generations)


def test_the_inertia_can_be_chosen_apart_from_the_rest():
    def last_inertia(**options):
        run = new_run("mapso", built_in("classic/sphere", 3), 10, unit="generations", **options)
        run.finish()
        return run.algorithm.diagnostics(run.state)["inertia"]

    assert last_inertia(published_inertia=True) == pytest.approx(0.45 * 49 / 10_000)
    assert last_inertia(as_published=True, published_inertia=False) == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("name", "options", "fix"),
    [
        ("mapso", {"gap": 21}, "raise gap_max"),
        ("clpso", {"as_published": True, "refresh": "failures"}, "remove refresh"),
        ("clpso", {"population": 2}, "greater than or equal to 3"),
    ],
)
def test_impossible_settings_are_refused(name, options, fix):
    with pytest.raises(ValueError, match=fix):
        new_run(name, built_in("classic/sphere", 3), 100, **options)
