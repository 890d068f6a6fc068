"""What stands in a fingerprint for an object that cannot be pickled, such as a C library or a lock."""

import ctypes
import hashlib
import io
import os
import sys
import threading
from pathlib import Path
from typing import Any

C_DATA: Any = ctypes.Array.__base__
LOCKS = type(threading.Lock()), type(threading.RLock())
SEARCH_PATHS = "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PATH"

_first_contents: dict[int, str] = {}  # by a library's handle


def stand_in(item: Any) -> Any:
    """Plain data that changes when `item` could give other results, or None if there is no such thing."""
    if isinstance(item, ctypes.CDLL):
        functions = [function for _, function in sorted(vars(item).items()) if isinstance(function, C_DATA)]
        return _contents(item), [_signature(function) for function in functions]
    if isinstance(item, C_DATA):
        return _c_data(item)
    if isinstance(item, LOCKS) or _is_log(item):
        return type(item).__name__
    return None


def _c_data(item: Any) -> Any:
    if hasattr(item, "restype"):
        owners = [owner for owner in (item._objects or {}).values() if isinstance(owner, ctypes.CDLL)]
        return (_contents(owners[0]), _signature(item)) if owners else None
    if isinstance(item, ctypes.Array) and (view := memoryview(item)).format[-1] in "?bBhHiIlLqQfd":
        return None if "&" in view.format else (view.format, view.shape, view.tobytes())
    return None


def _signature(function: Any) -> list[str]:
    return [
        getattr(part, "__name__", "") for part in (function, function.restype, *(function.argtypes or ()))
    ]


def _contents(library: ctypes.CDLL) -> tuple[str, str]:
    """A process keeps the code that it first loaded, so a rebuilt file counts together with the old one."""
    name = library._name or ""
    folders = [folder for key in SEARCH_PATHS for folder in os.getenv(key, "").split(os.pathsep)]
    file = next((path for folder in ["", *folders] if (path := Path(folder, name)).is_file()), None)
    if file is None and Path(name).name != name:
        raise FileNotFoundError(f"the library {name} is no longer there")
    digest = hashlib.sha256(file.read_bytes()).hexdigest() if file else name  # one of the system's own
    return _first_contents.setdefault(library._handle, digest), digest


def _is_log(item: Any) -> bool:
    files = io.TextIOWrapper, io.BufferedWriter, io.FileIO
    if not isinstance(item, files) or item in (sys.stdout, sys.stderr):
        return False
    return item.closed or not item.readable()
