import copy

import numpy as np
import pytest

from runner import algorithms
from runner.algorithms.parts.observed import Observed
from runner.rules import same_results
from runner.run import snapshots
from runner.run.loop import Run
from support.runs import built_in, new_run

OBSERVED = [name for name in algorithms.ALGORITHMS if issubclass(algorithms.load(name), Observed)]
STOPS = [(12_000, "evaluations"), (900, "evaluations"), (250, "generations"), (7, "generations")]


def run_of(name, budget=12_000, unit="evaluations", **parameters):
    return new_run(name, built_in("uapso/rastrigin", 7), budget, unit=unit, **parameters)


def with_pauses(run):
    """The row when the kernel returns to Python for every sample."""
    run._snapshots = None
    return run.finish()


@pytest.mark.parametrize("name", OBSERVED)
@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("bounds", ["skip", "reflect"])
def test_they_give_what_pauses_give(name, stop, bounds):
    bounds = "free" if (name, bounds) == ("acpso", "skip") else bounds  # it skips no point
    row = run_of(name, *stop, bounds=bounds).finish()
    assert row["diagnostics"] and same_results(row, with_pauses(run_of(name, *stop, bounds=bounds)))


@pytest.mark.parametrize("name", OBSERVED)
def test_they_follow_a_restored_state(name):
    first, second = run_of(name), run_of(name)
    for _ in range(3):
        first.advance(seconds=0)
    second.advance(seconds=0)
    second.restore(first.save())
    assert same_results(second.finish(), with_pauses(run_of(name)))


@pytest.mark.parametrize("most_bytes", [0, 30_000])
def test_a_kernel_pauses_when_there_is_no_room(monkeypatch, most_bytes):
    monkeypatch.setattr(snapshots, "MOST_BYTES", most_bytes)
    assert same_results(run_of("iapso-adv").finish(), with_pauses(run_of("iapso-adv")))


def test_they_spare_the_returns_to_python(monkeypatch):
    turns, begin = [], Run._begin_turn
    monkeypatch.setattr(Run, "_begin_turn", lambda run: turns.append(1) or begin(run))
    monkeypatch.setattr("runner.run.loop.SLICE_SECONDS", 1e9)
    row = run_of("uapso-con").finish()
    assert len(row["diagnostics"][0]["values"]) == 101 and len(turns) <= 5


def test_a_subclass_keeps_its_own_diagnostics_and_may_copy_its_state():
    class Own(algorithms.load("gpso")):
        def step(self, state, objective, rng):
            super().step(state, objective, rng)
            return copy.deepcopy(state)

        def diagnostics(self, state):
            return super().diagnostics(state) | {"best": state.swarm.best["value"]}

    ours = run_of("gpso", 2000)
    row = Run(Own(), built_in("uapso/rastrigin", 7), ours.stop, 0).finish()
    np.testing.assert_equal(row["diagnostics"][0], ours.finish()["diagnostics"][0])
    assert row["diagnostics"][1]["values"][-1] == row["best_value"]
