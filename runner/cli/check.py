"""The command `check`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError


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
    from ..rules import ALGORITHM_RULES, FUNCTION_RULES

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
                reloaded = Plugin(bundle).definitions["function", canonical(source.name)].user_function
                kept += [_apply(rule, subject, reloaded) for rule in FUNCTION_RULES]
    if not all(kept):
        raise typer.Exit(1)


def _apply(rule: Any, *subjects: Any) -> bool:
    from ..run.interrupts import watched

    verdict, reason = watched(partial(_judge, rule, *subjects))
    print(f"  {verdict:<4}  {rule.__name__.replace('_', ' ')}{reason}")
    return verdict != "FAIL"


def _judge(rule: Any, *subjects: Any) -> tuple[str, str]:
    from ..plugins.tracebacks import cause_of
    from ..rules import Broken, NotApplicable

    try:
        rule(*subjects)
    except NotApplicable as reason:
        return "skip", f": {reason}"
    except (Exception, SystemExit) as error:
        return "FAIL", f": {error if isinstance(error, Broken) else cause_of(error)}"
    return "ok", ""
