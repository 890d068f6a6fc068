"""What Ray itself takes for a task: the yardstick for the cost of a run."""

import time

from .driver import ray
from .ray_pool import RayPool

WARM_UP = 200


def bare_task_seconds(count: int, workers: int) -> float:
    """For each of `count` tasks that do nothing, all submitted at once to a local Ray that is up."""
    with RayPool(None, workers):
        nothing = ray.remote(lambda: None)
        ray.get([nothing.remote() for _ in range(WARM_UP)])
        began = time.perf_counter()
        ray.get([nothing.remote() for _ in range(count)])
        return (time.perf_counter() - began) / count
