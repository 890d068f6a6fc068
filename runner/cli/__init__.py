"""The `runner` command. Each command imports what it needs when it runs, so that help is quick."""

import sys

import typer

from ..errors import InputError, StorageError

app = typer.Typer(add_completion=True, no_args_is_help=True, rich_markup_mode=None)


def main() -> None:
    try:
        app()
    except (InputError, StorageError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
