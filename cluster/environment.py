"""The settings that Ray and its workers run under, and temporary changes to this process."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

# Ray reads these as it is imported, in this process and in those it starts.
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, Ray would upload the working directory
}
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)


@contextmanager
def variables(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables (None removes one), then undo that and whatever else Ray has set."""
    before = dict(os.environ)
    _apply(changes)
    try:
        yield
    finally:
        rays = [name for name in {*before, *os.environ} if name.startswith("RAY_")]
        _apply({name: before.get(name) for name in [*changes, *rays, "PYTHONBREAKPOINT"]})


@contextmanager
def attributes(*changes: tuple[object, str, object]) -> Iterator[None]:
    """Set each (owner, attribute, value) for the length of the block."""
    with ExitStack() as undo:
        for owner, name, value in changes:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


def _apply(changes: Mapping[str, str | None]) -> None:
    for name, value in changes.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
