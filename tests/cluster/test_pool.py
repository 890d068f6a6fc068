"""The pool's promises, on one local Ray."""

import itertools
import os
import signal
import time
from pathlib import Path

import pytest

from runner.cluster import Failed, Finished, Lap, Message, RayPool, Task, Tick, scheduler
from support import tasks

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pool():
    with RayPool(None, 2) as pool:
        yield pool


def task(key, *arguments, timeout=None):
    return Task(key, lambda: arguments, timeout)


def story(events, key):
    return [event for event in events if getattr(event, "key", None) == key]


def test_items_arrive_in_order_and_then_the_end(pool):
    events = list(pool.run(tasks.count, [task("a", 200), task("b", 0)]))
    assert story(events, "a") == [*(Message("a", n) for n in range(200)), Finished("a")]
    assert story(events, "b") == [Finished("b")]


def test_an_item_and_ticks_arrive_while_the_task_runs(pool, tmp_path):
    gate, seen = tmp_path / "gate", []
    for event in pool.run(tasks.act, [task("a", "hold", gate)]):
        seen.append(event)
        if Message("a", "began") in seen and seen[-3:] == [Tick()] * 3:
            gate.touch()
    assert seen[-1] in (Finished("a"), Tick())
    assert story(seen, "a")[-1] == Finished("a")


def test_a_shared_value_arrives_as_itself(pool):
    value = {"big": os.urandom(1_000_000)}
    assert Message("a", (1, value)) in pool.run(tasks.echo, [task("a", 1, pool.share(value))])


def test_tasks_are_taken_lazily(pool):
    taken = finished = 0

    def endless():
        nonlocal taken
        for taken in itertools.count(1):
            yield task(str(taken), 0)

    for event in pool.run(tasks.count, endless()):
        finished += isinstance(event, Finished)
        assert taken - finished <= 2 * pool.slots
        if finished == 300:
            break


def test_workers_have_one_thread_and_the_real_home(pool):
    [seen] = [e.item for e in pool.run(tasks.describe, [task("a")]) if isinstance(e, Message)]
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        assert seen["environment"][name] == "1"
    assert Path(seen["environment"]["HOME"]) == Path.home()


@pytest.mark.parametrize(
    ("what", "cause", "line"),
    [
        ("raise", "ValueError: no luck", 'raise ValueError("no luck")'),
        ("exit", "SystemExit: 3", "raise SystemExit(3)"),
        ("unpicklable", "TypeError: cannot pickle 'generator' object", "TypeError"),
    ],
)
def test_an_exception_fails_at_once(pool, what, cause, line):
    began, failed = story(pool.run(tasks.act, [task("a", what)]), "a")
    assert (began, failed.cause) == (Message("a", "began"), cause)
    assert line in failed.traceback


def test_crashes_are_retried_with_fresh_arguments_and_harm_no_other_task(pool):
    attempts = []

    def always():
        attempts.append("crash")
        return ("crash",)

    once = iter([("crash",), ("fine",)])
    others = [task(str(n), "sleep", 0.05) for n in range(10)]
    events = list(pool.run(tasks.act, [Task("always", always), Task("once", once.__next__), *others]))
    [failed] = [event for event in events if isinstance(event, Failed)]
    assert (failed.key, failed.cause) == ("always", "the worker process crashed at every attempt")
    assert scheduler.ATTEMPTS <= len(attempts) <= scheduler.ATTEMPTS / scheduler.UNSEEN_LOSS
    assert story(events, "once")[-1] == Finished("once")
    for other in others:
        key = other.key
        assert story(events, key) == [Message(key, "began"), Message(key, "ended"), Finished(key)]


def test_a_timeout_kills_the_task_and_counts_neither_the_queue_nor_a_slow_launcher(pool):
    stuck = [task(key, "sleep", 1000, timeout=3) for key in "ab"]
    events = list(pool.run(tasks.act, [*stuck, task("queued", "fine", timeout=2)]))
    assert story(events, "a")[-1] == Failed("a", "timed out after 3 s", "", timed_out=True)
    assert story(events, "queued")[-1] == Finished("queued")

    events = []
    for event in pool.run(tasks.count, [task("quick", 2, timeout=0.5)]):
        events.append(event)
        if event == Message("quick", 0):
            time.sleep(2)
    assert story(events, "quick")[-1] == Finished("quick")


def test_each_lap_has_the_whole_timeout(pool):
    events = list(pool.run(tasks.laps, [task("a", 3, 0.5, timeout=1.2)]))
    assert story(events, "a") == [*[Message("a", Lap(0))] * 3, Finished("a")]


def test_a_task_may_decline_retries_and_others_may_follow_from_its_failure(pool):
    queue = [Task("a", lambda: ("crash",), retried=False)]
    events = []
    for event in pool.run(tasks.act, iter(lambda: queue.pop() if queue else None, "never")):
        events.append(event)
        if isinstance(event, Failed):
            queue.append(task("b", "fine"))
    assert story(events, "a").count(Message("a", "began")) <= 1
    assert story(events, "b")[-1] == Finished("b")


def test_a_killed_idle_worker_fails_nothing(pool):
    [seen] = [e.item for e in pool.run(tasks.describe, [task("a")]) if isinstance(e, Message)]
    os.kill(seen["pid"], signal.SIGKILL)
    events = list(pool.run(tasks.count, [task(str(n), 0) for n in range(8)]))
    assert sorted(event.key for event in events if isinstance(event, Finished)) == list("01234567")


def test_stop_saves_what_listens_kills_what_does_not_and_drops_the_queue(pool, monkeypatch):
    monkeypatch.setattr(pool, "_stopped", False)  # so that the shared pool is usable afterwards
    waiting = [task(str(n), "sleep", 1000) for n in range(50)]
    events = []
    for event in pool.run(tasks.act, [task("listens", "save"), task("deaf", "sleep", 1000), *waiting]):
        events.append(event)
        if {Message("listens", "began"), Message("deaf", "began")} <= set(events):
            pool.stop()
    assert story(events, "listens")[1:] == [
        Message("listens", b"checkpoint" * 100_000),
        Message("listens", "ended"),
        Finished("listens"),
    ]
    assert story(events, "deaf") == [Message("deaf", "began")]
    assert {event.key for event in events if event != Tick()} == {"listens", "deaf"}
