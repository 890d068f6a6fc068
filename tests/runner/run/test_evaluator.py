import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import runner
from runner.run.evaluator import Evaluator, RunOver
from runner.run.spec import Stop
from support.runs import built_in, in_python, new_run

VALUES = st.sampled_from([np.nan, np.inf, 0.0, 1e-9, 1e-3]) | st.floats(0, 1000)


@given(st.lists(st.lists(VALUES, min_size=1, max_size=9), min_size=1, max_size=30), st.integers(1, 150))
def test_agrees_with_a_plain_account_of_the_values(batches, budget):
    # The function looks its value up by the point's first coordinate.
    values = np.concatenate(batches)
    evaluator = Evaluator(in_python(lambda x: values[int(x[0])], 2, 0, 999, optimum=0.0), Stop(budget))
    position = 0
    for batch in batches:
        points = np.array([[position + i, 0] for i in range(len(batch))])
        position += len(batch)
        if position > budget:
            with pytest.raises(RunOver):
                evaluator(points)
        else:
            assert evaluator(points).tolist() == np.where(np.isnan(batch), np.inf, batch).tolist()

    counted, row = values[:budget], evaluator.outcome()
    best_so_far = np.minimum.accumulate(np.where(np.isnan(counted), np.inf, counted))
    assert row["evaluations"] == row["trace_evaluations"][-1] == len(counted)
    assert row["trace_error"].tolist() == best_so_far[row["trace_evaluations"] - 1].tolist()
    assert row["error"] == best_so_far[-1]
    if not np.isnan(counted).all():
        assert row["best_x"][0] == np.flatnonzero(counted == best_so_far[-1])[0]
    for target, hit in zip(row["hit_targets"], row["hit_evaluations"], strict=True):
        assert hit == np.argmax(best_so_far <= target) + 1
    assert (
        (1e-8 in row["hit_targets"]) == (row["error"] <= 1e-8) == (row["evaluations_to_target"] is not None)
    )


@pytest.mark.parametrize("problem", [built_in("classic/sphere", 4), in_python(lambda x: x @ x, 4)])
def test_a_part_in_context_counts_and_can_be_the_best(problem):
    evaluator = Evaluator(problem, Stop(3))
    assert evaluator.in_context([1, 2, 3, 4], [3, 1], [[5, 5], [0.5, 1]]).tolist() == [60, 11.25]
    assert evaluator.outcome()["best_x"].tolist() == [1, 1, 3, 0.5]
    with pytest.raises(RunOver):
        evaluator.in_context([1, 2, 3, 4], [0], [[9], [0]])
    assert evaluator.evaluations == 3


@pytest.mark.parametrize("points", [np.zeros((2, 3)), np.zeros(5), np.zeros((1, 1, 4)), 1.0])
def test_a_wrong_shape_is_refused_before_any_memory_is_read(points):
    with pytest.raises(ValueError, match="shape"):
        Evaluator(built_in("classic/sphere", 4), Stop(9))(points)


def test_the_trace_is_bounded_and_holds_every_percent():
    row = new_run("pso", built_in("classic/sphere", 2), 370_000).finish()
    assert {*range(3700, 370_001, 3700), 1, 10, 100_000} <= set(row["trace_evaluations"])
    assert len(row["trace_evaluations"]) < 200


def test_the_error_is_taken_before_the_bias():
    row = new_run("pso", built_in("cec2005/f1", 2), 7000).finish()
    assert row["best_value"] == -450
    assert 0 < row["error"] < 1e-14


def test_a_target_stops_the_run_with_its_true_count():
    row = new_run("pso", built_in("classic/sphere", 5), 10**6, target=0.5).finish()
    assert row["stop_reason"] == "target"
    assert row["error"] <= 0.5
    assert row["evaluations"] - 40 < row["evaluations_to_target"] <= row["evaluations"]


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_an_algorithm_that_catches_everything_cannot_overspend(caught):
    calls = []

    @runner.algorithm(name="greedy")
    def greedy(objective, rng):
        while True:
            try:  # noqa: SIM105
                objective(rng.random((7, 2)))
            except caught:
                pass

    assert (
        runner.minimize(lambda x: calls.append(x) or 0.0, [(0, 1)] * 2, greedy, 30).nfev == len(calls) == 30
    )


def test_what_the_function_raises_crosses_compiled_code():
    with pytest.raises(ZeroDivisionError):
        runner.minimize(lambda x: 1 / 0, [(0, 1)] * 2, "clpso", 100)


def test_a_function_that_writes_into_its_argument_changes_nothing():
    def vandal(x):
        value = float(x @ x)
        x[:] = 99
        return value

    clean, spoilt = (runner.minimize(f, [(-1, 1)] * 3, "pso", 500) for f in (lambda x: float(x @ x), vandal))
    assert clean.x.tolist() == spoilt.x.tolist()


def test_minimize_answers_in_scipys_style():
    from scipy.optimize import Bounds, OptimizeResult, rosen

    best = runner.minimize(rosen, Bounds([-2, -2], [2, 2]), "pso", "20k", seed=0, population=20)
    assert isinstance(best, OptimizeResult)
    assert (best.nfev, best.success, best.fun) == (20_000, True, rosen(best.x))
    assert best.x == pytest.approx([1, 1], abs=1e-4)
    assert not runner.minimize(lambda x: np.nan, [(0, 1)], evaluations=50).success
