"""A script that holds a private Ray node: `keeper.py FOLDER CPUS`.

It prints the node's address. When its input ends, as it does however the launcher dies, it kills the node
and removes FOLDER. It imports nothing from this package, so that it starts quickly.
"""

import os
import shutil
import signal
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

OBJECT_STORE_BYTES = 256 * 2**20  # holds only messages in transit; Ray spills to disk beyond it


def start_node(folder: Path, cpus: int | None) -> str:
    from ray._private.node import Node
    from ray._private.parameter import RayParams
    from ray._private.resource_isolation_config import ResourceIsolationConfig

    class BareNode(Node):
        def start_api_server(self, **options: Any) -> None:
            """Ray starts this server even without a dashboard. It takes seconds, and probes for clouds."""

    node = BareNode(
        RayParams(
            num_cpus=cpus or usable_cpus(),
            num_gpus=0,
            temp_dir=str(folder),
            object_store_memory=OBJECT_STORE_BYTES,
            include_dashboard=False,
            include_log_monitor=False,  # type: ignore[arg-type]
            no_monitor=True,
            dashboard_agent_listen_port=0,  # leave the usual port to the user's own Ray
            resource_isolation_config=ResourceIsolationConfig(),
        ),
        head=True,
        shutdown_at_exit=False,
        ray_init_cluster=True,
    )
    return str(node.gcs_address)


def usable_cpus() -> int:
    """Ray heeds a container's limit, but not the affinity that SLURM or `taskset` sets."""
    from ray._private.utils import get_num_cpus

    cpus = max(1, int(get_num_cpus()))
    return min(cpus, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else cpus


def end(folder: Path) -> NoReturn:
    """Nothing in the node needs saving, so it gets no time to drain."""
    try:
        if psutil := sys.modules.get("psutil"):  # Ray brings it, and starts nothing before it has
            processes = psutil.Process().children(recursive=True)  # workers have groups of their own
            for process in processes:
                with suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(psutil.Process().children(), timeout=2)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        os.killpg(0, signal.SIGKILL)
    raise AssertionError("unreachable")


def main(folder: Path, cpus: int | None) -> None:
    def end_with_launcher() -> None:
        os.read(launcher, 1)
        end(folder)

    # Ray's processes must inherit neither pipe.
    launcher, answer = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    watcher = threading.Thread(target=end_with_launcher)
    watcher.start()
    try:
        os.write(answer, f"{start_node(folder, cpus)}\n".encode())
    except BaseException:
        traceback.print_exc()
        end(folder)
    watcher.join()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) or None)
