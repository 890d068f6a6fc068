"""The command `init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, StorageError

STARTERS = Path(__file__).parent / "starters"
GRID = "grid.toml"
PLUGIN = "my_optimizer.py"


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write.")] = Path(),
    plugin: Annotated[bool, typer.Option("--plugin", help=f"Also write {PLUGIN}, and use it.")] = False,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="slurm|kuberay|aws", help="Also write the files that set up such a cluster."),
    ] = None,
) -> None:
    """Write a commented starter grid and, on request, a working plug-in or a cluster's set-up.

    Nothing is overwritten. With --cluster, a grid that is already there is kept.

    \b
    Examples:
      runner init --plugin
      runner init --cluster slurm
    """
    from ..cluster.templates import template_files

    files = _starters(plugin)
    set_up = {} if cluster is None else template_files(cluster)
    if set_up and not plugin and (folder / GRID).exists():
        del files[GRID]
    _write(folder, files | set_up)
    if set_up:
        print(f"Next: follow the instructions at the top of {folder / next(iter(set_up))}")
    else:
        print(f"Next: runner launch {folder / GRID}")


def _starters(plugin: bool) -> dict[str, str]:
    grid = (STARTERS / GRID).read_text(encoding="utf-8")
    if not plugin:
        return {GRID: grid}
    grid = grid.replace("algorithms = [\n", 'algorithms = [\n  "my-optimizer",\n')
    grid = grid.replace('functions = ["', 'functions = ["my-function", "')
    grid = grid.replace("\n\n", f'\n\nplugins = ["{PLUGIN}"]\n\n', 1)
    return {GRID: grid, PLUGIN: (STARTERS / "plugin.py").read_text(encoding="utf-8")}


def _write(folder: Path, files: dict[str, str]) -> None:
    """Nothing is written if any of the files exists."""
    for name in files:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and is left as it is. Move it, or name another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).touch(0o777 if text.startswith("#!") else 0o666, exist_ok=False)
            (folder / name).write_bytes(text.encode())  # with Unix line ends, which a cluster's shell needs
            print(f"Wrote {folder / name}")
    except OSError as error:
        raise StorageError(f"cannot write to {folder}: {error.strerror}. Name another folder.") from None
