"""Attach this process to a running Ray without giving up its signals or its terminal."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .environment import QUIET, replaced, variables

with variables({}), replaced(sys, "excepthook", sys.excepthook):  # importing Ray changes both
    import ray
    from ray._private import ray_constants, utils
    from ray.job_config import JobConfig


class _OwnImportPath(JobConfig):
    """Ray puts the working directory first on workers' path, where a user's `runner.py` would shadow ours."""

    def _runtime_env_has_working_dir(self) -> bool:
        return True  # the one case in which it does not


@contextmanager
def attached(
    address: str, import_path: Sequence[str] = (), runtime_env: dict[str, Any] | None = None
) -> Iterator[None]:
    """Be a driver of the Ray at `address`. Its workers search `import_path` first."""
    config = _OwnImportPath(_py_driver_sys_path=list(reversed(import_path)))  # each is put in front in turn
    with variables({**QUIET, "RAY_ADDRESS": None}), silenced():
        try:
            with (
                replaced(utils, "set_sigterm_handler", lambda handler: None),
                replaced(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
                replaced(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            ):
                ray.init(
                    address,
                    job_config=config,
                    runtime_env=runtime_env,
                    configure_logging=False,
                    log_to_driver=False,
                )
            yield
        finally:
            ray.shutdown()


def forget_token() -> None:
    """Ray remembers the first token that it reads; make it look again."""
    ray._raylet.AuthenticationTokenLoader.instance().reset_cache()  # type: ignore[attr-defined]


@contextmanager
def silenced() -> Iterator[None]:
    """Keep Ray's log off the terminal: whatever matters becomes an event or a ClusterError."""
    logger = logging.getLogger("ray")
    with (
        replaced(logger, "handlers", [logging.NullHandler()]),
        replaced(logger, "propagate", False),
        replaced(ray._private.worker, "print_to_stdstream", lambda *_, **__: None),
    ):
        yield
