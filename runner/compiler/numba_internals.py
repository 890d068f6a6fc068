"""All that we use of numba beyond its public interface. It only saves time.

Where a release of numba lacks one of these parts, kernels compile the public way, anew in every process.
numba's public cache is no substitute: it would go on running old code after a change to a helper's file.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba import types
from numba.extending import intrinsic

from .llvm import cast_to

MISSING = ImportError, AttributeError, TypeError


def _supported(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options of the compiler that it still has."""
    with suppress(*MISSING):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def _builds_arrays() -> bool:
    with suppress(*MISSING):
        from numba.core.base import BaseContext

        return hasattr(BaseContext, "populate_array")
    return False


# Without numba's runtime a kernel cannot allocate, and a row of an array costs no reference count.
# The public `carray` needs the runtime, so it can be left out only where we can build arrays ourselves.
NO_RUNTIME = _supported(_nrt=False) if _builds_arrays() else {}
NOT_CALLED_FROM_C = _supported(no_cfunc_wrapper=True)
NOT_CALLED_FROM_PYTHON = _supported(no_cpython_wrapper=True)


def array_viewer(dtype: Any) -> Any:
    """`view(address, length)`, with which a kernel sees memory as an array of this type."""
    item, size = numba.from_dtype(np.dtype(dtype)), np.dtype(dtype).itemsize
    if not NO_RUNTIME:
        pointer = cast_to(types.CPointer(item))
        return numba.njit(lambda address, length: numba.carray(pointer(address), length))
    kind = types.Array(item, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, step = context.make_array(kind)(context, builder), context.get_constant(types.intp, size)
        data = builder.inttoptr(values[0], array.data.type)
        context.populate_array(
            array, data=data, shape=[values[1]], strides=[step], itemsize=step, meminfo=None
        )
        return array._getvalue()

    return intrinsic(lambda _, address, length: (kind(types.int64, types.int64), generate))


def c_function(function: Callable[..., Any], signature: Any, options: dict[str, Any], stamp: Any) -> Any:
    """Like `numba.cfunc`, but from our cache, which must be attached before the function compiles."""
    with suppress(*MISSING):
        from numba.core.ccallback import CFunc

        compiled = CFunc(function, (signature.args, signature.return_type), locals={}, options=dict(options))
        attach_cache(compiled, function, stamp, by_name=True)
        compiled.compile()
        return compiled
    return numba.cfunc(signature, **options)(function)


def attach_cache(compiled: Any, function: Callable[..., Any], stamp: Any, by_name: bool = False) -> None:
    """Keep the machine code on disk while `stamp` stays the same.

    With `by_name`, the function's name alone tells it from the other closures of its factory.
    """
    with suppress(*MISSING, RuntimeError):  # the last if no folder is writable
        if hasattr(compiled, "_cache"):
            compiled._cache = _cache_class()(function, stamp, by_name)


@cache
def _cache_class() -> type:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class KernelCache(FunctionCache):
        """numba's cache watches only a kernel's own file, and takes no lock against other workers."""

        def __init__(self, function: Callable[..., Any], stamp: Any, by_name: bool) -> None:
            super().__init__(function)
            if not hasattr(self._cache_file, "_source_stamp"):
                raise AttributeError("_source_stamp")
            self._cache_file._source_stamp, self._by_name = stamp, by_name

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            if self._by_name:  # numba's own key pickles the closure, which differs from process to process
                return signature, codegen.magic_tuple()
            return super()._index_key(signature, codegen)

        def load_overload(self, signature: Any, context: Any) -> Any:
            with suppress(Exception), self._lock():  # an unreadable entry is compiled again
                rtsys.initialize(context)  # numba would import its whole compiler here, which takes a second
                return self._load_overload(signature, context)

        def save_overload(self, signature: Any, code: Any) -> None:
            with suppress(Exception), self._lock():  # a full disk costs only the cache
                super().save_overload(signature, code)

        def _lock(self) -> FileLock:
            return FileLock(Path(self.cache_path) / "kernels.lock", timeout=30)

    return KernelCache
