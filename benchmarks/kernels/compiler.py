"""The decorators of the functions' compiled code, in which sums are never reordered."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...compiler import jit, numba_internals


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into each kernel that calls it."""
    return jit.helper(function, forceinline=True, **numba_internals.NOT_CALLED_FROM_PYTHON)


class Entry(jit.CompiledEntry):
    """The entry of a stage."""

    def __init__(self, function: Callable[..., None], name: str | None = None) -> None:
        if name:  # closures of one factory need names of their own, in the cache and in the linker
            function.__name__ = function.__qualname__ = name
        super().__init__(function, watched=Path(__file__).parent.parent)  # for the constants in bases.py
