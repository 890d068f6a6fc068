"""A live connection to Ray: the cluster's size, and the flag that stops its tasks."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ray
from ray.core.generated.gcs_pb2 import GcsNodeInfo  # type: ignore[attr-defined]
from ray.exceptions import RayError
from ray.experimental.internal_kv import internal_kv_get_gcs_client

from .errors import ClusterError
from .worker import NAMESPACE, attempt

CENSUS_SECONDS = 1.0
ANSWER_SECONDS = 0.2  # the head is asked from the event loop, which must keep ticking
SILENT_CENSUSES = 7  # each waits twice as long: about 35 s, and Ray ends a driver without a head after 60


class Session:
    """`workers` caps the tasks in flight; it is None where the cluster's own size is the cap."""

    def __init__(
        self,
        workers: int | None,
        runtime_env: dict[str, Any] | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.workers = workers
        self._check = check
        self._head = internal_kv_get_gcs_client()
        self._cpus = int(ray.cluster_resources().get("CPU", 0))
        self._next_census = time.monotonic() + CENSUS_SECONDS
        self._silences = 0
        # The scheduler retries, with fresh arguments. Task events would only fill the head's memory.
        self.attempt = ray.remote(  # type: ignore[call-overload]
            num_cpus=1, max_retries=0, enable_task_events=False, runtime_env=runtime_env
        )(attempt)

    @property
    def slots(self) -> int:
        if time.monotonic() >= self._next_census:
            self._count_cpus()
        return min(self._cpus, self.workers or self._cpus)

    def share(self, value: Any) -> Any:
        return ray.put(value)

    def raise_flag(self, key: bytes) -> bool:
        """Tell workers to stop; false if the head did not answer."""
        try:
            self._head.internal_kv_put(key, b"stop", True, NAMESPACE, timeout=ANSWER_SECONDS)
        except RayError:
            return False
        return True

    def remove_flag(self, key: bytes) -> None:
        with suppress(RayError):
            self._head.internal_kv_del(key, False, NAMESPACE, timeout=ANSWER_SECONDS)

    def _count_cpus(self) -> None:
        self._check()
        patience = ANSWER_SECONDS * 2**self._silences
        try:
            nodes = self._head.get_all_node_info(timeout=patience, state_filter=GcsNodeInfo.ALIVE)
        except RayError:
            self._silences += 1
        else:
            self._silences = 0
            self._cpus = sum(int(node.resources_total.get("CPU", 0)) for node in nodes.values())
        if self._silences >= SILENT_CENSUSES:
            raise ClusterError("Ray's head no longer answers. Saved work is kept; launch again to continue.")
        self._next_census = time.monotonic() + CENSUS_SECONDS
