"""A definition made in a script, a notebook or an installed package, in a form that reaches workers."""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ..errors import InputError
from .blame import is_library
from .definitions import Definition


@dataclass(frozen=True)
class Snapshot:
    digest: str
    pickled: bytes  # travels to workers, and is never stored

    def definition(self) -> Definition:
        if self.digest not in _known:
            _known[self.digest] = cloudpickle.loads(self.pickled)
        return _known[self.digest]


_known: dict[str, Definition] = {}  # the originals in the launcher, and one copy of each in a worker


def take_snapshot(definition: Definition) -> Snapshot:
    fingerprint = _Fingerprint()
    try:
        if hasattr(definition.subject, "model_rebuild"):
            definition.subject.model_rebuild()  # pydantic's deferred validators do not survive pickling
        fingerprint.add([definition.name, definition.subject])
        if definition.facts:
            fingerprint.add([getattr(definition.facts, field.name) for field in fields(definition.facts)])
        if (home := inspect.getmodule(definition.subject)) and _is_library(home):
            fingerprint.add_package(home)
        # Workers may not be able to import the user's own modules, so those travel by value.
        added = [
            m for m in fingerprint.modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            digest = fingerprint.hash.hexdigest()[:20]
            _known[digest] = definition
            return Snapshot(digest, cloudpickle.dumps(definition))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
    except Exception as error:
        raise InputError(
            f"the {definition.kind} '{definition.name}' uses something that cannot be sent to workers "
            f"({error}). Create that object inside it, or move it to a plug-in file."
        ) from None


class _Fingerprint:
    """A hash of code and of all that it refers to, which is the same in every process."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, Any] = {}

    def add(self, item: Any) -> None:
        if item is None or isinstance(item, bool | int | float | complex | str | bytes):
            self.hash.update(f"{item!r};".encode())
        elif isinstance(item, np.ndarray | np.generic) and not item.dtype.hasobject:
            self.add([str(item.dtype), repr(item.shape), item.tobytes()])
        elif isinstance(item, tuple) or id(item) not in self._seen:
            self._seen[id(item)] = item  # kept alive, so that its id is not used again
            parts = list(self._parts(item))
            self.add(len(parts))
            for part in parts:
                self.add(part)

    def add_package(self, module: ModuleType) -> None:
        top = sys.modules[module.__name__.partition(".")[0]]
        files = [
            file for folder in getattr(top, "__path__", ()) for file in sorted(Path(folder).rglob("*.py"))
        ]
        self.add([file.read_bytes() for file in files or [Path(module.__file__ or "")] if file.is_file()])

    def _parts(self, item: Any) -> Iterator[Any]:
        item = getattr(item, "py_func", item)  # what numba compiled
        if isinstance(item, list | tuple):
            yield from item
        elif isinstance(item, set | frozenset):
            yield from sorted(item, key=repr)
        elif isinstance(item, dict):
            yield from item.items()
        elif isinstance(item, partial):
            yield item.func, item.args, item.keywords
        elif isinstance(item, staticmethod | classmethod):
            yield item.__func__
        elif isinstance(item, property):
            yield item.fget
        elif inspect.ismethod(item):
            yield item.__func__, item.__self__
        elif isinstance(item, ModuleType):
            yield item.__name__
            if self._is_own(item):
                yield {name: value for name, value in vars(item).items() if not name.startswith("__")}
        elif isinstance(item, CodeType):
            yield item.co_code, item.co_consts, item.co_names, item.co_varnames
        elif isinstance(item, FunctionType | type):
            yield item.__qualname__
            if self._is_own(sys.modules.get(item.__module__)):
                yield from _class_parts(item) if isinstance(item, type) else _function_parts(item)
            else:
                yield (
                    item.__module__,
                    [cell.cell_contents for cell in getattr(item, "__closure__", None) or ()],
                )
        elif hasattr(item, "__dict__") and self._is_own(sys.modules.get(type(item).__module__)):
            yield type(item), vars(item)
        else:
            yield cloudpickle.dumps(item)

    def _is_own(self, module: ModuleType | None) -> bool:
        if module is not None and _is_library(module):
            return False
        if module is not None and module.__name__ != "__main__":
            self.modules.add(module)
        return True


def _is_library(module: ModuleType) -> bool:
    top, file = module.__name__.partition(".")[0], getattr(module, "__file__", None) or ""
    return top != "__main__" and (is_library(file) or top == "runner" or top in sys.stdlib_module_names)


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__, function.__kwdefaults__
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    names = sorted(set(_global_names(function.__code__)))
    yield {name: function.__globals__[name] for name in names if name in function.__globals__}


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (
        step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _class_parts(kind: type) -> Iterator[Any]:
    yield kind.__bases__
    for name, member in vars(kind).items():
        generated = name.startswith(("_abc", "model_")) or (
            name.startswith("__") and not inspect.isfunction(member)
        )
        if (
            not generated
            and not inspect.ismemberdescriptor(member)
            and not inspect.isgetsetdescriptor(member)
        ):
            yield name, member
