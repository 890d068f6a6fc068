"""A script that starts the local Ray, and ends it with the launcher: `local_supervisor.py FOLDER CPUS`.

It writes Ray's address to FOLDER/address. When its input ends, as it does however the launcher dies, it kills
Ray and removes FOLDER. It runs outside the package, which it might not be able to import.
"""

import os
import shutil
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import psutil

OBJECT_STORE_BYTES = 256 * 2**20  # holds only messages in transit; Ray spills to disk beyond it


def start_ray(folder: Path, cpus: int | None) -> str:
    sys.path.append(str(Path(__file__).parent))  # last, so that the files here shadow nothing
    ray_internals = import_module("ray_internals")
    if cpus is None:
        cpus = ray_internals.machine_cpus()
        if hasattr(os, "sched_getaffinity"):  # Ray does not heed what SLURM or `taskset` allows
            cpus = min(cpus, len(os.sched_getaffinity(0)))
    with reserved_port() as port:
        return ray_internals.start_bare_node(folder, cpus, OBJECT_STORE_BYTES, port)


@contextmanager
def reserved_port() -> Iterator[int]:
    """A free port. Linux gives it to nobody else meanwhile, yet lets a server that asks for it listen."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        if sys.platform != "linux":
            holder.close()
        yield port


def end(folder: Path) -> NoReturn:
    """Nothing in Ray needs saving, so it gets no time to drain."""
    try:
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(psutil.Process().children(), timeout=2)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        # A process may have started meanwhile. On Windows, Ray has the system end it together with this one.
        if hasattr(os, "killpg"):
            os.killpg(0, signal.SIGKILL)
        os._exit(1)


def main(folder: Path, cpus: int | None) -> None:
    def end_with_launcher() -> None:
        os.read(launcher, 1)
        end(folder)

    launcher = os.dup(0)  # Ray's processes must not inherit the pipe
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    watcher = threading.Thread(target=end_with_launcher)
    watcher.start()
    try:
        (folder / "address").write_bytes(f"{start_ray(folder, cpus)}\n".encode())
    except BaseException as error:
        # The launcher shows the last line. Some of Ray's messages go on with a traceback.
        print(str(error).strip().partition("\n")[0] or repr(error), file=sys.stderr, flush=True)
        end(folder)
    watcher.join()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) or None)
