"""A definition made in a script, a notebook or an installed package, in a form that reaches workers."""

import inspect
import io
from contextlib import ExitStack
from dataclasses import dataclass, fields
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle

from ..errors import InputError
from .definitions import Definition
from .fingerprint import Fingerprint, is_installed

_known: dict[str, Definition] = {}  # the originals in the launcher, and one copy of each in a worker


@dataclass(frozen=True)
class Snapshot:
    digest: str
    pickled: bytes  # travels to workers, and is never stored

    def definition(self) -> Definition:
        if self.digest not in _known:
            _known[self.digest] = cloudpickle.loads(self.pickled)
        return _known[self.digest]


def take_snapshot(definition: Definition) -> Snapshot:
    try:
        if hasattr(definition.subject, "model_rebuild"):
            definition.subject.model_rebuild()  # pydantic's deferred validators do not survive pickling
        fingerprint = _fingerprint(definition)
        snapshot = Snapshot(fingerprint.digest, _pickled(definition, fingerprint.modules))
    except Exception as error:
        raise InputError(
            f"the {definition.kind} '{definition.name}' uses something that cannot be sent to workers "
            f"({error}). Create that object inside it, or move it to a plug-in file."
        ) from None
    # Both of these hold on to the global values of an earlier call.
    for compiled in fingerprint.compiled:
        compiled.recompile()
    for cached in fingerprint.cached:
        cached.cache_clear()
    _known[snapshot.digest] = definition
    return snapshot


def _fingerprint(definition: Definition) -> Fingerprint:
    fingerprint = Fingerprint()
    fingerprint.add([definition.name, definition.subject])
    if definition.facts:
        fingerprint.add([getattr(definition.facts, field.name) for field in fields(definition.facts)])
    if (home := inspect.getmodule(definition.subject)) and is_installed(home):
        fingerprint.add_package(home)
    return fingerprint


def _pickled(definition: Definition, own_modules: set[ModuleType]) -> bytes:
    """Workers may not be able to import the user's own modules, so those travel by value."""
    with ExitStack() as cleanup:
        for module in own_modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(buffer := io.BytesIO()).dump(definition)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if hasattr(type(item), "cache_clear"):  # from lru_cache; it would travel as a name only
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
