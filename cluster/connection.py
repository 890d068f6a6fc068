"""The three ways to reach Ray: the caller's own, a private instance, or a cluster."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .errors import ClusterError
from .worker import ONE_THREAD

if TYPE_CHECKING:
    from .session import Session


@contextmanager
def open_session(
    address: str | None, workers: int | None, stopped: Callable[[], bool]
) -> Iterator["Session | None"]:
    """Yields None if `stopped()` turns true before Ray is ready."""
    if stopped():
        yield None
    elif "ray" in sys.modules and sys.modules["ray"].is_initialized():
        if address not in (None, "auto"):
            raise ClusterError(
                f"cannot join {address}: this process is already connected to Ray. "
                "Leave the address out to use that connection, or call ray.shutdown() first."
            )
        from .session import Session

        yield Session(workers, runtime_env={"env_vars": ONE_THREAD})
    elif address is None:
        from .private import private_session

        with private_session(workers, stopped) as session:
            yield session
    else:
        from .join import cluster_session

        with cluster_session(address, workers) as session:
            yield session
