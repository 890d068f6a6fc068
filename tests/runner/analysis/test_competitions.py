"""Protocols in grids, and the scores, tables and files of the competitions."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import rankdata

import runner
from runner.grid import build_grid, from_mapping
from runner.measure.complexity import _test_program
from runner.protocols import PROTOCOLS
from support.sweeps import command


def planned(**keys):
    return build_grid(from_mapping({"algorithms": "lshade", **keys}))


@pytest.mark.parametrize(
    ("name", "cases", "runs", "evaluations"),
    [
        ("cec2013", 28 * 3, 51, 28 * 900_000),
        ("cec2014", 30 * 4, 51, 30 * 1_900_000),
        ("CEC 2017", 29 * 4, 51, 29 * 1_900_000),
        ("cec2020", 38, 30, 8 * 50_000 + 10 * 14_000_000),
        ("cec2022", 24, 30, 12 * 1_200_000),
        ("cec2013lsgo", 15, 25, 45_000_000),
    ],
)
def test_a_protocol_fills_in_the_grid(name, cases, runs, evaluations):
    grid = planned(protocol=name)
    assert (len(grid.combinations), len(grid.seeds)) == (cases, runs)
    assert sum(combination.stop.budget for combination in grid.combinations) == evaluations
    assert {combination.stop.target for combination in grid.combinations} == {
        None if "lsgo" in name else 1e-8
    }


def test_other_keys_override_it_and_runs_keep_their_identity():
    keys = {"functions": ["cec2020/f5..f7"], "dimensions": [5, 10], "seeds": 2}
    grid = planned(protocol="cec2020", target=False, generations=9, **keys)
    assert [(c.function.name[-1], c.dimension) for c in grid.combinations] == [
        ("5", 5),
        *zip("567", [10] * 3, strict=True),
    ]
    assert {(c.stop.budget, c.stop.unit, c.stop.target) for c in grid.combinations} == {
        (9, "generations", None)
    }
    one = {"functions": "cec2017/f5", "dimensions": 10}
    spelt_out = planned(evaluations=100_000, target=1e-8, **one)
    assert planned(protocol="cec2017", **one).combinations[0].digest == spelt_out.combinations[0].digest


def test_its_target_is_for_functions_whose_optimum_is_known():
    runner.function("plain", -5, 5)(sum)
    runner.function("known", -5, 5, optimum=-50)(sum)
    keys = {"protocol": "cec2017", "functions": ["cec2017/f1", "known", "plain"], "dimensions": 10}
    assert [c.stop.target for c in planned(**keys).combinations] == [1e-8, 1e-8, None]
    assert [c.stop.target for c in planned(**keys, target=3).combinations] == [3, 3, 3]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"protocol": "cec2018"}, "Did you mean"),
        ({"protocol": "cec2022", "functions": "cec2022/f1", "dimensions": 2}, "no budget for 2-D"),
        ({"protocol": "cec2020", "functions": "cec2020/f7", "dimensions": 5}, "leaves these functions out"),
    ],
)
def test_what_a_protocol_cannot_fill_in_is_refused(keys, cause):
    with pytest.raises(runner.InputError, match=cause):
        planned(**keys)


@pytest.mark.parametrize("name", ["cec2020", "cec2022"])
def test_the_sixteen_points_are_the_formula_rounded_down(name):
    for dimension, budget in PROTOCOLS[name].budgets.items():
        points = PROTOCOLS[name].recording_points(dimension, budget)
        assert points[::5] == [math.floor(Fraction(budget, dimension**power)) for power in (3, 2, 1, 0)]
        assert all(-1e-6 < dimension ** (k / 5 - 3) * budget - point < 1 for k, point in enumerate(points))


def scored(folder, protocol, errors):
    """`errors` holds the runs by algorithm, function and dimension."""
    lines = [f"{a},F{f},{d},{k},{e}" for (a, f, d), runs in errors.items() for k, e in enumerate(runs)]
    (folder / "runs.csv").write_text("\n".join(["algorithm,function,dimension,run,error", *lines]))
    result = command("compare", folder / "runs.csv", "--protocol", protocol, "--format", "json")
    return {row.pop("algorithm"): row for row in json.loads(result.stdout)["protocol"]["scores"]}


BY_HAND = {
    ("A", 1, 10): [1e-9, 0], ("B", 1, 10): [0, 5e-9],  # both 0
    ("A", 3, 10): [1, 3], ("B", 3, 10): [2, 6],
    ("A", 1, 20): [8, 12], ("B", 1, 20): [4, 6],
    ("A", 2, 10): [1e9, 1e9], ("B", 2, 10): [1e9, 1e9],
}  # fmt: skip


def test_the_score_of_2017_worked_out_on_paper(tmp_path):
    found = scored(
        tmp_path, "cec2017", {(a, f, {20: 100}.get(d, d)): runs for (a, f, d), runs in BY_HAND.items()}
    )
    # F2 is withdrawn. SE: 0.1 * 2 + 0.4 * 10, and 0.1 * 4 + 0.4 * 5.
    # SR: 0.1 * 2.5 + 0.4 * 2, and 0.1 * 3.5 + 0.4.
    assert [found[name][key] for name in "AB" for key in ("se", "sr")] == pytest.approx(
        [4.2, 1.05, 2.4, 0.75]
    )
    assert [found[name]["score"] for name in "AB"] == pytest.approx([50 * 2.4 / 4.2 + 50 * 0.75 / 1.05, 100])


def test_the_score_of_2020_worked_out_on_paper(tmp_path):
    found = scored(tmp_path, "cec2020", BY_HAND)
    # SNE: 0.2 * (0 + 1/2 + 1) + 0.4 * 1, and 0.2 * (0 + 1 + 1) + 0.4 * 1/2.
    assert [found[name][key] for name in "AB" for key in ("sne", "sr")] == pytest.approx([0.7, 1.6, 0.6, 1.4])


def test_lsgo_gives_points_by_the_median_and_a_failed_run_is_the_worst(tmp_path):
    errors = {
        ("A", 1, 1000): [1e-20, 1e-20, 9],
        ("B", 1, 1000): [1e-12] * 3,
        ("C", 1, 1000): [0, "nan", "nan"],
    }
    errors |= {("A", 13, 905): [5] * 3, ("B", 13, 905): [5] * 3, ("C", 13, 905): [1] * 3}
    found = scored(tmp_path, "cec2013lsgo", errors)
    assert [found[name]["score"] for name in "ABC"] == [25 + 16.5, 18 + 16.5, 15 + 25]


@pytest.fixture(scope="module")
def entry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("entry")
    grid = {"protocol": "cec2022", "algorithms": ["lshade", {"name": "de", "label": "my_DE/1"}]}
    grid |= {"functions": ["cec2022/f1", "cec2022/f4"], "dimensions": 10, "seeds": 4, "evaluations": 40_000}
    return folder, runner.launch(grid, folder, workers=0).runs.to_pylist()


@pytest.mark.slow
def test_the_score_of_2022_ranks_all_runs(entry):
    folder, runs = entry
    totals = np.zeros(2)
    for function in ("cec2022/f1", "cec2022/f4"):
        times = [r["evaluations_to_target"] or 1e6 + r["error"] for r in runs if r["function"] == function]
        totals += rankdata(-np.array(times)).reshape(2, 4).sum(axis=1) - 10
    assert 0 < sum(run["stop_reason"] == "target" for run in runs) < 16
    protocol = json.loads(command("compare", folder, "--format", "json").stdout)["protocol"]
    assert [row["score"] for row in protocol["scores"]] == totals.tolist()
    assert protocol["departures"] == [
        "2 of its 12 functions",
        "no runs in 20-D",
        "4 runs in place of 30",
        "other budgets (40,000 evaluations for 200,000 at 10-D)",
    ]
    table = command("compare", folder, "--format", "csv", "--table", "competition").stdout.splitlines()
    errors = [run["error"] for run in runs if (run["function"], run["algorithm"]) == ("cec2022/f4", "lshade")]
    assert table[1].endswith("lshade,0.0,0.0,0.0,0.0,0.0")
    expected = min(errors), max(errors), np.median(errors), np.mean(errors), np.std(errors, ddof=1)
    assert list(map(float, table[3].split(",")[-5:])) == pytest.approx(expected)


@pytest.mark.slow
def test_an_export_is_scored_as_its_folder_whatever_the_labels(tmp_path):
    functions = [{"name": "cec2022/f1", "label": "first"}, {"name": "sphere", "label": "F4"}]
    grid = {"algorithms": ["lshade", "de"], "functions": functions, "dimensions": 10, "seeds": 2}
    runner.launch(grid | {"protocol": "cec2022", "evaluations": 400}, tmp_path / "own", workers=0)
    assert command("compare", tmp_path / "own", "--export-runs", tmp_path / "runs.csv").exit_code == 0
    own, exported = (
        json.loads(command("compare", source, "--protocol", "cec2022", "--format", "json").stdout)["protocol"]
        for source in (tmp_path / "own", tmp_path / "runs.csv")
    )
    assert "cases that it does not have (F4, 10-D)" in own["departures"]
    assert own["scores"] and exported == own


@pytest.mark.slow
def test_the_files_hold_the_best_error_at_each_recording_point(entry):
    folder, runs = entry
    result = command("export", folder, "--format", "cec")
    assert result.exit_code == 0 and "4 runs in place of 30" in result.stderr
    names = sorted(path.name for path in (folder / "cec").glob("*.txt"))
    assert names == ["lshade_1_10.txt", "lshade_4_10.txt", "my-DE-1_1_10.txt", "my-DE-1_4_10.txt"]
    table, problem, seen = np.loadtxt(folder / "cec" / names[1]), runner.problem("cec2022/f4", 10), []

    def noted(points):
        seen.extend(errors := problem.error(points))
        return errors

    runner.minimize(noted, [(-100, 100)] * 10, "lshade", 40_000, seed=2, vectorized=True)
    points = [int(10 ** (k / 5 - 3) * 40_000 + 1e-6) for k in range(16)]
    assert table.shape == (17, 4)
    assert table[:, 2].tolist() == [*(min(seen[:point]) for point in points), 40_000]
    solved = np.loadtxt(folder / "cec" / names[0])
    assert solved[-2:].tolist() == [[1e-8] * 4, [run["evaluations_to_target"] for run in runs[:4]]]


@pytest.mark.slow
def test_the_complexity_table_is_measured_once_and_then_shown(entry, monkeypatch):
    folder, _ = entry
    monkeypatch.setattr("runner.measure.complexity.EVALUATIONS", 2000)
    assert "(T2 - T1) / T0" not in command("compare", folder).stdout
    assert "(T2 - T1) / T0" in command("complexity", folder).stdout
    rows = command("compare", folder, "--table", "complexity", "--format", "csv").stdout.splitlines()[1:]
    for row in rows:
        t0, t1, t2, ratio = map(float, row.split(",")[2:])
        assert min(t0, t1, t2) > 0 and ratio == (t2 - t1) / t0
    assert len(rows) == 2


def test_the_test_program_starts_afresh_or_carries_its_number_on():
    assert _test_program(2, afresh=True) == pytest.approx(1.55 / 3.55 + 2.55 / 4.55)
    assert _test_program(2, afresh=False) == pytest.approx(11 / 51 + 11 / 113)
