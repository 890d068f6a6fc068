"""Run a bundle's code from memory, so that an edit during a sweep cannot mix two versions."""

import atexit
import linecache
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError
from ..run.children import inherited, pools_supervised
from ..streams import GlobalStreams
from .bundle import Bundle
from .definitions import Definitions, registering
from .tracebacks import cause_of, is_library

DATA_ADVICE = '. List data files in the grid, as files = ["data.csv"], and open them beside __file__.'

_loaded: dict[tuple[str, str | None], "Plugin"] = {}
_for_life = ExitStack()


def load(bundle: Bundle) -> "Plugin":
    key = bundle.digest, bundle.folder
    if key not in _loaded:
        _loaded[key] = Plugin(bundle)
    return _loaded[key]


class Plugin(MetaPathFinder, Loader):
    """A loaded bundle. Its modules can be imported only while it is `active`, so two plug-ins never clash."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.name = f"swarm_runner_plugin_{bundle.digest}"
        self.definitions: Definitions = {}
        self._root = _root(bundle)
        self._sources = {
            name.removesuffix(".py").removesuffix("/__init__").replace("/", "."): name
            for name in bundle.files
            if name.endswith(".py") and name != bundle.entry
        }
        self._tops = {module.partition(".")[0] for module in self._sources}
        self._sources[self.name] = bundle.entry
        self._modules: dict[str, ModuleType] = {}
        before = set(sys.modules)
        try:
            with self.active(), registering(self.definitions):
                sys.modules.pop(self.name, None)
                self._main = import_module(self.name)
        except (Exception, SystemExit) as error:
            advice = DATA_ADVICE if isinstance(error, FileNotFoundError) else ""
            raise InputError(f"{cause_of(error)}{advice}") from None
        imported = [sys.modules[name] for name in sys.modules.keys() - before - {self.name}]
        files = [vars(module).get("__file__") for module in imported if isinstance(module, ModuleType)]
        self.untracked = sorted(
            file for file in files if file and Path(file).is_absolute() and not is_library(file)
        )

    @contextmanager
    def active(self) -> Iterator[None]:
        outside = self._take_modules()
        sys.modules.update(self._modules)
        if imported := hasattr(self, "_main"):
            sys.modules[self.name] = self._main
        sys.meta_path.insert(0, self)
        try:
            # A worker that was started by the import would import it again, and start another.
            with inherited(self.name, _Heirloom(self.bundle) if imported else None), pools_supervised():
                yield
        finally:
            sys.meta_path.remove(self)
            self._modules = self._take_modules()
            sys.modules.update(outside)

    def _take_modules(self) -> dict[str, ModuleType]:
        names = (
            [name for name in list(sys.modules) if name.partition(".")[0] in self._tops] if self._tops else []
        )
        return {name: sys.modules.pop(name) for name in names}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        file = self._sources.get(name)
        is_package = any(module.startswith(f"{name}.") for module in self._sources)
        if file is None:
            return ModuleSpec(name, None, is_package=True) if is_package else None
        is_package |= file.endswith("/__init__.py")
        spec = ModuleSpec(name, self, origin=str(self._root / file), is_package=is_package)
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self._sources[module.__name__]
        path, text = str(self._root / file), self.bundle.files[file].decode()
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
        # A shift drawn at import must be the same in every process.
        with GlobalStreams(0).installed(), _empty_numba_cache() if "cache" in text else nullcontext():
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))


class _Heirloom:
    """Makes a plug-in importable in the workers of its own process pool, which begin without it."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle

    def __reduce__(self) -> tuple[Any, ...]:
        return _adopt, (self._bundle,)


def _adopt(bundle: Bundle) -> _Heirloom:
    _for_life.enter_context(load(bundle).active())
    return _Heirloom(bundle)


@contextmanager
def _empty_numba_cache() -> Iterator[None]:
    """Under `cache=True`, numba would go on running old code after an edit to another file."""
    config: Any = import_module("numba").config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(_scratch())
    try:
        yield
    finally:
        config.CACHE_DIR = previous


def _scratch() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="swarm-runner-plugin-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _root(bundle: Bundle) -> Path:
    """What `__file__` points into: the user's folder while it holds the same data, or else a copy."""
    if bundle.folder and all(_holds(Path(bundle.folder, n), content) for n, content in bundle.files.items()):
        return Path(bundle.folder)
    root = _scratch()
    for name, content in bundle.files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and (path.suffix == ".py" or path.read_bytes() == content)
