"""Ray's Jobs API: commands that run on a cluster's head and outlive the terminal."""

import asyncio
import hashlib
import json
import shlex
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from ..errors import ClusterError, InputError
from .driver import TOKEN_FIX, ray, silenced, version_fix
from .environment import ONE_THREAD, variables
from .inside_job import OFFER, PYTHON, note_surroundings
from .ray_internals import SETUP_HOOK_VARIABLE, job_client, reread_settings
from .shipping import packed_code

# isort: split
import aiohttp
import requests
from ray.job_submission import JobDetails

CONNECT_SECONDS = 5
ANSWER_SECONDS = 120
POLL_SECONDS = 0.2
OLDEST_PYTHON = (3, 11)
JOB_VARIABLES = {
    **ONE_THREAD,
    "RAY_JOB_STOP_WAIT_TIME_S": "30",  # time to save, when stopped
    SETUP_HOOK_VARIABLE: f"{note_surroundings.__module__}.note_surroundings",
}


@dataclass(frozen=True)
class Job:
    id: str
    state: str  # pending, running, stopped, succeeded or failed
    ended: bool
    exit_code: int | None
    message: str
    started: float  # seconds since the epoch
    labels: Mapping[str, str]


class Dashboard:
    """The cluster whose dashboard is at `url`."""

    def __init__(self, url: str) -> None:
        self.url = _checked(url)
        if not ray.is_initialized():
            reread_settings()
        with self._explained(), variables({"RAY_ADDRESS": None, "RAY_API_SERVER_ADDRESS": None}):
            try:
                self._client = job_client(self.url, CONNECT_SECONDS, ANSWER_SECONDS)
            except (KeyError, TypeError, RuntimeError, requests.HTTPError, requests.JSONDecodeError):
                raise ClusterError(
                    f"what listens at {self.url} is not a Ray dashboard. Its port is usually 8265."
                ) from None

    def check_versions(self) -> None:
        """A job runs on the cluster's interpreter, so that one need only be recent enough."""
        with self._explained():
            theirs = self._client.get("/api/version").json()["ray_version"]
        if theirs.split(".")[:2] != ray.__version__.split(".")[:2]:
            raise InputError(
                f"the cluster at {self.url} runs Ray {theirs}, but this is Ray {ray.__version__}. "
                f"{version_fix(theirs)}"
            )
        with self._explained():
            answer = self._client.get("/api/v0/cluster_metadata")
            python = answer.json().get("data", {}).get("pythonVersion") if answer.ok else None
        if python and tuple(map(int, python.split(".")[:2])) < OLDEST_PYTHON:
            raise InputError(f"the cluster at {self.url} runs Python {python}. It needs 3.11 or newer.")

    def submit(
        self, module: str, arguments: Sequence[str], labels: Mapping[str, str], folder: Path | None = None
    ) -> str:
        """Run `python -m module arguments` with this code, in a copy of `folder`; return its id."""
        with self._explained(), packed_code() as code, variables({"RAY_RUNTIME_ENV_IGNORE_GITIGNORE": "1"}):
            runtime_env = {
                "py_modules": [code],
                "env_vars": JOB_VARIABLES,
                **({"working_dir": str(folder)} if folder else {}),
            }
            return self._client.submit_job(
                entrypoint=f'exec "${{{PYTHON}:-python}}" -P -u -m {shlex.join([module, *arguments])}',
                submission_id=f"runner-{uuid.uuid4().hex[:10]}",
                runtime_env=runtime_env,
                metadata=dict(labels),
            )

    def jobs(self) -> list[Job]:
        """The submitted jobs, oldest first."""
        with self._explained():
            found = [_job(details) for details in self._client.list_jobs() if details.submission_id]
        return sorted(found, key=lambda job: job.started)

    def job(self, job_id: str) -> Job:
        with self._explained():
            return _job(self._client.get_job_info(job_id))

    def log(self, job_id: str) -> str:
        with self._explained():
            return self._client.get_job_logs(job_id)

    def follow(self, job_id: str, write: Callable[[str], object]) -> Job:
        """Pass on the job's log, from its start, until the job ends."""
        written = 0

        async def tail() -> None:
            nonlocal written
            async for text in self._client.tail_job_logs(job_id):
                write(text)
                written += len(text)

        with silenced(), suppress(aiohttp.ClientError, RuntimeError, TimeoutError):
            asyncio.run(tail())
        while True:  # the last lines; or all the rest, if a proxy refused or dropped the web socket
            job = self.job(job_id)
            rest = self.log(job_id)[written:]
            write(rest)
            written += len(rest)
            if job.ended:
                return job
            time.sleep(10 * POLL_SECONDS)

    def stop(self, job_id: str) -> Job:
        """Send SIGTERM, and wait until the job has ended."""
        with self._explained():
            self._client.stop_job(job_id)
        deadline = time.monotonic() + ANSWER_SECONDS
        while not (job := self.job(job_id)).ended:
            if time.monotonic() > deadline:
                raise ClusterError(f"job {job_id} was told to stop, but is still {job.state}. Try again.")
            time.sleep(POLL_SECONDS)
        return job

    def download(self, module: str, arguments: Sequence[str], target: Path) -> None:
        """Run a job that calls `inside_job.offer`, and copy the file that it offers to `target`."""
        job_id = self.submit(module, arguments, labels={})
        try:
            name, digest = self._await_offer(job_id)
            received = hashlib.sha256()
            with target.open("wb") as file:
                for chunk in self._stream(job_id, name):
                    received.update(chunk)
                    file.write(chunk)
            if received.hexdigest() != digest:
                raise ClusterError(f"the download from {self.url} was cut short or damaged. Try again.")
        finally:
            with suppress(InputError), self._explained():
                self.stop(job_id)
                self._client.delete_job(job_id)

    def _await_offer(self, job_id: str) -> tuple[str, str]:
        while True:
            job, lines = self.job(job_id), self.log(job_id).split("\n")[:-1]
            if job.ended:
                errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
                if errors:
                    raise InputError(errors[-1])
                raise ClusterError(f"the cluster could not send it: {job.message}")
            for line in lines:
                if line.startswith(OFFER):
                    name, digest = json.loads(line.removeprefix(OFFER))
                    return name, digest
            time.sleep(POLL_SECONDS)

    def _stream(self, job_id: str, name: str) -> Iterator[bytes]:
        with self._explained():
            node = self._client.get_job_info(job_id).driver_node_id
            query = {"node_id": node, "filename": name, "lines": -1, "timeout": 86_400}
            with self._client.get("/api/v0/logs/file", params=query, stream=True) as answer:
                answer.raise_for_status()
                yield from answer.iter_content(2**20)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with silenced():
                yield
        except ray.exceptions.AuthenticationError:
            raise InputError(f"the cluster at {self.url} needs the right token. {TOKEN_FIX}") from None
        except (ConnectionError, requests.ConnectionError, requests.Timeout):
            raise ClusterError(
                f"cannot reach a Ray dashboard at {self.url}. "
                "Check the address (the port is usually 8265), and that the cluster is up."
            ) from None
        except (RuntimeError, requests.RequestException) as error:
            cause = str(error).strip(" .\n").splitlines()[-1]  # the server sends its whole traceback
            raise ClusterError(f"the cluster at {self.url} refused: {cause}") from None


def _checked(url: str) -> str:
    url = (url if "://" in url else f"http://{url}").strip().rstrip("/")
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    raise InputError(f"'{url}' is not the address of a Ray dashboard. Give one like http://head:8265.")


def _job(details: JobDetails) -> Job:
    return Job(
        id=details.submission_id or "",
        state=details.status.value.lower(),
        ended=details.status.is_terminal(),
        exit_code=details.driver_exit_code,
        message=details.message or "",
        started=(details.start_time or 0) / 1000,
        labels=details.metadata or {},
    )
