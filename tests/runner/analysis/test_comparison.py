import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from runner.analysis import Comparison, Options, default_tests, print_summary, statements
from runner.analysis.bias import centre_bias
from runner.analysis.exports import describe
from runner.analysis.success import runtime_distribution
from runner.errors import InputError
from runner.store.schema import TESTS
from support.tables import campaign, results, run, sample

LOW, HIGH = np.arange(1.0, 9), np.arange(11.0, 19)


def rows_of(rows, **options):
    return Comparison(results(rows), Options(**options)).tests().to_pylist()


def warnings_of(rows, **more):
    return " ".join(statements.warnings(Comparison(results(rows, **more))))


def test_the_stored_tests_follow_the_contract():
    table = default_tests(results(sample("a", LOW) + sample("worse", HIGH) + sample("better", LOW / 100)))
    worse, better = table.to_pylist()
    assert table.schema == TESTS
    assert (worse["verdict"], worse["a12"], better["verdict"], better["a12"]) == ("+", 1, "-", 0)
    assert (worse["p_value"], worse["p_adjusted"]) == approx((2 / 12870, 4 / 12870))


def test_the_winner_comes_from_the_ranks_and_not_from_the_means():
    assert rows_of(sample("a", [*LOW, 1e9]) + sample("b", [*HIGH, 20]))[0]["verdict"] == "+"


def test_errors_below_the_floor_tie_unless_the_optimum_is_unknown():
    (floored,) = rows_of(sample("a", LOW * 1e-12) + sample("b", LOW * 1e-10))
    (plain,) = rows_of(sample("a", -HIGH, optimum=None) + sample("b", -LOW, optimum=None))
    assert (floored["p_value"], floored["a12"], floored["verdict"], plain["verdict"]) == (1, 0.5, "=", "+")


@pytest.mark.parametrize(("runs", "rivals", "verdict"), [(3, 1, "="), (4, 1, "+"), (5, 6, "+"), (5, 7, "=")])
def test_too_few_runs_are_named(runs, rivals, verdict):
    rows = sample("a", LOW[:runs]) + [row for k in range(rivals) for row in sample(f"r{k}", HIGH[:runs])]
    note = "too few runs to tell" if verdict == "=" else None
    assert {(row["verdict"], row["note"]) for row in rows_of(rows)} == {(verdict, note)}


def test_ties_cannot_make_a_single_run_significant():
    (row,) = rows_of(sample("a", [0] * 30) + sample("b", [1]))
    assert row["p_value"] == approx(2 / 31)
    assert (row["verdict"], row["note"]) == ("=", "too few runs to tell")


@pytest.mark.parametrize(("rivals", "note"), [(2, None), (3, "too few runs to tell")])
def test_too_few_runs_follow_the_normal_approximation_where_it_is_used(rivals, note):
    # Wholly apart, 2 runs against 40 give 0.02 by the approximation, where the exact test gives 0.002.
    rows = sample("a", [1, 2]) + [row for k in range(rivals) for row in sample(f"r{k}", range(10, 50))]
    assert {(row["verdict"], row["note"]) for row in rows_of(rows)} == {("=" if note else "+", note)}


def test_a_test_is_too_small_if_the_rest_of_its_family_keeps_it_from_passing():
    rows = sample("a", LOW[:4]) + sample("far", HIGH[:4]) + sample("alike", np.linspace(0.5, 4.5, 30))
    assert [(row["verdict"], row["note"]) for row in rows_of(rows)] == [
        ("=", "too few runs to tell"),
        ("=", None),
    ]


def test_a_verdict_that_rests_on_a_rough_approximation_says_so():
    few, many = (sample("a", [0] * 60) + sample("b", [1] * k + [0] * (60 - k)) for k in (4, 20))
    verdicts = [rows_of(rows, test="signed-rank")[0] for rows in (few, many)]
    assert [(row["verdict"], row["doubts"]) for row in verdicts] == [("+", "rough p-value"), ("+", None)]
    assert "is rough" in " ".join(statements.warnings(Comparison(results(few), Options("signed-rank"))))


@pytest.mark.parametrize("seeds", [8, 9, 20, 21])
def test_more_seeds_never_turn_the_wins_of_a_large_family_into_ties(seeds):
    rows = [
        row
        for function in range(20)
        for place in range(13)
        for row in sample(f"a{place}", 100 * place + np.arange(1, seeds + 1), f"f{function}", trace={1: 1.0})
    ]
    assert {row["verdict"] for row in rows_of(rows, family="all")} == {"+"}


@pytest.mark.parametrize("functions", [13, 14, 15, 50, 51])
def test_more_functions_never_turn_wins_across_them_into_ties(functions):
    rows = [run(f"a{k}", f"f{f}", 0, (k + 1.0) ** (1 + f / 9)) for f in range(functions) for k in range(12)]
    (ranking,) = Comparison(results(rows)).rankings
    assert {pair.verdict for pair in ranking.pairs} == {"+"}


@pytest.mark.parametrize(
    ("options", "size"),
    [({}, 2), ({"family": "dimension"}, 4), ({"family": "all"}, 8), ({"correction": "none"}, 1)],
)
def test_the_family_sets_the_correction(options, size):
    rows = [
        row
        for function in "fg"
        for dimension in (2, 3)
        for name, errors in (("a", LOW), ("b", HIGH), ("c", HIGH))
        for row in sample(name, errors, function, dimension=dimension)
    ]
    assert [row["p_adjusted"] for row in rows_of(rows, **options)] == approx([size * 2 / 12870] * 8)


def test_the_paired_test_matches_runs_by_seed():
    rows = sample("a", LOW) + sample("b", LOW + 0.1)[:0:-1]
    (paired,) = rows_of(rows, test="signed-rank")
    assert (paired["p_value"], paired["verdict"]) == (2 / 2**7, "+")
    assert rows_of(rows, test="signed-rank", alpha=0.02)[0]["verdict"] == "+"
    assert rows_of(rows, test="signed-rank", alpha=0.01)[0]["verdict"] == "="


def test_runs_as_published_stay_outside_the_family_and_the_ranks():
    rows = sample("a", LOW) + sample("b", HIGH) + sample("p", LOW / 9, budget=5000, budget_unit="published")
    counted, published = rows_of(rows)
    assert counted["p_adjusted"] == counted["p_value"]
    assert [published[key] for key in ("n", "p_value", "p_adjusted", "verdict")] == [8, None, None, None]
    assert {s.algorithm: rank for s, rank in Comparison(results(rows)).ranks.items()} == {"a": 1, "b": 2}
    assert "Counted as published: p" in warnings_of(rows)
    assert "Unequal" not in warnings_of(rows)


def test_unequal_budgets_warn_but_stopping_at_a_target_does_not():
    early = sample("b", [0] * 8, trace={1: 5.0, 20: 0.0}, stop_reason="target", target=0.0)
    assert warnings_of(sample("a", LOW) + early) == ""
    assert "(a 1,000, b 2,000)" in warnings_of(sample("a", LOW) + sample("b", LOW, budget=2000))
    generations = {"budget": 10, "budget_unit": "generations"}
    rows = sample("a", [1] * 8, trace={400: 1.0}, **generations)
    assert "(a 400, b 900)" in warnings_of(rows + sample("b", [1] * 8, trace={900: 1.0}, **generations))


def test_negative_errors_and_overshot_targets_warn():
    assert "Negative errors" in warnings_of(sample("a", [-3, 1]))
    stopped = {"stop_reason": "target", "target": 20.0}
    assert "stopped at a target" in warnings_of(sample("a", LOW, **stopped) + sample("b", HIGH, **stopped))


def test_missing_runs_stand_beside_the_sample_size(capsys):
    rival = sample("b", HIGH)
    print_summary(results(sample("a", LOW) + rival[:5], pending=rival[5:7], failed=rival[7:]))
    text = " ".join(capsys.readouterr().out.split())
    assert "5/8, 1 failed" in text
    assert "3 of 16 (1 failed, 2 not finished)" in text


def test_a_launch_can_end_with_no_runs_or_no_rival(capsys):
    empty = results([], pending=sample("a", LOW) + sample("b", LOW))
    assert [(row["n"], row["verdict"]) for row in default_tests(empty).to_pylist()] == [(0, None)]
    assert default_tests(results(sample("a", [2]))).num_rows == 0
    print_summary(empty)
    print_summary(results(sample("a", [2])))
    assert "2.00e+00" in capsys.readouterr().out


def test_the_launch_table_is_plain_and_fits_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    made = campaign([f"pso-iw[bounds=skip,population={n}]" for n in range(12)], ["yao/f9"], 8)
    print_summary(made)
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text
    assert all(f"{s.errors.mean():.2e} ± {s.errors.std(ddof=1):.2e}" in text for s in Comparison(made))


def test_ending_a_launch_imports_neither_scipy_nor_matplotlib():
    script = (
        f"import sys, runner.analysis as a; sys.path.append({str(Path(__file__).parents[2])!r});"
        "from support.tables import campaign; made = campaign('ab', 'f', 9);"
        "a.default_tests(made); a.print_summary(made); print({'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_success_and_runtime_distribution_check_values():
    traces = [{100: 0.0, 1000: 0.0}, {300: 0.0, 1000: 0.0}, {1000: 500.0}, {1000: 500.0}]
    comparison = Comparison(results([run("a", "f", k, t[1000], trace=t) for k, t in enumerate(traces)]))
    (only,) = comparison
    row = describe(comparison, only)
    assert (row["success_rate"], row["evaluations_to_target"], row["ert"]) == (0.5, 200, 1200)
    steps, shares = runtime_distribution([only])
    assert (steps.tolist(), shares) == ([10, 30], approx([0.25, 0.5]))


def test_an_unrecorded_target_has_a_rate_but_no_runtime():
    comparison = Comparison(results(sample("a", LOW)), Options(target=2.2))
    (found,) = comparison.successes.values()
    assert (found.rate, found.evaluations, found.ert) == (0.25, None, None)


def test_a_snapshot_moves_down_to_a_count_that_every_run_recorded():
    rows = [
        run("a", "f", 0, 0.0, trace={10: 9.0, 100: 5.0, 150: 4.0, 1000: 0.0}),
        run("b", "f", 0, 1.0, trace={10: 8.0, 100: 6.0, 1000: 1.0}),
        run("c", "f", 0, 3.0, trace={10: 7.0, 42: 3.0}, stop_reason="target"),
    ]
    comparison = Comparison(results(rows), Options(at=170))
    assert [s.errors[0] for s in comparison] == [5, 6, 3]
    assert "Snapshot at 100 evaluations, the nearest" in statements.method(comparison)[-1]
    assert [found.successes for found in comparison.successes.values()] == [0, 0, 0]
    assert "Unequal" not in " ".join(statements.warnings(comparison))
    with pytest.raises(InputError, match="Give 10 or more"):
        Comparison(results(rows), Options(at=5))


def test_ranks_across_functions_keep_dimensions_apart_and_join_only_alike_algorithms():
    rows = [
        row
        for k in range(10)
        for name, error in (("a", 1 + k % 2), ("b", 2 - k % 2), ("c", 100))
        for row in sample(name, [error], f"f{k}") + sample(name, [1 / error], f"f{k}", dimension=30)
    ]
    ten, thirty = Comparison(results(rows + sample("a", [1], "alone"))).rankings
    assert (ten.mean_ranks, ten.left_out) == ({"a": 1.5, "b": 1.5, "c": 3}, ["alone"])
    assert [(pair.verdict, pair.p_adjusted) for pair in ten.pairs] == [("=", 1), *[("+", 6 / 1024)] * 2]
    assert (ten.groups(), next(iter(thirty.mean_ranks))) == ([["a", "b"]], "c")


def test_all_pairs_mirror_each_other():
    comparison = Comparison(results(sample("a", LOW) + sample("b", HIGH) + sample("c", HIGH)))
    assert [str(comparison.pair_tally(*pair)) for pair in ("ab", "ba", "bc")] == ["1/0/0", "0/0/1", "0/1/0"]


def test_centre_bias_is_the_geometric_mean_of_floored_ratios():
    def twins(function, centred, shifted):
        options = {"function_name": function, "function_options": '{"shift": 0.1, "instance": 3}'}
        return sample("a", [centred], function) + sample("a", [shifted], f"{function}-moved", **options)

    rows = twins("f", 0, 1e-4) + twins("g", 2, 2) + sample("a", [7], "h") + sample("b", [1])
    (found,) = centre_bias(Comparison(results(rows)))
    assert (found.algorithm, found.pairs, found.ratio) == ("a", 2, approx(100))
