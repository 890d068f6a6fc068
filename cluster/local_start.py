"""Tell a slow start of the local Ray from one that has stalled or failed."""

import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import ClusterError

LOOK_SECONDS = 1.0
NOTICE_LOOKS = 20
# Looks are counted rather than seconds, so that a spell in which the launcher was suspended does not count.
PATIENCE_LOOKS = 120
PROGRESS_BYTES = 2**20
SERVERS = "gcs_server", "raylet"
COMPLAINT = re.compile(r"^\[[^]]* [CEF] \d+ \d+\] (?:\(\w+\) )?\S+:\d+: +(\w.*)", re.MULTILINE)


class StartWatch:
    """Follows the processes under `supervisor`, whose files lie in `folder`.

    Starting is mostly loading code, so progress shows as a change in the memory that a process holds. CPU
    time would not tell: a process that polls in vain uses as much as one that a busy machine starves.
    """

    def __init__(self, supervisor: int, folder: Path) -> None:
        self._supervisor, self._folder = supervisor, folder
        self._sizes: dict[int, int] = {}
        self._servers: set[str] = set()
        self._unseen: set[str] = set()
        self._looks = self._last_progress = 0
        self._next_look = 0.0

    def look(self) -> None:
        """Call this often. Raises ClusterError once waiting is of no use."""
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + LOOK_SECONDS
        self._looks += 1
        living = set()
        for process in family(self._supervisor):
            with suppress(psutil.Error):
                name = process.name().removesuffix(".exe")
                if name in SERVERS:
                    self._servers.add(name)
                if process.status() != psutil.STATUS_ZOMBIE:
                    living.add(name)
                    self._note_size(process.pid, process.memory_info().rss)
        # Twice in a row, since a listing of processes can fail while others come and go.
        unseen, self._unseen = self._unseen, self._servers - living
        if ended := unseen & self._unseen:
            name = min(ended)
            raise failure(f"its process {name} ended", self._complaint(name))
        if self._looks - self._last_progress >= PATIENCE_LOOKS:
            raise failure(f"it made no progress for {PATIENCE_LOOKS * LOOK_SECONDS:g} s")
        if self._looks == NOTICE_LOOKS:
            print("Ray is still starting. The launch waits as long as it makes progress.", file=sys.stderr)

    def _note_size(self, pid: int, size: int) -> None:
        if abs(size - self._sizes.get(pid, 0)) >= PROGRESS_BYTES:
            self._sizes[pid], self._last_progress = size, self._looks

    def _complaint(self, server: str) -> str:
        """The first error in its logs, which are removed with the folder."""
        for log in sorted(self._folder.glob(f"session_2*/logs/{server}.*")):
            with suppress(OSError):
                if found := COMPLAINT.search(log.read_text(encoding="utf-8", errors="replace")):
                    return found[1]
        return ""


def family(pid: int) -> list[psutil.Process]:
    """A process and its descendants."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def failure(cause: str, last_words: str = "") -> ClusterError:
    return ClusterError(
        f"Ray did not start: {cause}. Check that this machine has memory and CPU time to spare, and launch "
        f"again; --workers 0 runs without Ray.{f' It said: {last_words}' if last_words else ''}"
    )
