"""Every registered algorithm is held to the same rules."""

import re

import numpy as np
import pytest

import runner
from runner import algorithms, rules
from runner.settings.parameters import parameter_fields
from support.runs import built_in, in_python, new_run

pytestmark = pytest.mark.parametrize("name", algorithms.ALGORITHMS)
SLOW_RULES = "resumes_from_a_checkpoint", "ignores_the_clock", "survives_awkward_functions"
RULES = [
    pytest.param(rule, marks=[pytest.mark.slow] if rule.__name__ in SLOW_RULES else [])
    for rule in rules.ALGORITHM_RULES
]


@pytest.mark.parametrize("rule", RULES)
def test_keeps_the_rule(name, rule):
    assert rule(algorithms.load(name)) is None


@pytest.mark.parametrize(("dimension", "budget"), [(2, 3000), (7, 3000), (30, 3000), (300, 8000)])
def test_spends_its_budget_with_its_defaults(name, dimension, budget):
    problem = built_in("classic/rastrigin", dimension)
    row = new_run(name, problem, budget).finish()
    assert (row["evaluations"], row["stop_reason"]) == (budget, "budget")
    assert problem(row["best_x"]) == pytest.approx(row["best_value"], rel=1e-12, abs=1e-13)


def test_does_better_than_its_first_points(name):
    row = new_run(name, built_in("classic/sphere", 5), 5000).finish()
    first = row["trace_error"][list(row["trace_evaluations"]).index(10)]
    assert row["error"] < first / 2


def test_runs_on_an_unbounded_function(name):
    row = new_run(name, built_in("cec2005/f7", 10), 3000).finish()
    assert row["evaluations"] == 3000
    assert np.isfinite(row["best_x"]).all()


def test_stays_within_uneven_bounds(name):
    lower, upper, seen = np.array([-1, 0, 100, 2, -1e-3]), np.array([1, 50, 101, 2, 1e-3]), []

    def slope(x):
        seen.append(x.copy())
        return x.sum(1)

    run = new_run(name, in_python(slope, 5, lower, upper, vectorized=True), 1500)
    row, points = run.finish(), np.concatenate(seen)
    assert row["best_value"] == points.sum(1).min()
    assert ((points >= lower) & (points <= upper)).all()


def test_stays_within_them_under_every_rule_but_free(name):
    field = algorithms.load(name).model_fields.get("bounds")
    rules = set(re.findall(r"'(\w+)'", str(field.annotation))) if field else {None}
    assert rules >= {"free", "clamp"} or not field
    for rule in sorted(rules):
        seen = []

        def slope(x, seen=seen):
            seen.append(x.copy())
            return x @ [1, -1, 1, -1]

        settings = {"bounds": rule} if rule else {}
        new_run(name, in_python(slope, 4, 0.1, 0.7, vectorized=True), 1500, **settings).finish()
        points = np.concatenate(seen)
        assert ((points >= 0.1) & (points <= 0.7)).all() == (rule != "free"), rule


def test_survives_minus_infinity(name):
    def abyss(x):
        assert not np.isnan(x).any()
        return np.where(x[:, 0] > 2, -np.inf, (x * x).sum(1))

    assert new_run(name, in_python(abyss, 4, vectorized=True), 1500).finish()["evaluations"] == 1500


def test_takes_a_budget_in_generations(name):
    row = new_run(name, built_in("classic/sphere", 6), 7, unit="generations").finish()
    assert (row["generations"], row["stop_reason"]) == (7, "budget")


def test_refuses_a_population_of_none(name):
    with pytest.raises(runner.InputError, match="population"):
        runner.minimize(np.sum, [(0, 1)] * 4, name, 10, population=0)


def test_is_described(name):
    kind = algorithms.load(name)
    assert kind.__doc__
    assert kind.citation
    assert all(field.description for key, field in parameter_fields(kind).items() if key != "bounds")
