"""Tell the user when a changed default makes a launch redo runs that an earlier release stored."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ..grid import Grid
from ..store import layout
from ..store.files import run_ids
from ..store.folder import Folder

WHY = {
    "clamp": "lets it stick to a wall of the range",
    "free": "lets it search outside the range",
    "redraw": "keeps it from closing in on an optimum at a wall",
}


def redone_runs(grid: Grid, folder: Folder, done: set[str]) -> Iterator[str]:
    """A note for each algorithm whose runs are stored, whole or begun, under its former default only."""
    stored = done.union(run_ids(folder, layout.CHECKPOINTS))
    if not stored:
        return
    former = _former_bounds(grid)
    counts: Counter[tuple[str, str, str]] = Counter()
    for combination in grid.combinations:
        part, old = combination.algorithm, former[combination.algorithm.name]
        if old and "bounds" not in part.given and part.settings["bounds"] != old:
            before = replace(combination, algorithm=replace(part, settings=part.settings | {"bounds": old}))
            counts[part.name, old, part.settings["bounds"]] += sum(
                combination.run_id(seed) not in done and before.run_id(seed) in stored for seed in grid.seeds
            )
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
