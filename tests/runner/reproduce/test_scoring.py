"""The rule of agreement, and what each agreement is worth."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from runner.analysis import Comparison
from runner.reproduce.experiments import Experiment
from runner.reproduce.matching import matches
from runner.reproduce.scoring import STATISTICS, Estimate, agreement, is_easy, rate_agreement
from runner.reproduce.tables import published_tables
from runner.reproduce.unscored import rank_groups
from support import tables
from support.papers import made_up, reproduction, table


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        ((0, 0), (1e-9, 0), "agrees"),  # both under the floor
        ((14, 0), (10, 0), "agrees"),
        ((16, 0), (10, 0), "worse"),
        ((20, 3), (10, 4), "agrees"),  # the difference has a standard error of 5
        ((20.1, 3), (10, 4), "worse"),
        ((0.9, 0), (10, 0), "far better"),
        ((math.inf, 0), (10, 0), "far worse"),
    ],
)
def test_the_rule(ours, theirs, verdict):
    assert agreement(Estimate(*ours), Estimate(*theirs)) == verdict


def test_a_higher_success_rate_is_better():
    assert agreement(Estimate(1.0), Estimate(0.5), more_is_better=True) == "better"


def test_a_failed_run_is_a_miss_in_the_rates():
    runs = tables.sample("a", [0] * 4, target=1e-8)
    (sample,) = Comparison(tables.results(runs[:1], failed=runs[1:]))
    assert [STATISTICS[name](sample).value for name in ("success rate", "share at zero")] == [0.25, 0.25]
    assert STATISTICS["generations to zero"](sample).value == math.inf


@pytest.mark.parametrize(
    ("ours", "theirs", "runs", "verdict"),
    [
        (20 / 30, 1, 30, "worse"),  # within a factor of 1.5
        # All k misses fall to one side with the chance 2 C(30, k) / C(60, k): 0.052 for 5, and 0.024 for 6.
        (25 / 30, 1, 30, "agrees"),
        (24 / 30, 1, 30, "worse"),
        (1 / 30, 0, 30, "agrees"),  # beyond any factor
        (0.994, 0.97, 1000, "better"),
    ],
)
def test_rates_are_tested_as_counts(ours, theirs, runs, verdict):
    assert rate_agreement(ours, runs, theirs, runs) == verdict


@pytest.mark.parametrize(
    ("statistic", "ours", "theirs", "easy"),
    [
        ("mean", 0, 1e-9, True),
        ("mean", 0, 1.2e-8, False),
        ("success rate", 0, 0, True),
        ("share at zero", 1, 1, True),
        ("success rate", 0, 1, False),
        ("success rate", 0.5, 0.5, False),
    ],
)
def test_an_easy_agreement(statistic, ours, theirs, easy):
    assert is_easy(statistic, ours, theirs) == easy


def test_independent_fitted_easy_and_unscored_figures_are_counted_apart():
    # Table 2 has 4.46e-14, 21.0 and 1700 for CLPSO, 7.08 and 1830 for CPSO-H, and another problem for MaPSO.
    errors = {
        ("clpso", "tec2006/f1"): [0],
        ("clpso", "tec2006/f2"): [21],
        ("clpso", "tec2006/f14"): [170],
        ("cpso-h", "tec2006/f2"): [7],
        ("cpso-h", "tec2006/f8"): [1830],
        ("cpso-h fair", "tec2006/f2"): [7],
        ("mapso", "tec2006/f14"): [1],
    }
    counts = table(published_tables(made_up("mapso", "30d", errors)), "Agreement")
    assert counts["clpso"] == ["1 of 2", "none", "1", "0", "1", "0"]
    assert counts["cpso-h"] == ["none", "1 of 1", "0", "1", "0", "0"]
    assert counts["all"] == ["1 of 2", "1 of 1", "1", "2", "1", "0"]
    assert "cpso-h fair" not in counts


def test_the_two_guessed_control_laws_are_scored_alike():
    errors = {(label, "uapso/ackley"): [100] for label in ("pso-lp", "dcpso")}
    found = matches(reproduction("uapso", "comparison", errors))
    assert [(m.worth, m.verdict.removeprefix("far ")) for m in found] == [("fitted", "worse")] * 2


def test_include_self_is_named_as_fitted():
    found = matches(reproduction("cla-bbpso", "50d", {("fips", "cla-bbpso/f12"): [150]}))
    assert [(m.worth, m.reason) for m in found if m.verdict] == [("fitted", "include_self")]


def test_only_the_authors_clpso_is_scored_against_their_column():
    errors = {(label, "tec2006/f12"): [25] for label in ("clpso", "clpso as published")}
    found = {m.sample.algorithm: m.verdict for m in matches(reproduction("acpso", "blocks-3", errors))}
    assert found == {"clpso": "", "clpso as published": "agrees"}


def test_a_verdict_from_too_few_runs_is_not_scored():
    errors = {("cla-bbpso", "cla-bbpso/f12"): [1, 2], ("pure-chance", "cla-bbpso/f12"): [3, 4]}
    (match,) = matches(reproduction("cla-bbpso", "pure-chance", errors))
    assert (match.published.value, match.ours, match.worth) == ("=", "=", "unscored")


def test_a_rank_group_holds_all_that_its_lowest_mean_does_not_beat():
    noise = norm.ppf((np.arange(50) + 0.5) / 50)  # the difference of two means has a standard error of 0.2
    errors = {"a": 10 + noise, "b": 10.3 + noise, "c": 10.6 + noise, "d": 11.5 + 20 * noise, "e": 20 + noise}
    samples = list(Comparison(tables.results([r for k, v in errors.items() for r in tables.sample(k, v)])))
    assert rank_groups(samples[::-1]) == {"a": 1, "b": 1, "d": 1, "c": 2, "e": 3}


def test_times_are_shown_beside_the_published_ones_and_relative_to_the_first():
    labels = [entry.label for entry in Experiment("cla-bbpso", "timing").grid().algorithms]
    seconds = {"cla-bbpso/f1": 1, "cla-bbpso/f2": 8}
    results = made_up(
        "cla-bbpso",
        "timing",
        {(label, function): [1] for label in labels for function in seconds},
        lambda label, function: {"cpu_seconds": 2 if label == "cla-bbpso" else seconds[function]},
    )
    (times,) = published_tables(results)
    assert table([times], "Table 9")["cla-bbpso/f1, 30-D"][:2] == ["2.000 (13.16)", "1.000 (15.24)"]
    published = math.sqrt(15.24 / 13.16 * 12.71 / 12.89)
    assert table([times], "Table 9")["Relative, 30-D"][1] == f"{math.sqrt(2):.2f} ({published:.2f})"
