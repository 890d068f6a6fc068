"""The inertia of the cooperative methods, and the clock and stops of the code released with ACPSO."""

from typing import Annotated, NamedTuple

from pydantic import Field

from ..parts.arrays import Record, record
from ..parts.compiler import inline
from ..parts.objective import CompiledObjective, schedule
from ..parts.published import horizon, new_watch, stop_early

PublishedInertia = Annotated[
    bool | None,
    Field(
        description="lower the inertia over 10,000 steps (100,000 from 300-D on), whatever the budget; "
        "default: as_published"
    ),
]
EarlyStop = Annotated[
    bool | None,
    Field(
        description="stop at a value of exactly 0, after a standstill of 500 steps once 1300 have passed, "
        "or after 10,000 steps (100,000 from 300-D on); default: as_published"
    ),
]
PATIENCE = 500  # steps


class Pacing(NamedTuple):
    clock: Record
    watch: Record


def new_pacing(
    dimension: int,
    w_start: float,
    w_end: float,
    published_inertia: bool | None = False,
    early_stop: bool | None = False,
) -> Pacing:
    clock = record(
        t=0,  # steps begun: a pass over all groups is one, and so is a turn of the hybrids' whole swarm
        horizon=horizon(dimension),
        w=w_start,
        w_start=w_start,
        w_end=w_end,
        published_inertia=bool(published_inertia),
        early_stop=bool(early_stop),
    )
    return Pacing(clock, new_watch())


@inline
def begin_step(pacing: Pacing, f: CompiledObjective) -> float:
    """Return the inertia of the next step."""
    clock = pacing.clock
    clock.t += 1
    if clock.published_inertia:
        clock.w = clock.w_start + (clock.w_end - clock.w_start) * min(1.0, clock.t / clock.horizon)
    else:
        clock.w = schedule(f, clock.w_start, clock.w_end)
    return clock.w


@inline
def end_step(pacing: Pacing, best: float, counted: int, f: CompiledObjective) -> bool:
    """Add to the authors' counter, and return whether their code would go on."""
    clock = pacing.clock
    f.published += counted
    if clock.early_stop:
        stop_early(f, pacing.watch, best, clock.t, PATIENCE)
        f.gave_up |= clock.t >= clock.horizon
    return f.gave_up == 0 and f.published <= f.published_limit
