"""The compiled stages. Importing this loads numba, so the suites do it only when they build a problem."""

from . import chained, coordinatewise, coupled
from .composition import Blend
from .coupled import schwefel213
from .linear import multiplied
from .noise import plus_noise, scaled_by_noise
from .stage import Stage
from .transforms import shifted, snapped

__all__ = [
    "Blend",
    "Stage",
    "base",
    "multiplied",
    "plus_noise",
    "scaled_by_noise",
    "schwefel213",
    "shifted",
    "snapped",
]


def base(name: str, dimension: int) -> Stage:
    """The stage of the base function with this name."""
    family = next(module for module in (coordinatewise, chained, coupled) if hasattr(module, name))
    return getattr(family, name)(dimension)
