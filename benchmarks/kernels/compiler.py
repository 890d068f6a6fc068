"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys

# Fused multiply-add is allowed. Sums are never reordered, and NaN and infinity are never assumed away.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
SIGNATURE = ((numba.int64,) * 5, numba.void)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into each kernel that calls it."""
    return numba.njit(forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True, **OPTIONS)(function)


class Entry:
    """A C function `void (data, mode, points, n, extra)`, compiled when it is first needed."""

    def __init__(self, function: Callable[..., None], name: str | None = None) -> None:
        if name:  # closures of one factory need names of their own, in the cache and in the linker
            function.__name__ = function.__qualname__ = name
        self._function = function
        self._compiled: Any = None

    @property
    def address(self) -> int:
        if self._compiled is None:
            compiled: Any = CFunc(self._function, SIGNATURE, locals={}, options=dict(OPTIONS))
            with suppress(RuntimeError):  # no folder is writable: compile in every process
                compiled._cache = _FolderCache(self._function)
            compiled.compile()
            self._compiled = compiled
        return int(self._compiled.address)


class _FolderCache(FunctionCache):
    """numba's cache, safe for many workers, and stale as soon as any file of this folder changes."""

    def __init__(self, function: Callable[..., None]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _folder_digest()

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba's own key pickles the closure, which differs from process to process.
        return signature, codegen.magic_tuple()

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
def _folder_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
