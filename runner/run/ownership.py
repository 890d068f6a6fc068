"""How much of an algorithm is ours, and how much a user's."""

from functools import lru_cache
from inspect import isfunction

BETWEEN_STEPS = {"resolve", "memory", "generation_size", "start"}
BETWEEN_STEPS |= {"diagnostics", "observed_arrays", "observed_series"}


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("runner.algorithms.")


@lru_cache(maxsize=64)
def has_own_step(kind: type) -> bool:
    """Whether a user's code runs in each step. Then the clock must not decide how long a step is."""
    methods = {
        name
        for base in filter(is_built_in, kind.__mro__)
        for name, member in vars(base).items()
        if isfunction(member) and not name.startswith(("__", "model_"))
    }
    owners = (next(base for base in kind.__mro__ if name in vars(base)) for name in methods - BETWEEN_STEPS)
    return not all(map(is_built_in, owners))
