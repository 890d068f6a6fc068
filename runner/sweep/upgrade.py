"""Tell the user when a changed default makes a launch redo runs that an earlier release stored."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from ..grid import Grid
from ..store.checkpoints import checkpointed
from ..store.inventory import Inventory
from ..store.manifest import held_among

WHY = {
    "clamp": "lets it stick to a wall of the range",
    "free": "lets it search outside the range",
    "redraw": "keeps it from closing in on an optimum at a wall",
}


def redone_runs(grid: Grid, inventory: Inventory) -> Iterator[str]:
    """A note for each algorithm whose runs are stored, whole or begun, under its former default only."""
    done = inventory.ids
    stored = pa.chunked_array([*done.chunks, checkpointed(inventory.folder)], pa.string())
    if not len(stored):
        return
    former = _former_bounds(grid)
    changes, now, before = [], [], []
    for combination in grid.combinations:
        part, old = combination.algorithm, former[combination.algorithm.name]
        if old and "bounds" not in part.given and part.settings["bounds"] != old:
            changes.append((part.name, old, part.settings["bounds"]))
            now.append(combination.digest)
            earlier = replace(part, settings=part.settings | {"bounds": old})
            before.append(replace(combination, algorithm=earlier).digest)
    redone = held_among(stored, before, grid.seeds) & ~held_among(done, now, grid.seeds)
    counts: Counter[tuple[str, str, str]] = Counter()
    for change, count in zip(changes, redone.sum(axis=1).tolist(), strict=True):
        counts[change] += count
    for (name, old, new), count in (+counts).items():
        yield (
            f'note: {name} now has bounds = "{new}" by default, since "{old}" {WHY[old]}. So its stored runs '
            f'({count:,}) are run again. To keep them, even afterwards, give it bounds = "{old}" in the grid '
            "and launch that."
        )


def _former_bounds(grid: Grid) -> dict[str, str | None]:
    former = {}
    for (kind, name), source in grid.sources.items():
        if kind == "algorithm":
            with source.open() as algorithm:
                former[name] = algorithm.former_bounds
    return former
