"""The product's own code, packed for a cluster's nodes."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PACKAGE = __name__.partition(".")[0]
# These lie side by side: in the package once it is installed, and beside it in a checkout.
SIBLINGS = "algorithms", "benchmarks", "cluster"


@contextmanager
def packed_code() -> Iterator[str]:
    """A copy of the package, laid out as it is when installed.

    Ray names an upload after its content. Leaving caches out keeps that name, and so the folder on each
    node, the same from launch to launch: kernels compiled there once are found again.
    """
    home, caches = Path(sys.modules[PACKAGE].__path__[0]), shutil.ignore_patterns("__pycache__", ".*")

    def left_out(folder: str, names: list[str]) -> set[str]:
        return caches(folder, names).union(SIBLINGS if Path(folder) == home else ())

    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(home, Path(scratch, PACKAGE), ignore=left_out)
        for name in SIBLINGS:
            shutil.copytree(Path(__file__).parents[1] / name, copy / name, ignore=caches)
        yield str(copy)
