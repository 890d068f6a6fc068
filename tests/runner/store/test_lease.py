"""One launcher a folder, on any file system; and one that has lost its lease changes nothing."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pytest

import runner
from runner.store import lease
from runner.store.disk import Disk
from runner.store.folder import Folder
from runner.store.held_folder import HeldFolder, LeaseLost
from runner.store.lease import leased
from support.sweeps import contents, launch, times


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.02)


def test_a_holder_keeps_others_out_until_it_lets_go(tmp_path, monkeypatch, brisk):
    monkeypatch.setattr(lease, "SILENT_BEATS", 1000)
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)  # as with Lustre's localflock, on two hosts
    with leased(Folder(tmp_path)), pytest.raises(runner.InputError, match="in use by another launcher"):
        launch(tmp_path)
    assert launch(tmp_path).missing == 0


def test_a_launcher_that_was_killed_on_another_host_is_outwaited_without_flock(tmp_path, monkeypatch, brisk):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "")

    launch(tmp_path)
    (place := tmp_path / f".leases/{'a' * 12}-{os.getpid()}-{'b' * 12}").mkdir()
    for path in (place / "claim", place / "beat", tmp_path / ".swarm-runner.lock"):
        path.write_text("left")
    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert launch(tmp_path, seeds=4).missing == 0
    assert not list(tmp_path.glob(".leases/*"))


def test_a_launcher_that_was_killed_on_this_machine_is_not_waited_for(tmp_path, monkeypatch):
    script = f"""if True:
        import os
        from runner.store.lease import Folder, leased
        with leased(Folder({str(tmp_path)!r})):
            os.kill(os.getpid(), 9)
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert list(tmp_path.glob(".leases/*/claim"))
    monkeypatch.setattr(lease, "has_pulse", None)
    assert launch(tmp_path).missing == 0


def test_of_many_that_start_together_one_holds_it_at_a_time(tmp_path, monkeypatch, brisk):
    monkeypatch.setattr(lease, "SILENT_BEATS", 1000)
    start, inside, company = threading.Barrier(6), [], []

    def contend():
        for _ in range(5):
            start.wait()
            with suppress(runner.InputError), leased(Folder(tmp_path)) as held:
                inside.append(held)
                time.sleep(0.01)
                company.append(len(inside))
                inside.remove(held)

    threads = [threading.Thread(target=contend) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(company) >= 5
    assert set(company) == {1}


CHANGES = {
    "write": lambda held: held.write("runs.parquet", b"stale"),
    "add": lambda held: held.add("shards/new", b"stale"),
    "remove": lambda held: held.remove("runs.parquet"),
    "set aside": lambda held: held.set_aside("runs.parquet"),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("asleep", ["before", "just after it has confirmed its lease"])
def test_a_holder_that_slept_through_a_takeover_changes_nothing(tmp_path, monkeypatch, brisk, change, asleep):
    launch(tmp_path)
    monkeypatch.setattr(lease, "_beat", lambda *_: None)
    confirm, left = HeldFolder.confirm, {}

    def taken_over():
        monkeypatch.setattr(HeldFolder, "confirm", confirm)
        launch(tmp_path, seeds=5)
        left.update(contents(tmp_path))

    with leased(Folder(tmp_path)) as held:
        if asleep == "before":
            taken_over()
        else:
            monkeypatch.setattr(HeldFolder, "confirm", lambda self: (confirm(self), taken_over()))
        with pytest.raises(LeaseLost, match="another launcher has taken"):
            CHANGES[change](held)
            held.confirm()
    assert left
    assert contents(tmp_path) == left


def test_a_launch_that_loses_its_lease_stops_and_leaves_the_other_ones_work(tmp_path, monkeypatch, brisk):
    monkeypatch.setattr(lease, "_beat", lambda *_: None)
    move, others = Disk.move, []

    def sleeps_before_its_first_shard(disk, name, target):
        if target.startswith("shards/"):
            monkeypatch.setattr(Disk, "move", move)
            others.append(launch(tmp_path, seeds=40))
        move(disk, name, target)

    monkeypatch.setattr(Disk, "move", sleeps_before_its_first_shard)
    with pytest.raises(runner.StorageError, match="has stopped"):
        launch(tmp_path, seeds=4)
    assert times(runner.load(tmp_path)) == times(others[0])
    assert len(times(others[0])) == 40
