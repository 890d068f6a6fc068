"""The processes that users' code starts: their pools work or fail, and never hang."""

import multiprocessing
import os
import signal
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.pool import ApplyResult, Pool
from typing import Any

POOL_ADVICE = (
    "Define what the pool calls at the top level of a plug-in file, create the pool inside the function, and "
    'keep a script\'s own calls under `if __name__ == "__main__":`. Or use no pool: a sweep already runs '
    "in parallel."
)

_start_pool = Pool.__init__
_users = 0  # blocks of `pools_supervised` that are open


@contextmanager
def pools_supervised() -> Iterator[None]:
    global _users
    try:
        _users += 1
        Pool.__init__ = _start_supervised  # type: ignore[method-assign, assignment]
        yield
    finally:
        _users -= 1
        if not _users:
            Pool.__init__ = _start_pool  # type: ignore[method-assign]


@contextmanager
def inherited(name: str, item: Any) -> Iterator[None]:
    """Have each process that `multiprocessing` spawns unpickle `item` before it does any work."""
    settings = multiprocessing.current_process()._config  # type: ignore[attr-defined]
    nested = name in settings
    settings[name] = item
    try:
        yield
    finally:
        if not nested:
            del settings[name]


def child_witness() -> Callable[[], bool]:
    """Return a test of whether this process has a child, or has had one since now."""
    if not hasattr(os, "waitid"):  # Windows, and macOS before Python 3.13, cannot rule one out
        return lambda: True
    import resource

    ended = partial(resource.getrusage, resource.RUSAGE_CHILDREN)
    before = ended()

    def has_seen_one() -> bool:
        with suppress(ChildProcessError):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            return True
        return ended() != before

    return has_seen_one


def _start_supervised(pool: Any, *arguments: Any, **options: Any) -> None:
    pool.Process = partial(_new_worker, weakref.ref(pool), pool.Process, [])
    _start_pool(pool, *arguments, **options)


def _new_worker(owner: Any, create: Any, workers: list[Any], context: Any, *args: Any, **options: Any) -> Any:
    """A pool replaces a worker that cannot import its task, for ever, and the task is never answered."""
    pool = owner()
    crashed = any(worker.exitcode == 1 for worker in workers)
    if crashed and pool and pool._cache and context.get_start_method() != "fork":
        _give_up(pool)
    workers[:] = [worker for worker in workers if worker.exitcode in (None, 1)]
    workers.append(create(context, *args, **options))
    return workers[-1]


def _give_up(pool: Any) -> None:
    pool.close()
    failure = False, RuntimeError(f"the workers of a process pool could not load their task. {POOL_ADVICE}")
    for number, job in list(pool._cache.items()):
        if isinstance(job, ApplyResult):
            while not job.ready():
                job._set(0, failure)  # type: ignore[attr-defined]
        else:  # from imap
            job._set(job._index, failure)
            pool._cache.pop(number, None)


# A pool ends its workers with SIGTERM. A forked one would inherit the launcher's handler and live on.
def _hold_sigterm() -> None:
    if _users:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])


def _release_sigterm(in_child: bool) -> None:
    if _users:
        if in_child:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_hold_sigterm,
        after_in_parent=partial(_release_sigterm, False),
        after_in_child=partial(_release_sigterm, True),
    )
