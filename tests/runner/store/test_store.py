import getpass
import json
import pickle
import shutil
import socket
import subprocess
import sys
import time

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from llvmlite.binding import get_host_cpu_name

import runner
from runner import results as results_module
from runner.run.machine import Machine
from runner.store import collector, inventory, layout, schema, shards
from runner.store.held_folder import HeldFolder
from runner.store.parquet import Reader
from runner.sweep.workbench import Workbench
from support.sweeps import GRID, command, contents, launch, timeless, times


def test_a_launch_stores_runs_tests_and_a_manifest(tmp_path):
    results = launch(tmp_path, algorithms=["pso", "clpso"], functions="tec2006/f12")
    stored = pq.read_table(tmp_path / "runs.parquet")
    assert stored.to_pylist() == results.runs.to_pylist() == runner.load(tmp_path).runs.to_pylist()
    assert stored.schema.metadata[b"format_version"] == b"2"
    assert pq.read_table(tmp_path / "tests.parquet")["algorithm"].to_pylist() == ["clpso"]
    for row in stored.to_pylist():
        options = json.loads(row["function_options"])
        assert options["instance"] == row["seed"]
        problem = runner.problem(row["function"], row["dimension"], **options)
        assert problem(row["best_x"]) == pytest.approx(row["best_value"])
    manifest = (tmp_path / "manifest.json").read_text()
    assert json.loads(manifest)["versions"]["numba"]
    assert not any(
        word in manifest for word in (str(tmp_path), f'"{socket.gethostname()}"', f'"{getpass.getuser()}"')
    )


def test_an_edited_grid_runs_only_what_is_new_and_loses_nothing(tmp_path):
    first = times(launch(tmp_path))
    assert times(launch(tmp_path, seeds=5)).items() > first.items()
    other = times(launch(tmp_path, population=10))
    assert not other.keys() & first.keys()
    back = launch(tmp_path, algorithms=[{"name": "pso", "population": 10}, {"name": "pso", "label": "new"}])
    assert times(back) == other | first
    assert pq.read_table(tmp_path / "runs.parquet")["algorithm"].to_pylist() == ["pso"] * 3 + ["new"] * 3
    assert pq.read_table(tmp_path / "archive.parquet")["seed"].to_pylist() == [3, 4]


def test_two_labels_for_the_same_runs_share_them(tmp_path):
    results = launch(tmp_path, algorithms=["pso", {"name": "pso", "label": "twin"}])
    assert (results.runs.num_rows, len(times(results)), results.missing) == (6, 3, 0)


@pytest.mark.parametrize("writes", range(1, 10))
def test_a_launch_cut_off_after_any_write_loses_no_run(tmp_path, monkeypatch, writes):
    kept = times(launch(tmp_path)) | times(launch(tmp_path, population=10))
    stream, left = HeldFolder.stream, iter(range(writes, 0, -1))

    def dying(folder, name, fill):
        if still := next(left, 0):
            stream(folder, name, fill)
        if still <= 1 or name == layout.TESTS:
            raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(HeldFolder, "stream", dying)
        launch(tmp_path, seeds=4)
    assert times(launch(tmp_path, algorithms={"name": "pso", "population": [10, 40]})) == kept
    assert not (tmp_path / "damaged").exists()


def test_shards_never_change_and_the_summaries_are_rebuilt_from_them(tmp_path):
    launch(tmp_path, algorithms=["pso", "de"])
    first = contents(tmp_path / "shards")
    launch(tmp_path, algorithms=["pso", "de"], seeds=5)
    assert contents(tmp_path / "shards").items() > first.items()
    assert pq.read_table(tmp_path / "shards").num_rows == 10  # any tool can read them

    summaries = {name: pq.read_table(tmp_path / name) for name in ("runs.parquet", "tests.parquet")}
    for name in summaries:
        (tmp_path / name).unlink()
    assert "runs to do" not in command("resume", tmp_path).stderr
    assert {name: pq.read_table(tmp_path / name) for name in summaries} == summaries


def test_a_finished_launch_leaves_runs_parquet_as_it_is(tmp_path):
    launch(tmp_path)
    before = (tmp_path / "runs.parquet").stat()
    launch(tmp_path)
    assert (tmp_path / "runs.parquet").stat().st_ino == before.st_ino


def test_runs_parquet_is_in_the_grids_order_however_the_shards_are_read(tmp_path, monkeypatch):
    grid = {"algorithms": ["pso", "de"], "functions": ["sphere", "ackley"], "dimensions": [2, 40]}
    whole = launch(tmp_path / "whole", **grid, seeds=[4, 0, 3, 1])
    monkeypatch.setattr(inventory, "BYTES_AT_ONCE", 9000)
    for seeds in ([3], [0, 1], [4, 0, 3, 1]):
        launch(tmp_path / "parts", **grid, seeds=seeds)
    file = pq.ParquetFile(tmp_path / "parts/runs.parquet")
    assert file.num_row_groups > 5
    assert timeless(file.read()) == timeless(whole.runs)
    assert file.read(schema.PLAN.names).to_pylist() == whole.plan.to_pylist()


def test_small_shards_are_joined_once_there_are_many(tmp_path, monkeypatch):
    for name, value in {"MOST_RUNS": 8, "MOST_SMALL": 3, "JOINED_AT_ONCE": 3}.items():
        monkeypatch.setattr(shards, name, value)
    seen = {}
    for seeds in range(1, 17):
        now = times(launch(tmp_path, seeds=seeds))
        assert now.items() > seen.items()
        seen = now
    sizes = [pq.read_metadata(path).num_rows for path in (tmp_path / "shards").iterdir()]
    assert sum(sizes) == 16
    assert max(sizes) <= 8
    assert sum(size < 4 for size in sizes) <= 3


def test_a_reader_misses_nothing_while_a_launcher_joins_shards(tmp_path, monkeypatch):
    for seeds in (1, 2, 3):
        before = times(launch(tmp_path, seeds=seeds))
    (tmp_path / "runs.parquet").unlink()
    read_piece = inventory.read_piece

    def after_a_join(*arguments):
        monkeypatch.setattr(inventory, "read_piece", read_piece)
        monkeypatch.setattr(shards, "MOST_SMALL", 1)
        launch(tmp_path, seeds=4)
        assert len(list((tmp_path / "shards").iterdir())) == 1
        return read_piece(*arguments)

    monkeypatch.setattr(inventory, "read_piece", after_a_join)
    assert times(runner.load(tmp_path)) == before


def test_status_reads_only_ids_and_the_tests_no_point_or_trace(tmp_path, monkeypatch):
    launch(tmp_path, algorithms=["pso", "de"])
    decoded, table = set(), Reader.table

    def noted(*arguments):
        decoded.update((read := table(*arguments)).column_names)
        return read

    monkeypatch.setattr(Reader, "table", noted)
    monkeypatch.setattr("runner.store.pieces.table_from", None)  # which decodes a whole shard
    assert "6 done" in command("status", tmp_path).stdout
    assert decoded == {"run_id"}
    assert command("resume", tmp_path).exit_code == command("compare", tmp_path).exit_code == 0
    assert "error" in decoded
    assert not decoded & {"best_x", "trace_error", "trace_evaluations", "diagnostics"}


def test_large_results_are_read_when_first_used_even_if_the_folder_has_gone(tmp_path, monkeypatch):
    expected = launch(out := tmp_path / "out", algorithms=["pso", "de"])
    monkeypatch.setattr(results_module, "MOST_BYTES_UNASKED", 0)
    results = runner.resume(out)
    shutil.rmtree(out)
    assert (results.missing, results.tests) == (0, expected.tests)
    assert "runs" not in vars(results)
    assert isinstance(results, runner.Results)
    assert pickle.loads(pickle.dumps(results)).runs == results.runs == expected.runs


def test_a_large_runs_parquet_of_an_earlier_grid_is_withdrawn_before_new_runs(tmp_path, monkeypatch):
    launch(tmp_path)
    monkeypatch.setattr(collector, "QUICK_RUNS", 0)
    monkeypatch.setattr("runner.sweep.launcher.Dispatcher.run", lambda *_: sys.exit())
    with pytest.raises(SystemExit):
        launch(tmp_path, population=10)
    assert not (tmp_path / "runs.parquet").exists()
    assert launch(tmp_path).runs.num_rows == 3


def test_a_launch_that_is_cut_off_while_it_collects_leaves_no_table_with_the_old_labels(
    tmp_path, monkeypatch
):
    launch(tmp_path, algorithms=["pso", "de"])
    monkeypatch.setattr(collector, "QUICK_RUNS", 0)
    monkeypatch.setattr(collector.Collector, "collect", lambda _: sys.exit())
    with pytest.raises(SystemExit):
        launch(tmp_path, algorithms=[{"name": "pso", "label": "de"}, {"name": "de", "label": "pso"}])
    assert not list(tmp_path.glob("*.parquet"))
    assert runner.load(tmp_path).runs["algorithm_name"].to_pylist() == ["pso"] * 3 + ["de"] * 3


def test_a_column_can_be_added_without_a_new_format(tmp_path, monkeypatch, capsys):
    old = launch(tmp_path)
    with monkeypatch.context() as later_release:
        later_release.setattr(schema, "RUNS", schema.RUNS.append(pa.field("joules", pa.int64())))
        row = Workbench.row
        later_release.setattr(Workbench, "row", lambda *arguments: row(*arguments) | {"joules": 7})
        assert runner.load(tmp_path).runs["joules"].to_pylist() == [None] * 3
        assert launch(tmp_path, seeds=4).runs["joules"].to_pylist() == [None] * 3 + [7]

    monkeypatch.setattr(shards, "MOST_SMALL", 1)
    assert times(launch(tmp_path, seeds=5)).items() > times(old).items()
    (joined,) = (tmp_path / "shards").iterdir()
    assert pq.read_table(joined)["joules"].drop_null().to_pylist() == [7]
    assert "damaged" not in capsys.readouterr().err


def test_a_run_records_its_processor_time_apart_from_the_clocks(tmp_path):
    @runner.function(lower=0, upper=1)
    def idle(x):
        time.sleep(0.2)
        return 0.0

    @runner.function(lower=0, upper=1)
    def delegating(x):
        subprocess.run([sys.executable, "-S", "-c", "import time\nwhile time.process_time() < 0.2: pass"])
        return 0.0

    slept, worked = launch(tmp_path, functions=[idle, delegating], evaluations=1, seeds=1).runs.to_pylist()
    assert slept["seconds"] >= 0.2 > 0.1 > slept["cpu_seconds"] > 0
    assert worked["cpu_seconds"] > 0.15


def test_a_run_records_its_machine_and_compare_notes_a_mixture(tmp_path, monkeypatch):
    (row, *_) = launch(tmp_path, algorithms=["pso", "de"]).runs.to_pylist()
    assert get_host_cpu_name() in row["processor"]
    assert json.loads(row["versions"])["numpy"] == np.__version__
    assert "more than one" not in command("compare", tmp_path).stdout

    other = Machine("arm64 other", json.dumps(json.loads(row["versions"]) | {"numpy": "1.0"}))
    monkeypatch.setattr("runner.run.loop.this_machine", lambda: other)
    launch(tmp_path, algorithms=["pso", "de"], seeds=4)
    for source, *options in ([tmp_path, "--export-runs", tmp_path / "runs.csv"], [tmp_path / "runs.csv"]):
        warnings = json.loads(command("compare", source, "--format", "json", *options).stdout)["warnings"]
        (note,) = (warning for warning in warnings if "more than one" in warning)
        assert f"processor (arm64 other and {row['processor']}) and numpy (1.0 and {np.__version__})" in note


@pytest.mark.parametrize(
    "words", [["resume"], ["status"], ["compare"], ["report"], ["launch", "GRID", "--out"]]
)
def test_a_newer_format_is_refused_untouched(tmp_path, words):
    (tmp_path / "grid.toml").write_text(GRID)
    launch(out := tmp_path / "out")
    manifest = out / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 3}))
    before = contents(out)
    result = command(*[tmp_path / "grid.toml" if word == "GRID" else word for word in words], out)
    assert (result.exit_code, contents(out)) == (2, before)
    assert "upgrade" in result.stderr


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json", "runs.parquet"])
def test_a_folder_that_holds_something_else_is_refused_untouched(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(runner.InputError, match="holds something else"):
        launch(tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"{}"}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    for out in (tmp_path / "file", tmp_path / "file" / "below"):
        with pytest.raises(runner.StorageError, match="Not a directory"):
            launch(out)


@pytest.mark.slow
def test_a_disk_that_fills_up_gives_an_error_and_damages_nothing(tmp_path):
    (tmp_path / "grid.toml").write_text(GRID)
    limited = "import resource as r, runner.cli; r.setrlimit(r.RLIMIT_FSIZE, (4000, 4000)); runner.cli.main()"
    before = runner.launch(tmp_path / "grid.toml", out := tmp_path / "out", workers=0)
    (tmp_path / "grid.toml").write_text(GRID.replace("= 3", "= 4"))
    words = [sys.executable, "-c", limited, "launch", tmp_path / "grid.toml", "--out", out, "--workers", "0"]
    result = subprocess.run(words, capture_output=True, text=True)
    assert result.returncode == 2
    assert "error: cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert times(runner.resume(out, workers=0)).items() > times(before).items()
    assert not [*out.rglob("*.tmp"), *out.glob(".leases/*")]


def test_nothing_missing_starts_no_ray(tmp_path):
    launch(tmp_path)
    script = f"import runner, sys; runner.resume({str(tmp_path)!r}); sys.exit('ray' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_dry_run_counts_and_writes_nothing(tmp_path):
    (tmp_path / "grid.toml").write_text(GRID)
    assert (
        "12 runs, 0 done"
        in command("launch", tmp_path / "grid.toml", "--out", tmp_path / "x", "--dry-run").stdout
    )
    assert not (tmp_path / "x").exists()
    launch(tmp_path / "x", seeds=5)
    assert (
        "3 done, 9 to run"
        in command("launch", tmp_path / "grid.toml", "--out", tmp_path / "x", "--dry-run").stdout
    )
