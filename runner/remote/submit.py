"""Send a checked grid to a cluster, and find its job again."""

import tempfile
from pathlib import Path

from ..cluster.jobs import Dashboard, Job
from ..errors import InputError, unknown
from ..grid import Grid
from ..store.folder import Folder
from ..sweep.kept_grid import keep_grid
from .job import ENTRY_POINT, KEPT_GRID

RESULTS = "swarm-runner results"  # the label that marks a job as a sweep, and holds its folder


def submit_sweep(dashboard: Dashboard, grid: Grid, out: str, workers: int | None) -> str:
    """Start the job and return its id. The grid and plug-ins travel as a results folder keeps them."""
    dashboard.check_versions()
    for job in sweeps(dashboard):
        if not job.ended and job.labels[RESULTS] == out:
            raise InputError(
                f"job {job.id} is still writing to {out}. Wait for it, or use `runner job stop`."
            )
    with tempfile.TemporaryDirectory() as parcel:
        keep_grid(Folder(Path(parcel, KEPT_GRID)), grid)
        arguments = ["sweep", out, str(workers or 0)]
        return dashboard.submit(ENTRY_POINT, arguments, {RESULTS: out}, Path(parcel))


def sweeps(dashboard: Dashboard) -> list[Job]:
    return [job for job in dashboard.jobs() if RESULTS in job.labels]


def find_sweep(dashboard: Dashboard, job_id: str | None) -> Job:
    """With no id: the one that is running, or else the latest."""
    jobs = {job.id: job for job in sweeps(dashboard)}
    if not jobs:
        raise InputError(f"no sweep has been submitted to {dashboard.url}. Start one with `runner submit`.")
    if job_id is None:
        running = [job.id for job in jobs.values() if not job.ended]
        if len(running) > 1:
            raise InputError(f"several jobs are running. Name one: {', '.join(running)}.")
        job_id = (running or list(jobs))[-1]
    if job_id not in jobs:
        raise InputError(unknown("job", job_id, jobs))
    return jobs[job_id]
