"""Open a results folder without changing it, during a sweep or after one."""

import os
import sys
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from . import layout
from .collector import Collector
from .files import Damaged, read_checkpoint, read_failure, run_ids
from .folder import Folder
from .manifest import Manifest, plan_of, require_manifest
from .run_set import RunSet


def read_results(location: str | os.PathLike[str]) -> RunSet:
    folder = Folder(location)
    manifest = require_manifest(folder)
    plan = plan_of(manifest)

    def warn(name: str) -> None:
        print(
            f"warning: {folder.describe(name)} is damaged; the next launch redoes its work.", file=sys.stderr
        )

    return assemble(folder, manifest, plan, Collector(folder, warn).current(plan))


def assemble(folder: Folder, manifest: Manifest, plan: pa.Table, runs: pa.Table) -> RunSet:
    failed = _unfinished(plan, runs, run_ids(folder, layout.FAILURES))
    failures = tuple(read_failure(folder, run_id) for run_id in dict.fromkeys(failed["run_id"].to_pylist()))
    name, reference, floor = manifest["name"], manifest["reference"], manifest["floor"]
    # The first release's manifests lack `built_in`. There, every built-in has a citation.
    algorithms = manifest.get("algorithms", ())
    plugged_in = frozenset(a["label"] for a in algorithms if not a.get("built_in", a.get("citation")))
    return RunSet(folder.location, name, reference, floor, runs, plan, failures, manifest, plugged_in)


def status_of(results: RunSet) -> dict[str, Any]:
    """The counts, each failure with its cause, and how far each run with a checkpoint is."""
    folder, causes = Folder(results.location), {failure.run_id: failure for failure in results.failures}
    failures = [
        run | {"cause": causes[run["run_id"]].cause, "traceback": causes[run["run_id"]].traceback}
        for run in _unfinished(results.plan, results.runs, list(causes)).to_pylist()
    ]
    unfinished = []
    for run in _unfinished(results.plan, results.runs, run_ids(folder, layout.CHECKPOINTS)).to_pylist():
        with suppress(Damaged):
            if saved := read_checkpoint(folder, run["run_id"], whole=False):
                unfinished.append(run | {key: saved[0][key] for key in ("progress", "evaluations")})
    return {
        "name": results.name,
        "total": results.plan.num_rows,
        "done": results.runs.num_rows,
        "failed": len(failures),
        "pending": results.missing - len(failures),
        "failures": failures,
        "unfinished": unfinished,
    }


def _unfinished(plan: pa.Table, runs: pa.Table, among: list[str]) -> pa.Table:
    named = plan.filter(pc.is_in(plan["run_id"], pa.array(among, pa.string())))
    return named.filter(pc.invert(pc.is_in(named["run_id"], runs["run_id"])))
