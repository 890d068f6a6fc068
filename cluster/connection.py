"""A live connection to Ray: the cluster's size, and the flag that stops its tasks."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import ClusterError
from .driver import ray
from .ray_internals import Head
from .worker import attempt

RECOUNT_SECONDS = 1.0  # between counts of the cluster's CPUs
ANSWER_SECONDS = 0.2  # the head is asked from the event loop, which must keep ticking
MOST_SILENCES = 7  # each waits twice as long: about 35 s, and Ray ends a driver without a head after 60


class Connection:
    """`workers` caps the tasks in flight; it is None where the cluster's own size is the cap."""

    def __init__(
        self,
        workers: int | None,
        runtime_env: dict[str, Any] | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.workers = workers
        self._check = check
        self._head = Head()
        self._cpus = int(ray.cluster_resources().get("CPU", 0))
        self._next_count = time.monotonic() + RECOUNT_SECONDS
        self._silences = 0
        # The scheduler retries, with fresh arguments. Task events would only fill the head's memory.
        self.attempt = ray.remote(  # type: ignore[call-overload]
            num_cpus=1, max_retries=0, enable_task_events=False, runtime_env=runtime_env
        )(attempt)

    @property
    def slots(self) -> int:
        if time.monotonic() >= self._next_count:
            self._count_cpus()
        return min(self._cpus, self.workers or self._cpus)

    def share(self, value: object) -> object:
        return ray.put(value)

    def set_stop_flag(self, key: bytes) -> bool:
        """Tell workers to stop; false if the head did not answer."""
        try:
            self._head.set_flag(key, ANSWER_SECONDS)
        except ray.exceptions.RayError:
            return False
        return True

    def remove_stop_flag(self, key: bytes) -> None:
        with suppress(ray.exceptions.RayError):
            self._head.remove_flag(key, ANSWER_SECONDS)

    def _count_cpus(self) -> None:
        self._check()
        try:
            self._cpus, self._silences = self._head.cpus(ANSWER_SECONDS * 2**self._silences), 0
        except ray.exceptions.RayError:
            self._silences += 1
        if self._silences >= MOST_SILENCES:
            raise ClusterError("Ray's head no longer answers. Saved work is kept; launch again to continue.")
        self._next_count = time.monotonic() + RECOUNT_SECONDS
