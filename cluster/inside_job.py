"""The other side of `jobs.py`: what runs inside a job, on the cluster's head."""

import hashlib
import json
import os
import signal
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path

PYTHON = "SWARM_RUNNER_PYTHON"
LOG_FOLDER = "SWARM_RUNNER_LOG_FOLDER"
OFFER = "ready to download: "
OFFER_SECONDS = 6 * 3600  # an offer ends by itself if its client has vanished


def note_surroundings() -> None:
    """Runs in the Ray worker that starts a job, and leaves the job what only a process of Ray's knows."""
    import ray

    node = ray.get_runtime_context()
    os.environ[LOG_FOLDER] = str(Path(node.get_temp_dir(), node.get_session_name(), "logs"))
    os.environ[PYTHON] = sys.executable  # the `python` on a head's PATH is often not Ray's own


def offer(write: Callable[[Path], object]) -> None:
    """Have `write` make a file, and hold it for `Dashboard.download` until the job is stopped.

    The only files that a dashboard serves are those in a node's log folder, so it lies there.
    """
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    path = Path(os.environ[LOG_FOLDER], f"download-{uuid.uuid4().hex}.bin")
    try:
        write(path)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        print(OFFER + json.dumps([path.name, digest]), flush=True)
        time.sleep(OFFER_SECONDS)
    finally:
        path.unlink(missing_ok=True)
