"""How the algorithms' kernels are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and a row of an array costs no reference count.
# Fused multiply-add is allowed; the flags that assume no NaN or infinity never are.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cast(Function, cached(numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function), function))


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def view(function: Function) -> Function:
    """Like `inline`, for a helper that returns part of an array, which numba allows only so."""
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))


def cached(compiled: Any, function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        compiled._cache = SharedCache(function)
    return compiled


class SharedCache(FunctionCache):
    """numba's cache, made safe for many workers and for edits to the helpers that a kernel calls.

    numba watches only a kernel's own file. This also watches its folder and `parts`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
        self._cache_file._source_stamp = tuple(map(_digest, folders))

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # numba would import its whole compiler here, which takes a second
        with suppress(Exception), self._lock():  # an unreadable entry is compiled again
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(Exception), self._lock():  # a full disk costs only the cache
            super().save_overload(signature, code)

    def _lock(self) -> FileLock:
        return FileLock(Path(self.cache_path) / "kernels.lock", timeout=30)


@cache
def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()
