"""Compile functions with numba, all under the same options, and keep their machine code on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

from . import numba_internals

HERE = Path(__file__).parent
# Fused multiply-add is allowed. The flags that assume no NaN or infinity never are.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}} | numba_internals.NO_RUNTIME


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """A function that is compiled into the kernels that call it, and so needs no cache of its own."""
    return numba.njit(**OPTIONS | numba_internals.NOT_CALLED_FROM_C | options)(function)


def cached_kernel(function: Callable[..., Any], watched: Path) -> Any:
    """A function that Python calls. It may call helpers from its own folder and from `watched`."""
    compiled = helper(function)
    numba_internals.attach_cache(compiled, function, _stamp(function, watched))
    return compiled


class CompiledEntry:
    """A function in the form of `entry.py`, compiled when its address is first needed."""

    def __init__(self, function: Callable[..., None], watched: Path) -> None:
        self._function, self._watched = function, watched

    @property
    def address(self) -> int:
        return int(self._compiled.address)

    @cached_property
    def _compiled(self) -> Any:
        stamp = _stamp(self._function, self._watched)
        return numba_internals.c_function(self._function, numba.void(*[numba.int64] * 5), OPTIONS, stamp)


def _stamp(function: Callable[..., Any], watched: Path) -> tuple[str, ...]:
    """Changes with any source that the function's machine code may hold."""
    return tuple(map(_digest, (Path(inspect.getfile(function)).parent, watched, HERE)))


@cache
def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()
