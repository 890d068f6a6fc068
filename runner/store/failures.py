"""The runs that failed, each with its cause, until it is tried again."""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from . import layout
from .folder import Folder
from .run_set import Failure

Failures = dict[str, Failure]


def read_failures(folder: Folder, on_damage: Callable[[str], None]) -> Failures:
    singles = [name for name in folder.names(layout.SINGLE_FAILURES, ".json") if name[0] != "."]
    failures = {one.run_id: one for one in folder.each(partial(_single, folder), singles) if one}
    data = folder.read(layout.FAILURES)
    try:
        for alike in () if data is None else json.loads(data):
            cause, traceback = str(alike["cause"]), str(alike["traceback"])
            failures.update((run_id, Failure(run_id, cause, traceback)) for run_id in map(str, alike["runs"]))
    except (ValueError, LookupError, TypeError):
        on_damage(layout.FAILURES)
    return failures


def write_failures(folder: Folder, failures: Failures) -> None:
    """One file, however many runs have failed."""
    runs = defaultdict(list)
    for failure in failures.values():
        runs[failure.cause, failure.traceback].append(failure.run_id)
    lines = [
        json.dumps({"cause": why, "traceback": where, "runs": ids}) for (why, where), ids in runs.items()
    ]
    if lines:
        folder.write(layout.FAILURES, ("[\n" + ",\n".join(lines) + "\n]\n").encode())
    else:
        folder.remove(layout.FAILURES)


def _single(folder: Folder, name: str) -> Failure | None:
    """Format 1 has a file for each."""
    run_id = name.removesuffix(".json")
    if (data := folder.read(f"{layout.SINGLE_FAILURES}/{name}")) is None:
        return None
    try:
        stored = json.loads(data)
        return Failure(run_id, stored["cause"], stored["traceback"])
    except (ValueError, LookupError, TypeError):
        return Failure(run_id, "the record of its failure cannot be read", "")
