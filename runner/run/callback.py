"""The compiled entry of a function written in Python.

It calls through Python's C API. A ctypes callback would print and drop an exception that strikes as the
call begins or ends, and leave whatever was in memory to count as the value.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from ..algorithms.parts.objective import FOCUS
from .ledger import ERROR, compile_entry, floats_at, ledgers_at, ports_at


@cache
def entry() -> CFunc:
    """Its data is the ledger, which names the Python `callback` and the list that takes its `errors`."""
    return compile_entry(_entry)


def _entry(address: int, mode: int, points: int, count: int, extra: int) -> None:
    ledger = ledgers_at(address, 1)[0]
    if mode != FOCUS and not _completes(ledger.callback, ledger.errors, mode, points, count, extra):
        ports_at(ledger.port, 1)[0].stopped = ERROR
        values = floats_at(extra, count)
        for i in range(count):
            values[i] = np.nan


@intrinsic
def _completes(_: Any, callback: Any, errors: Any, mode: Any, points: Any, count: Any, extra: Any) -> Any:
    """Call `callback(mode, points, count, extra)`. If it raises, append the exception to `errors`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)

        def call(name: str, returns: Any, *arguments: Any) -> None:
            kind = ir.FunctionType(returns, [argument.type for argument in arguments])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

        lock = python.gil_ensure()
        function, raised = (builder.inttoptr(value, python.pyobj) for value in values[:2])
        numbers = [python.long_from_longlong(value) for value in values[2:]]
        result = python.call_function_objargs(function, numbers)
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            slots = [cgutils.alloca_once(builder, python.pyobj) for _ in range(3)]
            python.err_fetch(*slots)
            call("PyErr_NormalizeException", ir.VoidType(), *slots)
            kind, error, traceback = map(builder.load, slots)
            with builder.if_then(cgutils.is_not_null(builder, traceback)):
                call("PyException_SetTraceback", ir.IntType(32), error, traceback)
            python.list_append(raised, error)
            for item in (kind, error, traceback):
                python.decref(item)
        for item in (result, *numbers):
            python.decref(item)
        python.gil_release(lock)
        return cgutils.is_not_null(builder, result)

    return types.boolean(*[types.int64] * 6), generate
