"""Damage to any one file costs at most one shard, and nothing else is ever taken for damage."""

import errno
import io
import json
import random
import shutil
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import runner
from runner.grid import build_grid, from_mapping
from runner.run.machine import Machine, this_machine
from runner.store import folder as folder_module
from runner.store import shards
from runner.store.claim import claimed
from runner.store.disk import Disk
from runner.store.folder import Folder
from runner.store.lease import leased
from runner.store.reader import read_results
from runner.sweep.messages import Batch, Order
from runner.sweep.task import perform
from support.sweeps import command, contents, launch, small, timeless, times


def flipped(data, position, bit=3):
    return data[:position] + bytes([data[position] ^ 1 << bit]) + data[position + 1 :]


SPOILS = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "a bit near the start": lambda data: flipped(data, 40),
    "a bit in the middle": lambda data: flipped(data, len(data) // 4),
    "a bit near the end": lambda data: flipped(data, len(data) - 12),
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Six runs, in shards of two."""
    folder = tmp_path_factory.mktemp("original")
    for seeds in (2, 4, 6):
        launch(folder, seeds=seeds)
    assert len(list(folder.glob("shards/*"))) == 3
    return folder


@pytest.fixture
def out(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize("pattern", ["shards/000002*", "runs.parquet", "tests.parquet", "*manifest*", ".c*"])
def test_in_a_finished_folder_it_costs_nothing(original, out, pattern, spoil, capsys):
    victim = max(out.glob(pattern))
    victim.write_bytes(SPOILS[spoil](victim.read_bytes()))
    expected, before = runner.load(original).runs, contents(out)
    assert runner.load(out).runs == expected
    assert "6 done" in command("status", out).stdout
    assert contents(out) == before

    capsys.readouterr()
    assert runner.resume(out, workers=0).runs == expected
    is_named = f"{victim} is damaged" in capsys.readouterr().err
    assert is_named == (out / "damaged").exists() == (victim.name not in ("tests.parquet", ".collected"))
    assert pq.read_table(out / "runs.parquet").to_pylist() == expected.to_pylist()
    assert sorted(pq.read_table(out / "shards")["seed"].to_pylist()) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("spoil", [*SPOILS, "replaced"])
def test_with_no_other_copy_it_costs_that_shard_alone(original, out, spoil):
    (out / "runs.parquet").unlink()
    other, victim, _ = sorted(out.glob("shards/*"))
    victim.write_bytes(SPOILS.get(spoil, lambda _: other.read_bytes())(victim.read_bytes()))
    with pytest.warns(runner.MissingRunsWarning, match="2 of 6"):
        runner.load(out)
    before, after = runner.load(original), runner.resume(out, workers=0)
    assert timeless(after.runs) == timeless(before.runs)
    assert len(times(after).items() & times(before).items()) == 4
    assert len(list((out / "damaged").iterdir())) == 1


def test_a_folder_without_its_shards_gets_them_back(original, out):
    shutil.rmtree(out / "shards")
    assert runner.load(out).runs == runner.resume(out).runs == runner.load(original).runs
    assert pq.read_table(out / "shards").num_rows == 6


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["shards/000002*", "runs.parquet", "manifest.json"])
def test_no_flipped_bit_changes_what_is_read(original, out, pattern):
    columns, rng = ["error", "best_value", "stop_reason", "optimum"], random.Random(0)
    expected = read_results(original, columns).runs.to_pylist()
    (victim,) = out.glob(pattern)
    data = victim.read_bytes()
    for position in rng.sample(range(30, len(data)), 200):  # a manifest's own format number is believed
        victim.write_bytes(flipped(data, position, rng.randrange(8)))
        assert read_results(out, columns).runs.to_pylist() == expected


def test_a_shard_that_does_not_read_back_is_redone_a_few_times(tmp_path, monkeypatch):
    put, faults = Disk.put, [1]

    def faulty(disk, name, fill, lasting=True):
        put(disk, name, fill, lasting)
        path = disk.root / name
        if faults and path.read_bytes().startswith(b"PAR1") and pq.read_metadata(path).num_rows == 3:
            path.write_bytes(flipped(path.read_bytes(), 900 + faults.pop()))

    monkeypatch.setattr(Disk, "put", faulty)
    assert launch(tmp_path / "once").missing == 0
    assert len(list(tmp_path.glob("once/damaged/*"))) == 1
    faults += range(99)
    with pytest.raises(runner.StorageError, match="does not read back"):
        launch(tmp_path / "always")


@pytest.mark.parametrize(
    "error", [pa.ArrowMemoryError("malloc of size 64 failed"), OSError("ZSTD: not enough memory")]
)
@pytest.mark.parametrize("has_shards", [True, False])
def test_running_out_of_memory_is_said_and_touches_nothing(out, monkeypatch, error, has_shards):
    def starved(*arguments, **options):
        raise error

    if not has_shards:
        shutil.rmtree(out / "shards")
    before = contents(out)
    monkeypatch.setattr(pq.ParquetFile, "read_row_group", starved)
    for name in ("resume", "status", "compare"):
        result = command(name, out)
        assert (result.exit_code, contents(out)) == (2, before)
        assert result.stderr.startswith("error: memory ran out")


@pytest.mark.slow
def test_a_real_limit_on_memory_is_not_taken_for_damage(tmp_path):
    launch(tmp_path, dimensions=20_000, evaluations=2, population=2, seeds=300)
    shutil.rmtree(tmp_path / "shards")  # so that 48 MB must be read at once
    script = f"""if True:
        import psutil, resource, runner.cli, runner.sweep.launcher as launcher, runner.store.store as store
        mend = store.Store.mend
        def starved(self):
            resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**24, -1))
            mend(self)
        store.Store.mend = starved
        runner.cli.app(["resume", {str(tmp_path)!r}])
    """
    before = contents(tmp_path)
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, contents(tmp_path)) == (2, before), result.stderr
    assert result.stderr.startswith("error: memory ran out")


@pytest.mark.parametrize("good_reads", [0, 2, 3])
def test_an_error_in_reading_is_not_taken_for_damage(out, monkeypatch, good_reads):
    class Failing(io.FileIO):
        reads = 0

        def read(self, *size):
            self.reads += 1
            if self.reads > good_reads and self.name.suffix == ".parquet":  # two reads give the footer
                raise OSError("the credentials have expired")
            return super().read(*size)

    shutil.rmtree(out / "shards")
    before = contents(out)
    monkeypatch.setattr(Disk, "open", lambda disk, name: Failing(disk.root / name))
    with pytest.raises(runner.StorageError, match="have expired"):
        runner.resume(out)
    assert contents(out) == before


@pytest.mark.parametrize("method", ["open", "put", "move", "names", "remove"])
def test_errors_that_pass_are_waited_out(out, monkeypatch, method):
    real, rng = getattr(Disk, method), random.Random(0)

    def fickle(*arguments):
        if rng.random() < 0.5:
            raise OSError(rng.choice([errno.ESTALE, errno.EIO]), "")
        return real(*arguments)

    before = times(runner.load(out))
    monkeypatch.setattr(folder_module, "FIRST_PAUSE", 1e-4)
    monkeypatch.setattr(Disk, method, fickle)
    results = launch(out, seeds=7)
    assert (results.missing, (out / "damaged").exists()) == (0, False)
    assert times(results).items() > before.items()


def test_an_error_that_does_not_pass_is_given_up_on_after_longer_and_longer_pauses(out, monkeypatch, capsys):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    def away(*arguments):
        moments.append(clock.now)
        raise OSError(errno.ETIMEDOUT, "")

    clock, moments = Clock(), []
    monkeypatch.setattr(folder_module, "time", clock)
    monkeypatch.setattr(Disk, "open", away)
    with pytest.raises(runner.StorageError, match="Try again once the storage is back"):
        runner.load(out)
    assert moments[1] < 0.1 < 5 <= moments[-2] - moments[-3] <= 10.1
    assert moments[-1] == pytest.approx(600, abs=0.1)
    assert capsys.readouterr().err.count("waiting: cannot read") == 1


LONG = {"seeds": 1, "evaluations": 3_000_000, "functions": "yao/f7"}


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    return launch(tmp_path_factory.mktemp("long"), **LONG)


@pytest.fixture
def checkpoint(long_run, tmp_path):
    shutil.copy(f"{long_run.location}/manifest.json", tmp_path)
    grid = build_grid(from_mapping(small(**LONG)))
    with leased(Folder(tmp_path)) as held:
        order = Order(held.address, held.place, 60, grid.sources)
        list(perform(lambda: True, order, Batch([(grid.combinations[0], 0)], 1)))
    (path,) = (tmp_path / "checkpoints").iterdir()
    return path


@pytest.mark.parametrize("damaged", [False, True])
def test_a_run_continues_from_its_checkpoint_unless_that_is_damaged(
    long_run, checkpoint, tmp_path, monkeypatch, damaged
):
    (unfinished,) = json.loads(command("status", tmp_path, "--json").stdout)["unfinished"]
    assert 0 < unfinished["progress"] == unfinished["evaluations"] / 3_000_000 < 1
    if damaged:
        checkpoint.write_bytes(checkpoint.read_bytes()[:-9])
    monkeypatch.setattr("runner.run.loop.this_machine", lambda: Machine("other", this_machine().versions))
    (row,) = timeless(runner.resume(tmp_path, workers=0).runs)
    processor = "other" if damaged else f"{this_machine().processor} + other"
    assert row == timeless(long_run.runs)[0] | {"processor": processor}
    assert (tmp_path / "damaged").exists() == damaged
    assert not checkpoint.exists()


def test_a_checkpoint_that_nfs_hides_for_a_while_is_found(checkpoint, tmp_path, monkeypatch):
    real, misses = Disk.open, [FileNotFoundError] * 2

    def forgetful(disk, name):
        if name.endswith(".checkpoint") and misses:
            raise misses.pop()
        return real(disk, name)

    monkeypatch.setattr(Disk, "open", forgetful)
    monkeypatch.setattr("runner.run.loop.this_machine", lambda: Machine("other", "{}"))
    assert runner.resume(tmp_path, workers=0).runs["processor"][0].as_py().endswith(" + other")


def test_a_shard_holds_a_limited_number_of_runs(tmp_path, monkeypatch):
    launch(tmp_path, seeds=25)
    shutil.rmtree(tmp_path / "shards")
    monkeypatch.setattr(shards, "MOST_RUNS", 10)
    runner.resume(tmp_path)
    assert [pq.read_metadata(path).num_rows for path in sorted(tmp_path.glob("shards/*"))] == [10, 10, 5]


def test_a_checkpoint_outlasts_a_save_that_fails(checkpoint, long_run, tmp_path, monkeypatch):
    def starved(*arguments):
        monkeypatch.undo()
        raise MemoryError

    with claimed(Folder(tmp_path)) as store:
        store.add(shards.Parcel.of(long_run.runs))
        store.forget_checkpoint(checkpoint.stem)
        monkeypatch.setattr(Disk, "put", starved)
        with pytest.raises(MemoryError):
            store.save()
        assert checkpoint.exists()
        store.save()
    assert (runner.load(tmp_path).runs, checkpoint.exists()) == (long_run.runs, False)
