"""The product's own code, packed for a cluster's nodes."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import ClusterError


def installed_package() -> Path:
    """The folder of the top-level package that this module was imported from."""
    package = Path(__file__).parents[1]
    if package.name != __name__.partition(".")[0]:
        raise ClusterError("a checkout without symbolic links cannot be sent as it is. Run `pip install .`")
    return package


@contextmanager
def packed_code() -> Iterator[str]:
    """A copy of the package, with links followed.

    Ray names an upload after its content. Leaving caches out keeps that name, and so the folder on each
    node, the same from launch to launch: kernels compiled there once are found again.
    """
    package = installed_package()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, package.name)
        shutil.copytree(package, copy, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        yield str(copy)
