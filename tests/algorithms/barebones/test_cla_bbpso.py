import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runner.algorithms.barebones.cla_bbpso import CLABBPSO, _draw_like_sample, _gain, _partition
from runner.algorithms.parts.draws import new_random, normal, shuffle
from support.replay import Draws, recorded, reinforced, rugged
from support.runs import built_in, new_run


class Paper:
    """Fig. 3 in plain NumPy, on [-5, 5], fed the kernel's draws."""

    def __init__(self, first, cells, maxp, operators):
        self.draws, self.cells, self.maxp, self.operators = Draws(first.swarm.rng), cells, maxp, operators
        self.p, self.fp = first.swarm.p, first.swarm.p_value
        self.size, self.dimension = self.p.shape
        self.sigma = np.array([np.eye(self.dimension)] * self.size)
        self.automata = np.full((self.size, len(operators)), 1 / len(operators))
        self.order = np.array([np.arange(self.dimension)] * self.size)
        self.points, self.used = [], set()

    def normals(self, count):
        return np.array([normal(self.draws.rng) for _ in range(count)])

    def beside(self, k):
        return self.cells[k - 1], self.cells[(k + 1) % len(self.cells)]

    def best(self, particles):
        return min(particles, key=lambda j: self.fp[j])

    def cycle(self):
        sizes = []
        while left := self.dimension - sum(sizes):
            size = 2 ** self.draws.pick(range(1, self.maxp + 1))
            sizes.append(size if left - size >= 2 else left)
        actions = []
        for i in range(self.size):
            actions.append(self.operators[self.draws.action(self.automata[i])])
            if actions[i] == "B":
                self.order[i].sort()
            else:
                shuffle(self.draws.rng, self.order[i])
        old_p, old_fp = self.p.copy(), self.fp.copy()
        for groups in np.split(self.order, np.cumsum(sizes)[:-1], axis=1):
            moved = [
                self.move(k, i, actions[i], groups[i]) for k, cell in enumerate(self.cells) for i in cell
            ]
            self.points += moved
            for i, x in enumerate(moved):
                if rugged(x) < self.fp[i]:
                    self.p[i], self.fp[i] = x, rugged(x)
        psi = (old_fp - self.fp) / abs(self.fp)
        for k, cell in enumerate(self.cells):
            left, right = self.beside(k)
            for i in cell:
                path = self.p[i] - old_p[i]
                offset = self.p[self.best({*left, *cell, *right} - {i})] - self.p[i]
                self.sigma[i] = (
                    0.6 * self.sigma[i] + 0.4 * (np.outer(path, path) + np.outer(offset, offset)) / 2
                )
                success = psi[i] > np.median(psi[[*left, *right]])
                action = self.operators.index(actions[i])
                self.automata[i] = reinforced(self.automata[i], action, success, 0.2, 0.02)

    def move(self, k, i, action, group):
        p, x, leader = self.p[i], self.p[i].copy(), self.best(self.cells[k])
        neighbours = [self.best(cell) for cell in self.beside(k)]
        self.used.add((action, i == leader))
        if action == "D":
            sample = self.p[[i, *neighbours] if i == leader else self.cells[k]][:, group]
            x[group] = (
                sample.mean(0) + self.normals(len(sample)) @ (sample - sample.mean(0)) / len(sample) ** 0.5
            )
        else:
            q = self.p[self.draws.pick(neighbours) if i == leader else leader]
            if action == "A":
                for d in group:
                    x[d] = np.inf
                    while abs(x[d]) > 5:
                        x[d] = (p[d] + q[d]) / 2 + abs(p[d] - q[d]) * normal(self.draws.rng)
            else:
                group = np.arange(self.dimension) if action == "B" else group
                root = np.linalg.cholesky(self.sigma[i][np.ix_(group, group)])
                x[group] = (p + q)[group] / 2 + root @ self.normals(len(group))
        for d in np.flatnonzero(abs(x) > 5):
            x[d] = p[d] + self.draws.one() * (np.sign(x[d]) * 5 - p[d])
        return x


@pytest.mark.parametrize(
    ("dimension", "maxp", "cells"),
    [
        (6, 1, [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11], [12, 13, 14, 15]]),
        (5, 1, [[0, 1], [2, 3], [4, 5, 6], [7, 8], [9, 10, 11]]),
        (13, 3, [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
    ],
)
@pytest.mark.parametrize("operators", ["ABCD", "ACD"])
def test_cycles_follow_the_paper(dimension, maxp, cells, operators):
    options = {"population": cells[-1][-1] + 1, "swarms": len(cells), "maxp": maxp}
    options["operator_b"] = "B" in operators
    paper = Paper(recorded("cla-bbpso", dimension, 1, **options)[1], cells, maxp, operators)
    for _ in range(10):
        paper.cycle()
    run, _, points = recorded("cla-bbpso", dimension, len(paper.points) // paper.size, **options)
    assert len(paper.used) == 2 * len(operators)  # every operator, by leaders and by others
    np.testing.assert_allclose(points, paper.points, atol=1e-6)
    np.testing.assert_allclose(run.state.covariances, np.triu(paper.sigma), atol=1e-6)
    shown = run.algorithm.diagnostics(run.state)
    np.testing.assert_allclose([shown[f"probability/{name}"] for name in operators], paper.automata.mean(0))


def test_operator_d_has_the_mean_and_covariance_of_its_sample():
    generator = np.random.default_rng(0)
    p, members, group = generator.normal(size=(6, 4)), np.array([1, 2, 3, 5]), np.array([3, 0])
    rng, parts = new_random(generator, 4), np.zeros((10_000, 2))
    for part in parts:
        _draw_like_sample(p, 4, members, group, part, np.zeros(4), rng)
    sample = p[members][:, group]
    np.testing.assert_allclose(parts.mean(0), sample.mean(0), atol=0.04)
    np.testing.assert_allclose(np.cov(parts.T), np.cov(sample.T, bias=True), atol=0.04)


@settings(derandomize=True, deadline=None)
@given(st.integers(2, 300), st.integers(1, 6), st.integers(0, 99))
def test_partitions_obey_equation_5(dimension, maxp, seed):
    cuts = np.zeros(dimension + 1, np.int64)
    count = _partition(cuts, maxp, new_random(np.random.default_rng(seed), 1))
    *sizes, last = np.diff(cuts[: count + 1])
    assert sum(sizes) + last == dimension
    assert set(sizes) <= {2**k for k in range(1, maxp + 1)}
    assert 2 <= last <= 2**maxp + 1


def test_gain_is_defined_for_any_values():
    assert _gain(6.0, 2.0) == 2
    assert _gain(-1.0, -2.0) == 0.5
    assert _gain(1.0, 0.0) > 1e299
    assert _gain(0.0, 0.0) == _gain(np.inf, np.inf) == 0
    assert _gain(np.inf, 1.0) == _gain(1.0, -np.inf) == np.inf


def test_pure_chance_never_learns_but_tries_every_operator():
    run = new_run("cla-bbpso", built_in("cla-bbpso/f10", 10), 5000, reward=0, penalty=0)
    run.finish()
    assert np.all(run.state.automata == 0.25)
    assert set(run.state.actions) == {0, 1, 2, 3}


def test_swarms_follow_the_population():
    assert [CLABBPSO(population=n).resolve(30).swarms for n in (3, 10, 40, 50)] == [3, 3, 10, 12]
    with pytest.raises(ValueError, match="population of 20 or more"):
        CLABBPSO(population=10, swarms=20).resolve(30)
