"""What a cluster's head runs for `runner submit` and `runner fetch`.

Its arguments are `sweep LOCATION WORKERS` (0 for no limit) or `pack LOCATION`.
"""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import OUT_OF_MEMORY, InputError, StorageError

if TYPE_CHECKING:
    from ..store.folder import Folder

ENTRY_POINT = "runner.remote.job"
KEPT_GRID = "submitted-grid"  # in the job's working directory; the hyphen keeps it from being imported


def sweep(location: str, workers: str) -> int:
    from ..analysis import print_summary
    from ..store.folder import Folder
    from ..sweep.kept_grid import recall_grid
    from ..sweep.launcher import memory_limit, run_sweep

    grid = recall_grid(Folder(KEPT_GRID), memory_limit("auto"))
    comparison = run_sweep(grid, lasting(location), int(workers) or None, "auto")
    print_summary(comparison)
    results = comparison.results
    if results.failures:
        print(f"{len(results.failures):,} of the runs failed; `runner status` shows why.", file=sys.stderr)
    return 1 if results.failures else 0


def pack(location: str) -> int:
    from ..cluster.inside_job import offer
    from .archive import pack

    offer(partial(pack, lasting(location)))
    return 0


def lasting(location: str) -> "Folder":
    """A relative path starts from the home folder: a job's working directory is a temporary copy."""
    from ..store.folder import Folder

    return Folder(location if "://" in location else Path.home() / Path(location).expanduser())


def main(command: str, *arguments: str) -> int:
    try:
        return sweep(*arguments) if command == "sweep" else pack(*arguments)
    except ModuleNotFoundError as error:
        problem = f"the cluster lacks the Python package {error.name}. Install swarm-runner on every node."
    except (InputError, StorageError) as error:
        problem = str(error)
    except MemoryError:
        problem = OUT_OF_MEMORY
    except KeyboardInterrupt:
        print("stopped, with everything saved. Submit the grid again to continue.", file=sys.stderr)
        return 130
    print(f"error: {problem}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
