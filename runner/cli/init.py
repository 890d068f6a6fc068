"""The command `init`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, StorageError

STARTERS = Path(__file__).parent / "starters"
PLUGIN = "my_optimizer.py"


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write.")] = Path(),
    plugin: Annotated[bool, typer.Option("--plugin", help=f"Also write {PLUGIN}, and use it.")] = False,
) -> None:
    """Write a commented starter grid and, on request, a working plug-in.

    \b
    Example:
      runner init --plugin
    """
    files = {"grid.toml": (STARTERS / "grid.toml").read_text()}
    if plugin:
        files[PLUGIN] = (STARTERS / "plugin.py").read_text()
        grid = files["grid.toml"].replace("algorithms = [\n", 'algorithms = [\n  "my-optimizer",\n')
        grid = grid.replace('functions = ["', 'functions = ["my-function", "')
        files["grid.toml"] = grid.replace("\n\n", f'\n\nplugins = ["{PLUGIN}"]\n\n', 1)
    for name in files:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} exists, and is left as it is. Move it, or name another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
            print(f"Wrote {folder / name}")
    except OSError as error:
        raise StorageError(f"cannot write to {folder}: {error.strerror}. Name another folder.") from None
    print(f"Next: runner launch {folder / 'grid.toml'}")
