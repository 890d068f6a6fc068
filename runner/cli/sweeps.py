"""The commands `launch`, `resume` and `status`."""

import json
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..analysis import Comparison
    from ..grid import Grid
    from ..store.folder import Folder
    from ..store.run_set import RunSet

Directory = Annotated[str, typer.Argument(metavar="DIR", help="A results folder, or an s3:// location.")]
Out = Annotated[
    str | None, typer.Option(metavar="DIR", help="A folder or s3:// location. [default: results/<name>]")
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=0, metavar="N", help="Runs at once; 0 runs in this process. [default: one for each CPU]"
    ),
]
Address = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Join this Ray cluster, or 'auto'.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

MOST_ROWS = 20


def launch(
    grid: Annotated[Path, typer.Argument(metavar="GRID", help="The grid file.")],
    out: Out = None,
    workers: Workers = None,
    address: Address = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the grid and say what would run.")
    ] = False,
) -> None:
    """Run what a grid still lacks, and print the comparison.

    \b
    Example:
      runner launch grid.toml --workers 4
    """
    from ..grid import build_grid, read_document
    from ..plugins.pickling import check_definitions
    from ..sweep.launcher import folder_for, memory_limit, run_sweep

    checked = build_grid(read_document(grid), memory=memory_limit(address))
    folder = folder_for(checked, out)
    if dry_run:
        check_definitions(checked.pickled_definitions, in_process=workers == 0)
        _preview(checked, folder)
    else:
        _conclude(run_sweep(checked, folder, workers, address))


def resume(directory: Directory, workers: Workers = None, address: Address = None) -> None:
    """Continue a sweep from the grid kept in its folder.

    \b
    Example:
      runner resume results/grid
    """
    from ..sweep.launcher import resume_sweep

    _conclude(resume_sweep(directory, workers, address))


def status(directory: Directory, as_json: AsJson = False) -> None:
    """Count a sweep's runs, and show why any failed.

    \b
    Example:
      runner status results/grid --json
    """
    from ..store.reader import read_status

    state = read_status(directory)
    if as_json:
        print(json.dumps(state, indent=2))
        return
    print(
        f"{state['name']}: "
        + ", ".join(f"{state[key]:,} {key}" for key in ("total", "done", "failed", "pending"))
    )
    for run in state["unfinished"][:MOST_ROWS]:
        print(f"  {run['progress']:4.0%} saved ({run['evaluations']:,} evaluations): {_run_name(run)}")
    for run in state["failures"][:MOST_ROWS]:
        print(f"  failed: {_run_name(run)}: {run['cause']}")
    if max(len(state["unfinished"]), len(state["failures"])) > MOST_ROWS:
        print("  ... --json lists them all.")
    if trace := next((run["traceback"] for run in state["failures"] if run["traceback"]), None):
        print(f"\nThe first failure (--json has each):\n{trace.rstrip()}")


def exit_on_failures(results: "RunSet") -> None:
    if results.failures:
        where = shlex.quote(results.location)
        print(
            f"{len(results.failures):,} of the runs failed. `runner status {where}` shows why; "
            "the next launch tries them again.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _conclude(comparison: "Comparison") -> None:
    from ..analysis import print_summary

    print_summary(comparison)
    print(f"Results are in {comparison.results.location}", file=sys.stderr)
    exit_on_failures(comparison.results)


def _preview(grid: "Grid", folder: "Folder") -> None:
    from ..store.inventory import Inventory
    from ..store.manifest import check_ours, held_among
    from ..sweep.progress import duration
    from ..sweep.upgrade import redone_runs

    check_ours(folder)
    seeds, inventory = grid.seeds, Inventory(folder)
    for note in redone_runs(grid, inventory):
        print(note, file=sys.stderr)
    digests = [combination.digest for combination in grid.combinations]
    left = (len(seeds) - held_among(inventory.ids, digests, seeds).sum(axis=1)).tolist()
    seconds = sum(runs * combination.cost for runs, combination in zip(left, grid.combinations, strict=True))
    print(f"{grid.name}: {grid.size:,} runs, {grid.size - sum(left):,} done, {sum(left):,} to run")
    for title, items in (
        ("algorithms", [entry.label for entry in grid.algorithms]),
        ("functions", [entry.label for entry in grid.functions]),
        ("dimensions", list(dict.fromkeys(str(combination.dimension) for combination in grid.combinations))),
        (
            "budgets",
            list(
                dict.fromkeys(
                    f"{combination.stop.budget:,} {combination.stop.unit}"
                    for combination in grid.combinations
                )
            ),
        ),
        ("seeds", [f"{len(seeds):,}"]),
        ("reference", [grid.reference]),
        ("results", [folder.location]),
        ("time", [f"very roughly {duration(seconds)} on one core"]),
    ):
        more = f", and {len(items) - MOST_ROWS:,} more" if len(items) > MOST_ROWS else ""
        print(f"  {title:<11} {', '.join(items[:MOST_ROWS])}{more}")


def _run_name(run: dict[str, object]) -> str:
    return f"{run['algorithm']} on {run['function']}, {run['dimension']}-D, seed {run['seed']}"
