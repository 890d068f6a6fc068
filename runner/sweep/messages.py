"""What the launcher sends to a task, and what the task says back."""

from dataclasses import dataclass
from typing import Any

from ..cluster import Lap
from ..plugins.catalog import Source
from ..run.spec import Combination
from ..store.run_set import Failure
from ..store.shards import Parcel

PREPARATION_SECONDS = 600  # for imports and compilation, which a timeout does not count

Job = tuple[Combination, int]  # one run: a combination and a seed


@dataclass(frozen=True)
class Order:
    """What all the tasks of one launch share."""

    location: str
    lease: str  # by which a worker knows the launcher's folder from another at the same path
    checkpoint_seconds: float
    sources: dict[tuple[Any, str], Source]
    timeout: float | None = None  # of each run


@dataclass(frozen=True)
class Batch:
    """Runs to make in turn. Those that would make the task take much longer than `seconds` are given back."""

    jobs: list[Job]
    seconds: float
    checkpoint: bytes | None = None  # of its only run
    announces_each: bool = True  # run, under a timeout; a launcher cannot hear of a million tiny ones


@dataclass(frozen=True)
class Began(Lap):
    """Under a timeout: a run's time starts. It has no id if further runs may follow unannounced."""

    run_id: str | None


@dataclass(frozen=True)
class Compiling:
    """A kernel is not in the node's cache."""


@dataclass(frozen=True)
class Ended:
    """The batch's next runs are over. The task gives back all others, but for one that it may be making."""

    parcel: Parcel | None
    failures: list[Failure]
    evaluations: list[int]  # of each run, whether it finished or failed
    seconds: list[float]  # likewise, without compilation, and since its last `Advanced`
    keeps_next: bool


# The rest are about a run that has its task to itself.
@dataclass(frozen=True)
class Advanced:
    share: float
    evaluations: int
    seconds: float


@dataclass(frozen=True)
class Saved:
    """A checkpoint. `data` is there if the worker could not write it itself."""

    data: bytes | None


@dataclass(frozen=True)
class Restarted:
    """The checkpoint was whole, but does not fit this version of the algorithm."""
