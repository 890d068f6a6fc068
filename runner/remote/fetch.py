"""Bring results from a cluster's head to this machine, through the dashboard."""

import tempfile
import zipfile
from pathlib import Path

from ..cluster.jobs import Dashboard
from ..errors import StorageError
from ..store.folder import Folder
from ..store.manifest import check_ours
from ..store.run_set import RunSet
from .archive import merge
from .job import ENTRY_POINT


def fetch_results(dashboard: Dashboard, location: str, local: Folder) -> RunSet:
    """`local` changes only once everything has arrived whole."""
    check_ours(local)
    with tempfile.TemporaryDirectory() as scratch:
        download, unpacked = Path(scratch, "results.zip"), Path(scratch, "results")
        try:
            dashboard.download(ENTRY_POINT, ["pack", location], download)
            with zipfile.ZipFile(download) as archive:
                archive.extractall(unpacked)
        except OSError as error:
            raise StorageError(
                f"cannot keep the download in {scratch}: {error.strerror}. Free some space, or set TMPDIR."
            ) from None
        return merge(Folder(unpacked), local)
