"""The errors that a user can fix, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches

OUT_OF_MEMORY = "memory ran out. Nothing stored is lost or damaged; run the command again with more memory."


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; commands print it and exit 2."""


class ClusterError(InputError):
    """Ray cannot be started or reached, or was lost. Saved work is kept, and a later launch continues it."""


class StorageError(OSError):
    """The results location cannot be read or written. Commands print the message and exit 2."""


class Interrupted(KeyboardInterrupt):
    """A sweep was stopped by a signal, and is saved in `location`. Commands exit 130."""

    def __init__(self, location: str) -> None:
        super().__init__(f"the sweep is saved in {location}; launch it again to continue")
        self.location = location


class MissingRunsWarning(UserWarning):
    """Results were loaded while some runs of their grid had not finished."""


def unknown(kind: str, word: str, known: Iterable[str]) -> str:
    """Say that `word` is no known `kind`, and give the nearest valid spelling."""
    choices = list(known)
    if nearest := get_close_matches(word, choices, n=1, cutoff=0.5):
        return f"unknown {kind} '{word}'. Did you mean '{nearest[0]}'?"
    if not choices:
        return f"unknown {kind} '{word}'. There are none to choose from."
    listed = ", ".join(choices[:12]) + (", ..." if len(choices) > 12 else "")
    return f"unknown {kind} '{word}'. Choose from: {listed}."
