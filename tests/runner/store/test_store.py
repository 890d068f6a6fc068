import getpass
import json
import socket
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

import runner
from runner.grid import build_grid, from_mapping
from runner.store import files, layout
from runner.store.folder import Folder
from runner.sweep.task import Order, perform
from support.sweeps import GRID, command, contents, small, timeless, times


def launch(out, **changes):
    return runner.launch(small(**changes), out, workers=0)


def unfold(out):
    """Put the runs back into a file each, as a killed launcher leaves them."""
    rows = pq.read_table(out / "runs.parquet").to_pylist()
    (out / "runs.parquet").unlink()
    paths = [out / layout.run_file(layout.FINISHED, row["run_id"]) for row in rows]
    for path, row in zip(paths, rows, strict=True):
        path.write_bytes(files.row_bytes(row))
    return paths


def test_a_launch_stores_runs_tests_and_a_manifest(tmp_path):
    results = launch(tmp_path, algorithms=["pso", "clpso"], functions="tec2006/f12")
    stored = pq.read_table(tmp_path / "runs.parquet")
    assert stored.to_pylist() == results.runs.to_pylist() == runner.load(tmp_path).runs.to_pylist()
    assert stored.schema.metadata[b"format_version"] == b"1"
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


@pytest.mark.parametrize("writes", range(1, 7))
def test_a_launch_cut_off_after_any_write_loses_no_run(tmp_path, monkeypatch, writes):
    kept = times(launch(tmp_path)) | times(launch(tmp_path, population=10))
    write, left = Folder.write, iter(range(writes, 0, -1))

    def dying(folder, name, data):
        write(folder, name, data)
        if next(left) == 1 or name == layout.TESTS:
            raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Folder, "write", dying)
        launch(tmp_path)
    assert times(launch(tmp_path, algorithms={"name": "pso", "population": [10, 40]})) == kept


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data, other: b"",
        lambda data, other: data[: len(data) // 2],
        lambda data, other: b"not parquet",
        lambda data, other: other,
        lambda data, other: data[:1500] + bytes(byte ^ 255 for byte in data[1500:1600]) + data[1600:],
    ],
)
def test_a_damaged_result_is_named_set_aside_and_redone_alone(tmp_path, capsys, spoil):
    before = launch(tmp_path)
    victim, other, _ = unfold(tmp_path)
    victim.write_bytes(spoil(victim.read_bytes(), other.read_bytes()))
    with pytest.warns(runner.MissingRunsWarning, match="1 of 3"):
        runner.load(tmp_path)
    after = runner.resume(tmp_path, workers=0)
    assert f"{victim} is damaged" in capsys.readouterr().err
    assert timeless(after.runs) == timeless(before.runs)
    assert len(times(after).items() & times(before).items()) == 2
    assert len(list((tmp_path / "damaged").iterdir())) == 1


@pytest.mark.parametrize("name", ["runs.parquet", "manifest.json", "tests.parquet"])
def test_a_damaged_summary_is_rebuilt(tmp_path, name):
    before = launch(tmp_path)
    (tmp_path / name).write_bytes(b"")
    assert timeless(launch(tmp_path).runs) == timeless(before.runs) == timeless(runner.load(tmp_path).runs)


@pytest.mark.parametrize("damaged", [False, True])
def test_a_run_continues_from_its_checkpoint_unless_that_is_damaged(tmp_path, damaged):
    settings = {"seeds": 1, "evaluations": 3_000_000, "functions": "yao/f7"}
    whole = launch(tmp_path, **settings)
    (tmp_path / "runs.parquet").unlink()
    grid = build_grid(from_mapping(small(**settings)))
    order = Order(str(tmp_path), (tmp_path / layout.MARKER).read_bytes(), 60, grid.sources)
    list(perform(lambda: True, order, grid.combinations[0], 0, None))
    (unfinished,) = json.loads(command("status", tmp_path, "--json").stdout)["unfinished"]
    assert 0 < unfinished["progress"] == unfinished["evaluations"] / 3_000_000 < 1
    (path,) = (tmp_path / "checkpoints").iterdir()
    if damaged:
        path.write_bytes(path.read_bytes()[:-9])
    assert timeless(runner.resume(tmp_path, workers=0).runs) == timeless(whole.runs)
    assert (tmp_path / "damaged").exists() == damaged
    assert not path.exists()


@pytest.mark.parametrize(
    "words", [["resume"], ["status"], ["compare"], ["report"], ["launch", "GRID", "--out"]]
)
def test_a_newer_format_is_refused_untouched(tmp_path, words):
    (tmp_path / "grid.toml").write_text(GRID)
    launch(out := tmp_path / "out")
    manifest = out / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 2}))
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
    assert not list(out.rglob("*.tmp"))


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
