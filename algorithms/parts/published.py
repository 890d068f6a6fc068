"""What the `as_published` variants share: their options, and the early stop of their authors' code."""

from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from .arrays import Record, record
from .compiler import inline
from .objective import CompiledObjective

AsPublished = Annotated[
    bool, Field(description="follow the authors' released code, and let the budget cap its counter")
]
GRACE = 1300  # steps before a standstill can end a run

Model = TypeVar("Model", bound=BaseModel)


def with_defaults(algorithm: Model, **defaults: Any) -> Model:
    """Fill in those of the named parameters that are None."""
    unset = {name: value for name, value in defaults.items() if getattr(algorithm, name) is None}
    return algorithm.model_copy(update=unset)


def horizon(dimension: int) -> int:
    """The steps for which the code released with ACPSO is laid out, whatever its budget."""
    return 100_000 if dimension >= 300 else 10_000


def new_watch() -> Record:
    """The best value, and the step at which it last changed."""
    return record(value=np.inf, since=0)


@inline
def stop_early(f: CompiledObjective, watch: Record, best: float, t: int, patience: int) -> None:
    """Give up after step t if the best value is exactly 0, or has stood for `patience` steps."""
    if best != watch.value:
        watch.value, watch.since = best, t
    if best == 0 or (t > GRACE and t - watch.since >= patience):
        f.gave_up = 1
