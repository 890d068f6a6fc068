"""The one form in which compiled code asks for values, from the evaluator or from a function.

An entry is a C function `void entry(data, mode, points, n, extra)`. Addresses travel as int64.

mode        points            n                  extra
FULL        n x D             number of points   n values, written
FOCUS       the context, D    k                  k distinct int64 coordinates
IN_CONTEXT  n x k             number of points   n values, written

IN_CONTEXT evaluates the context of the last FOCUS with those coordinates replaced.
"""

import ctypes
from typing import Any

FULL, FOCUS, IN_CONTEXT = range(3)
ENTRY = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 5)


def address_of(array: Any) -> int:
    try:  # several times faster than `array.ctypes`, which takes longer than most batches
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):  # read-only or empty
        return array.ctypes.data
