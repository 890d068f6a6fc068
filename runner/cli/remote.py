"""`runner submit`, `runner job` and `runner fetch`: sweeps that run as Ray jobs."""

import shlex
import sys
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import ClusterError, InputError

if TYPE_CHECKING:
    from ..cluster.jobs import Dashboard

Address = Annotated[
    str, typer.Option(metavar="URL", help="The cluster's dashboard, such as http://head:8265.")
]
JobId = Annotated[
    str | None, typer.Argument(metavar="[JOB]", help="Default: the one that is running, or else the latest.")
]

JOB_HELP = "See or stop submitted sweeps.\n\n\b\nExample:\n  runner job status --address http://head:8265"


def submit(
    grid: Annotated[Path, typer.Argument(metavar="GRID", help="The grid file.")],
    address: Address,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR",
            help="A folder on the head, starting from its home folder, or s3://... Default: results/<name>.",
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The most runs at once. Default: every CPU.")
    ] = None,
    wait: Annotated[bool, typer.Option(help="Follow the job's log until it ends.")] = True,
) -> None:
    """Run a sweep as a Ray job that outlives this terminal.

    Prints the job's id. Submitting again runs only what is missing.

    \b
    Examples:
      runner submit grid.toml --address http://head:8265
      runner submit grid.toml --address http://head:8265 --out s3://bucket/sweep --no-wait
    """
    from ..grid import build_grid, read_document
    from ..sweep.launcher import folder_for, memory_limit

    checked = build_grid(read_document(grid.expanduser()), memory=memory_limit(address))
    location = folder_for(checked, None).location if out is None else _location(out)

    from ..remote.submit import submit_sweep

    dashboard = _reach(address)
    job_id = submit_sweep(dashboard, checked, location, workers)
    print(job_id, flush=True)
    if wait:
        _follow(dashboard, job_id, location)
    else:
        _hint("See its progress with", dashboard, "job", "log", job_id, "--follow")
        _hint_results(dashboard, location)


def job_status(
    address: Address,
    job_id: Annotated[str | None, typer.Argument(metavar="[JOB]", help="Default: all of them.")] = None,
) -> None:
    """Show each sweep's id, state, start and results folder.

    \b
    Example:
      runner job status --address http://head:8265
    """
    from ..remote.submit import RESULTS, find_sweep, sweeps

    dashboard = _reach(address)
    found = [find_sweep(dashboard, job_id)] if job_id else sweeps(dashboard)
    for one in found:
        print(f"{one.id}  {one.state:9}  {datetime.fromtimestamp(one.started):%F %R}  {one.labels[RESULTS]}")
    if not found:
        print(f"no sweep has been submitted to {dashboard.url}.", file=sys.stderr)


def job_log(
    address: Address,
    job_id: JobId = None,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Go on until the job ends.")] = False,
) -> None:
    """Print a sweep's log.

    \b
    Example:
      runner job log --follow --address http://head:8265
    """
    from ..remote.submit import RESULTS, find_sweep

    dashboard = _reach(address)
    found = find_sweep(dashboard, job_id)
    if follow:
        _follow(dashboard, found.id, found.labels[RESULTS])
    else:
        print(dashboard.log(found.id), end="")


def job_stop(address: Address, job_id: JobId = None) -> None:
    """Save and stop a sweep. Submit its grid again to continue.

    \b
    Example:
      runner job stop runner-3f9a1c07be --address http://head:8265
    """
    from ..remote.submit import find_sweep

    dashboard = _reach(address)
    found = dashboard.stop(find_sweep(dashboard, job_id).id)
    print(f"{found.id}  {found.state}")


def fetch(
    location: Annotated[
        str, typer.Argument(metavar="DIR", help="The results folder on the head, as given to `submit`.")
    ],
    address: Address,
    out: Annotated[
        str | None, typer.Option(metavar="LOCAL", help="The folder here. Default: results/<DIR's last part>.")
    ] = None,
) -> None:
    """Bring results from a cluster's own disk to this machine.

    Safe to repeat, and during a sweep. Runs that are already here are kept.

    \b
    Example:
      runner fetch results/example --address http://head:8265
    """
    from ..remote.fetch import fetch_results
    from ..store.folder import Folder

    location = _location(location)
    local = Folder(f"results/{PurePosixPath(location.partition('?')[0]).name}" if out is None else out)
    results = fetch_results(_reach(address), location, local)
    failed = f", {len(results.failures):,} failed" if results.failures else ""
    print(f"{local.location}: {results.runs.num_rows:,} of {results.plan.num_rows:,} runs{failed}")


def _location(text: str) -> str:
    """The head opens it; here it is only kept from going astray, or a secret into the job's record."""
    scheme, is_url, rest = text.partition("://")
    if not text.strip() or (is_url and scheme != "s3"):
        raise InputError(f"'{text}' is neither a folder nor an s3:// location.")
    if is_url and "@" in rest.partition("/")[0]:
        raise InputError("keep credentials out of the location: the head uses its own.")
    return text if is_url else str(PurePosixPath(text))


def _reach(address: str) -> "Dashboard":
    from ..cluster.jobs import Dashboard

    return Dashboard(address)


def _follow(dashboard: "Dashboard", job_id: str, location: str) -> None:
    """Exits as the sweep did."""
    try:
        ended = dashboard.follow(job_id, lambda text: print(text, end="", flush=True))
    except KeyboardInterrupt:
        _hint("\nThe job goes on. Stop it with", dashboard, "job", "stop", job_id)
        raise typer.Exit(130) from None
    if ended.state == "stopped":
        raise typer.Exit(130)
    if ended.exit_code not in (0, 1, 2, 130):
        cause = ended.message.partition("\n")[0]
        raise ClusterError(
            f"job {job_id} ended unexpectedly. Submit the grid again to continue. Ray says: {cause}"
        )
    if ended.exit_code in (0, 1):
        _hint_results(dashboard, location)
    raise typer.Exit(ended.exit_code)


def _hint_results(dashboard: "Dashboard", location: str) -> None:
    if "://" not in location:
        _hint("Bring the results here with", dashboard, "fetch", location)


def _hint(text: str, dashboard: "Dashboard", *command: str) -> None:
    print(f"{text}: {shlex.join(['runner', *command, '--address', dashboard.url])}", file=sys.stderr)
