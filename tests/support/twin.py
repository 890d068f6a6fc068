"""A particle swarm in plain NumPy that is fed a compiled swarm's draws, to restate its steps with."""

import numpy as np

from runner.algorithms.parts import draws
from runner.algorithms.parts.compiler import inline
from support.runs import in_python, new_run

LOWER, UPPER = np.array([-5.0, -2.0, -9.0]), np.array([5.0, 3.0, 1.0])


def ripples(x):
    return float(np.sum((x - 0.5) ** 2 + 3 * np.sin(2 * x) ** 2))


@inline
def _draw_row(rng, row):
    r = draws.uniforms(rng, len(row))
    for d in range(len(row)):
        row[d] = r[d]


class Twin:
    """Starts as the named algorithm does. Restate its generations, then `check` the points evaluated."""

    def __init__(self, name, generations, function=ripples, seed=1, **parameters):
        def run(call):
            problem = in_python(call, 3, LOWER, UPPER)
            return new_run(name, problem, generations, seed, "generations", **parameters)

        self.seen = []
        self.run = run(lambda x: self.seen.append(x.copy()) or function(x))
        self.row = self.run.finish()

        fresh = run(function)
        self.first = fresh.algorithm.start(fresh.evaluator, fresh.rng)
        swarm = getattr(self.first, "swarm", self.first)
        self.function, self.rule, self.rng = function, fresh.algorithm.bounds, swarm.rng
        self.x, self.v, self.p = swarm.x.copy(), swarm.v.copy(), swarm.x.copy()
        self.vmax = fresh.algorithm.vmax * (UPPER - LOWER)
        self.size, self.points = len(self.x), []
        self.fx = np.array([self.evaluate(x) for x in self.x])
        self.fp = self.fx.copy()
        self.g, self.fg = self.x[self.fx.argmin()].copy(), self.fx.min()

    def uniform(self):
        return draws.uniform(self.rng)

    def normal(self):
        return draws.normal(self.rng)

    def rows(self, count):
        r = np.empty(count * len(self.g))
        _draw_row(self.rng, r)
        return r.reshape(count, -1)

    def evaluate(self, x):
        if self.rule == "skip" and np.any((x < LOWER) | (x > UPPER)):
            return np.inf
        self.points.append(x.copy())
        return self.function(x)

    def confined(self, x, i):
        inside = np.clip(x, LOWER, UPPER)
        if self.rule == "resample":
            for d in np.flatnonzero(inside != x):
                inside[d] = self.p[i, d] + self.uniform() * (inside[d] - self.p[i, d])
        if self.rule == "reflect":
            return np.where(x > UPPER, 2 * UPPER - x, np.where(x < LOWER, 2 * LOWER - x, x)).clip(
                LOWER, UPPER
            )
        if self.rule == "revert":
            return np.where(inside == x, x, self.x[i])
        return x if self.rule in ("skip", "free") else inside

    def velocity(self, i, w, c1, c2, guide=None):
        (r1, r2), guide = self.rows(2), self.g if guide is None else guide
        return w * self.v[i] + c1 * r1 * (self.p[i] - self.x[i]) + c2 * r2 * (guide - self.x[i])

    def move(self, i, v):
        self.v[i] = np.clip(v, -self.vmax, self.vmax)
        moved = self.x[i] + self.v[i]
        self.x[i] = self.confined(moved, i)
        if self.rule == "reflect":
            self.v[i, (moved < LOWER) | (moved > UPPER)] = 0

    def remember(self, i, value):
        self.fx[i] = value
        if value < self.fp[i]:
            self.p[i], self.fp[i] = self.x[i], value
        if value < self.fg:
            self.g, self.fg = self.x[i].copy(), value

    def fly(self, i, v):
        """Move and evaluate particle i. Return whether it improved on its last position."""
        last = self.fx[i]
        self.move(i, v)
        self.remember(i, self.evaluate(self.x[i]))
        return self.fx[i] < last

    def sweep(self, w, c1, c2):
        return [self.fly(i, self.velocity(i, w, c1, c2)) for i in range(self.size)]

    def check(self):
        assert len(self.points) > self.size
        np.testing.assert_allclose(self.seen, self.points, rtol=0, atol=1e-8)

    def last(self, series):
        """The final value of one of the compiled run's diagnostics."""
        return next(each["values"][-1] for each in self.row["diagnostics"] if each["name"] == series)
