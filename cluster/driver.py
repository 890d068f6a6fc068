"""Attach this process to a running Ray, as its "driver", without giving up its signals or its terminal."""

import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from . import ray_internals
from .environment import QUIET, attributes, variables

with variables({}), attributes((sys, "excepthook", sys.excepthook)):  # importing Ray changes both
    import ray

TOKEN_FIX = (
    "Put the cluster's token (`ray get-auth-token` on its head prints it) in RAY_AUTH_TOKEN, or in a file "
    "that RAY_AUTH_TOKEN_PATH names, and set RAY_AUTH_MODE=token. For a cluster without authentication, "
    "set RAY_AUTH_MODE=disabled."
)


def version_fix(theirs: str) -> str:
    """What to install, and where, when a cluster runs another version of Ray."""
    oldest, newest = ray_internals.OLDEST, ray_internals.NEWEST
    if _minor(oldest) <= _minor(theirs) <= _minor(newest):
        return f"Install the cluster's version here: `pip install 'ray[default]=={theirs}'`."
    return (
        f"swarm-runner works with Ray {oldest} to {newest}, so start the cluster with one of those: "
        f"`pip install 'ray[default]=={ray.__version__}'` on its nodes."
    )


def _minor(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


@contextmanager
def attached(
    address: str, import_path: Sequence[str] = (), runtime_env: dict[str, Any] | None = None
) -> Iterator[None]:
    """Be a driver of the Ray at `address`. Its workers search `import_path` first."""
    with variables({**QUIET, "RAY_ADDRESS": None}), silenced():
        try:
            with attributes(*ray_internals.unobtrusive_init()):
                ray.init(
                    address,
                    job_config=ray_internals.job_config(import_path),
                    runtime_env=runtime_env,
                    configure_logging=False,
                    log_to_driver=False,
                )
            yield
        finally:
            ray.shutdown()


@contextmanager
def silenced() -> Iterator[None]:
    """Keep Ray's log off the terminal: whatever matters becomes an event or an error."""
    logger = logging.getLogger("ray")
    with attributes(
        (logger, "handlers", [logging.NullHandler()]),
        (logger, "propagate", False),
        ray_internals.no_printing(),
    ):
        yield
