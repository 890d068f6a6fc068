"""A folder in format 1 opens whole, and resumes.

`stored/format-1-unfinished` was written by the first release, which was then killed. It holds a plug-in, two
collected runs, two archived ones, two in files of their own, two failures and a checkpoint.
"""

import fcntl
import json
import shutil
from itertools import count, product
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import runner
from runner.store.disk import Disk
from runner.store.folder import Folder
from runner.store.inventory import Inventory
from runner.store.reader import read_results, read_runs, read_status
from support.sweeps import command, contents, launch, timeless, times

STORED = Path(__file__).parents[1] / "stored/format-1-unfinished"
OLD_COLUMNS = pq.read_schema(STORED / "runs.parquet").names


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def rows_in(*paths):
    return {
        row["run_id"]: row for path in paths for row in pq.read_table(path, columns=OLD_COLUMNS).to_pylist()
    }


EVERY_RUN = rows_in(STORED / "runs.parquet", STORED / "archive.parquet", *STORED.glob("runs/*"))


def test_reading_it_shows_everything_and_changes_nothing(folder):
    before = contents(folder)
    status = json.loads(command("status", folder, "--json").stdout)
    assert (status["done"], status["failed"], status["pending"]) == (4, 2, 2)
    assert status["failures"][0]["cause"].endswith("ValueError: no four")
    assert status["unfinished"][0]["evaluations"] == 140
    with pytest.warns(runner.MissingRunsWarning):
        runs = runner.load(folder).runs
    assert all(EVERY_RUN[row["run_id"]] == row for row in runs.select(OLD_COLUMNS).to_pylist())
    assert runs["cpu_seconds"].null_count == runs["processor"].null_count == 4
    assert command("compare", folder).exit_code == 0
    assert contents(folder) == before
    assert not (folder / ".leases").exists()


def test_resuming_it_keeps_every_run_and_goes_on_from_the_checkpoint(folder, tmp_path):
    resumed = runner.resume(folder, workers=0)
    assert resumed.missing == 0
    assert rows_in(folder / "shards").items() >= EVERY_RUN.items()
    assert rows_in(folder / "archive.parquet") == rows_in(STORED / "archive.parquet")
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 2
    assert not [*folder.glob("runs/*"), *folder.glob("failures*"), *folder.glob("checkpoints/*")]

    grid = resumed.manifest["grid"] | {
        "plugins": str(next(folder.glob("plugins/*/bowl.py"))),
        "dimensions": 2,
    }
    fresh = runner.launch(grid, tmp_path / "fresh", workers=0).runs
    assert timeless(resumed.runs.slice(6)) == timeless(fresh)
    assert resumed.runs["cpu_seconds"][6:].is_null().to_pylist() == [True, False]  # its first part had none


class Killed(BaseException):
    pass


@pytest.mark.slow
def test_a_kill_at_any_step_of_the_migration_loses_nothing(tmp_path, monkeypatch):
    status = read_status(STORED)
    monkeypatch.setattr("runner.sweep.launcher.keep_grid", lambda *_: pytest.fail("migrated"))
    for step in count():
        folder, steps = shutil.copytree(STORED, tmp_path / str(step)), count()

        def mortal(real, steps=steps, step=step):
            def method(*arguments):
                if next(steps) >= step:  # nor can it tidy up
                    raise Killed
                return real(*arguments)

            return method

        with monkeypatch.context() as patch, pytest.raises((Killed, pytest.fail.Exception)) as ending:
            for name in ("put", "move", "remove", "remove_all"):
                patch.setattr(Disk, name, mortal(getattr(Disk, name)))
            runner.resume(folder, workers=0)
        assert read_status(folder) == status
        shutil.rmtree(folder / ".leases", ignore_errors=True)  # as its process lives on
        with pytest.raises(pytest.fail.Exception):
            runner.resume(folder, workers=0)
        assert (read_status(folder), rows_in(folder / "shards")) == (status, EVERY_RUN)
        assert not (folder / "damaged").exists()
        if ending.type is not Killed:
            break
    assert step > 15


def test_a_launcher_of_the_first_release_keeps_ours_out(folder):
    before = contents(folder)
    with (folder / ".swarm-runner.lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "in use by another launcher" in command("resume", folder).stderr
    assert contents(folder) == before


def test_a_flipped_bit_costs_one_row_group_of_its_runs_parquet(tmp_path):
    before = launch(tmp_path, seeds=10)
    shutil.rmtree(tmp_path / "shards")
    old = before.runs.select(OLD_COLUMNS).replace_schema_metadata({"format_version": "1"})
    pq.write_table(old, path := tmp_path / "runs.parquet", 2, write_page_checksum=True, use_dictionary=False)
    page = pq.read_metadata(path).row_group(1).column(OLD_COLUMNS.index("best_x"))
    data = bytearray(path.read_bytes())
    data[page.data_page_offset + page.total_compressed_size - 5] ^= 1
    path.write_bytes(data)

    assert read_results(tmp_path).runs["seed"] == pa.chunked_array([[0, 1, 4, 5, 6, 7, 8, 9]])
    after = runner.resume(tmp_path, workers=0)
    assert (after.missing, len(times(after).items() & times(before).items())) == (0, 8)


def test_a_damaged_file_of_one_run_is_redone_alone(folder):
    victim, other = sorted(folder.glob("runs/*"))
    victim.write_bytes(other.read_bytes())
    assert read_status(folder)["done"] == 3
    assert runner.resume(folder, workers=0).missing == 0
    assert sum(EVERY_RUN.get(key) == row for key, row in rows_in(folder / "shards").items()) == 5


@pytest.mark.slow
def test_no_flipped_bit_in_its_footer_changes_a_number_or_crashes(folder):
    path, columns = folder / "runs.parquet", ["error", "evaluations", "best_value", "target"]
    data, whole = path.read_bytes(), read_results(folder, columns)
    expected = whole.runs.to_pylist()
    shutil.rmtree(folder / "runs")
    (folder / "archive.parquet").unlink()
    footer = data.rindex(b"schema", 0, data.index(b"format_version"))  # which begins with the columns' types
    for position, bit in product(range(footer, footer + 450), (1, 3)):
        path.write_bytes(data[:position] + bytes([data[position] ^ 1 << bit]) + data[position + 1 :])
        inventory = Inventory(Folder(folder))
        runs = read_runs(inventory, whole.plan, columns).to_pylist()
        assert runs == expected[:2] or (inventory.damaged and not runs)
