"""The commands `init` and `check`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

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


def check(plugin: Annotated[Path, typer.Argument(metavar="PLUGIN", help="A .py file.")]) -> None:
    """Test a plug-in against the rules that the built-ins keep.

    \b
    Example:
      runner check my_optimizer.py
    """
    from ..plugins.bundle import read_bundle
    from ..plugins.catalog import Catalog
    from ..plugins.definitions import canonical
    from ..plugins.loader import Plugin
    from ..plugins.rules import ALGORITHM_RULES, FUNCTION_RULES

    bundle = read_bundle(plugin)
    sources = Catalog([bundle]).plugged_in()
    if not sources:
        raise InputError(f"{plugin} defines nothing. Decorate with @runner.algorithm or @runner.function.")
    kept = []
    for source in sources:
        print(f"{source.kind} {source.name}")
        with source.open() as subject:
            if source.kind == "algorithm":
                kept += [_apply(rule, subject) for rule in ALGORITHM_RULES]
            else:
                reloaded = Plugin(bundle).definitions["function", canonical(source.name)].facts
                kept += [_apply(rule, subject, reloaded) for rule in FUNCTION_RULES]
    if not all(kept):
        raise typer.Exit(1)


def _apply(rule: Any, *subjects: Any) -> bool:
    from ..run.interrupts import watched

    verdict, reason = watched(partial(_judge, rule, *subjects))
    print(f"  {verdict:<4}  {rule.__name__.replace('_', ' ')}{reason}")
    return verdict != "FAIL"


def _judge(rule: Any, *subjects: Any) -> tuple[str, str]:
    from ..plugins.blame import cause_of
    from ..plugins.rules import Broken, NotApplicable

    try:
        rule(*subjects)
    except NotApplicable as reason:
        return "skip", f": {reason}"
    except (Exception, SystemExit) as error:
        return "FAIL", f": {error if isinstance(error, Broken) else cause_of(error)}"
    return "ok", ""
