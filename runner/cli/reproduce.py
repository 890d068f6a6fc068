"""The command `reproduce`."""

import sys
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, Interrupted
from .sweeps import Address, Workers, exit_on_failures

if TYPE_CHECKING:
    from ..analysis import Comparison
    from ..reproduce.experiments import Experiment
    from ..store.run_set import RunSet


def reproduce(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="A paper, or all. Leave out to list them.")
    ] = None,
    experiment: Annotated[
        str | None, typer.Argument(metavar="[EXPERIMENT]", help="Leave out to run all the paper's.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(min=1, metavar="N", help="[default: the paper's]")] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="For several experiments, holds a folder for each."),
    ] = None,
    workers: Workers = None,
    address: Address = None,
    spread: Annotated[bool, typer.Option("--spread", help="Also show median, best and worst.")] = False,
    show_grid: Annotated[
        bool, typer.Option("--grid", help="Print the experiment's grid file instead.")
    ] = False,
) -> None:
    """Run a paper's experiments, and set the results beside the published ones.

    \b
    Examples:
      runner reproduce
      runner reproduce mapso 10d --seeds 5
      runner reproduce all
      runner reproduce acpso tec2006 --grid > grid.toml
    """
    from ..analysis import COMPARED_COLUMNS
    from ..reproduce.experiments import experiments
    from ..store.folder import Folder
    from ..store.reader import read_results
    from ..sweep.launcher import folder_for, run_sweep

    chosen = experiments(paper, experiment)
    if show_grid:
        if experiment is None:
            raise InputError(
                "--grid prints one experiment. Name it, as in `runner reproduce mapso 10d --grid`."
            )
        print(chosen[0].text(seeds), end="")
        return
    if paper is None:
        _list(chosen, seeds)
        return
    everything, failed = len({each.paper for each in chosen}) > 1, []
    said: set[str] = set()
    for each in chosen:
        grid, location = each.grid(seeds), out
        if out and (everything or str(each) in Folder(out).names()):
            location = Folder(out).describe(str(each))
        elif out and (experiment is None or each.name in Folder(out).names()):
            location = Folder(out).describe(each.name)
        try:
            comparison = run_sweep(grid, folder_for(grid, location), workers, address)
        except Interrupted:
            if len(chosen) == 1:
                raise
            # `runner resume` would finish only this experiment.
            print(
                "Interrupted; the work is saved. To continue, give the same command again.", file=sys.stderr
            )
            raise typer.Exit(130) from None
        results = read_results(comparison.results.location, COMPARED_COLUMNS)
        failed += [results] * bool(results.failures)
        print(f"{each.paper} {each.name}. {each.summary}")
        if everything:
            _print_briefly(results, spread, said)
        else:
            _print_in_full(comparison, results, spread)
        print(f"Results are in {results.location}\n", file=sys.stderr)
    for results in failed:
        exit_on_failures(results)


def _print_in_full(comparison: "Comparison", results: "RunSet", spread: bool) -> None:
    from ..analysis import print_summary, show, to_terminal
    from ..reproduce.tables import published_tables

    print()
    print_summary(comparison)
    for table in published_tables(results, spread):
        show("\n" + to_terminal(table))


def _print_briefly(results: "RunSet", spread: bool, said: set[str]) -> None:
    """Most notes are the same for all experiments, so each is printed once and then kept in `said`."""
    from ..analysis import show, to_terminal
    from ..reproduce.tables import published_tables

    for table in published_tables(results, spread, brief=True):
        notes = [note for note in table.notes if note not in said]
        said.update(notes)
        show("\n" + to_terminal(replace(table, notes=notes)))
    print()


def _list(chosen: list["Experiment"], seeds: int | None) -> None:
    from ..reproduce.paper import PAPERS, paper_named
    from ..sweep.progress import duration

    for paper in PAPERS:
        print(textwrap.fill(f"{paper}: {paper_named(paper).citation}", 110, subsequent_indent="    "))
        for each in (each for each in chosen if each.paper == paper):
            grid = each.grid(seeds)
            costs = {combination.digest: combination.cost for combination in grid.combinations}
            cost = duration(sum(costs.values()) * len(grid.seeds))
            print(f"  {each.name:<16} {grid.size:>7,} runs {cost:>8}  {each.summary}")
        print()
    print("Times are rough estimates for one core. Runs that stop early can take far less.")
    print("Run one with `runner reproduce PAPER EXPERIMENT`, or all of them with `runner reproduce all`.")
