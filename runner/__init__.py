"""Compare optimizers: one grid, compiled kernels, Ray, Parquet and Wilcoxon tests."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import parts
    from .algorithms.parts.algorithm import Algorithm
    from .algorithms.parts.objective import Objective
    from .api import builtin, compare, launch, load, minimize, problem, report, resume
    from .errors import ClusterError, InputError, MissingRunsWarning, StorageError
    from .interactive import Analysis, AnalysisTable
    from .plugins.definitions import algorithm, function
    from .results import Results

__version__ = "0.2.0"
__all__ = [
    "Algorithm",
    "Analysis",
    "AnalysisTable",
    "ClusterError",
    "InputError",
    "MissingRunsWarning",
    "Objective",
    "Results",
    "StorageError",
    "algorithm",
    "builtin",
    "compare",
    "function",
    "launch",
    "load",
    "minimize",
    "parts",
    "problem",
    "report",
    "resume",
]

# A checkout on Windows, or an unpacked sdist, lacks the links to the packages that lie beside this one.
if not Path(__file__).with_name("cluster").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

# Each name is imported on first use, so that `import runner` and `runner --help` are quick.
_HOMES = {
    "algorithms.parts.algorithm": ["Algorithm"],
    "algorithms.parts.objective": ["Objective"],
    "api": ["builtin", "compare", "launch", "load", "minimize", "problem", "resume"],
    "errors": ["ClusterError", "InputError", "MissingRunsWarning", "StorageError"],
    "interactive": ["Analysis", "AnalysisTable"],
    "plugins.definitions": ["algorithm", "function"],
    "results": ["Results"],
}


def __getattr__(name: str) -> Any:
    if name in ("parts", "report"):  # the package `report` can be called as the function
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'runner' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
