"""A real SLURM on loopback, whose daemons have their own configuration, key, folder and ports."""

import getpass
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from support.nodes import free_port, kill_marked, marked, marking, until

PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
PROGRAMS = "munged", "slurmctld", "slurmd", "sbatch", "srun", "scontrol", "scancel"
NODES = "n1", "n2", "n3"

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={port}
# Listen only at this machine's name. Without IPv6, no address resolves where only loopback exists.
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny,EnableIPv6
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket,cred_expire=10  # which is also how long a requeued job waits
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmdSpoolDir={folder}/%n
SlurmdLogFile={folder}/%n.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc  # leaves this machine's cgroups alone
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides  # the nodes claim more CPUs than there may be
SlurmdTimeout=20
ReturnToService=2
# A site may choose these, and a job has to override them.
JobRequeue=0
KillOnBadExit=1
WaitTime=1
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""

# Ray's own command, but each node has a loopback address. See RAY_COMMAND in support/nodes.py.
RAY = """#!{python}
import os, ray.scripts.scripts as cli
address = "127.0.0.1" + os.environ["SLURMD_NODENAME"][1:]
cli.ray_constants.ENABLE_RAY_CLUSTER = True
cli.services.get_node_ip_address = lambda head=None: address
cli.main()
"""


@pytest.fixture(scope="session")
def daemons():
    if reason := obstacle():
        pytest.exit(reason, returncode=2)
    with Slurm() as started:
        yield started


@pytest.fixture
def slurm(daemons):
    yield daemons
    daemons.restore()


def obstacle():
    """Why SLURM cannot be started here, if it cannot."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        return (
            f"SLURM is missing ({', '.join(missing)}). On Debian or Ubuntu, install it with\n"
            "    sudo apt-get install --no-install-recommends munge slurmctld slurmd slurm-client\n"
            "The tests start their own daemons, so its services need no configuration."
        )
    with suppress(OSError):
        if socket.gethostbyname(socket.gethostname()).startswith("127."):
            return None
    return "SLURM would listen beyond loopback. Give this machine's name a 127.x.x.x address in /etc/hosts."


class Slurm:
    """Three nodes of two CPUs each."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="slurm-"))  # short, for the sockets in it
        self._mark = uuid.uuid4().hex
        self._daemons = {}
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("RAY_", "SLURM", "SBATCH_", "SRUN_"))
        } | {
            "PATH": os.pathsep.join([str(self.folder / "bin"), str(Path(sys.executable).parent), PATH]),
            "SLURM_CONF": str(self.folder / "slurm.conf"),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            **marking(self._mark),
        }

    def __enter__(self):
        try:
            self._configure()
            files = [f"--{kind}-file={self.folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
            self._start("munge", "munged", "--foreground", f"--socket={self.folder}/munge.socket", *files)
            self._until((self.folder / "munge.socket").exists, "munged")
            self._start("controller", "slurmctld", "-D")
            self.restore()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        for name in reversed(list(self._daemons)):
            self.kill(name)
        kill_marked(self._mark)
        shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, *words, cwd=None, **environment):
        done = subprocess.run(
            list(map(str, words)),
            env=self._environment | environment,
            cwd=cwd,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def show(self, kind, name):
        return dict(re.findall(r"(\w+)=(\S*)", self.run("scontrol", "show", kind, name)))

    def restore(self):
        """End all jobs, and bring every node up."""
        for node in NODES:
            if node not in self._daemons:
                self._start(node, "slurmd", "-D", "-N", node)
        self.run("scancel", "--partition=all")
        self._until(lambda: all(self.show("node", node)["State"] == "IDLE" for node in NODES), "idle nodes")

    def processes(self, **variables):
        """Those of jobs that have these values in their environment."""
        found = []
        for process in marked(self._mark):
            with suppress(psutil.Error):
                if variables.items() <= process.environ().items():
                    found.append(process)
        return found

    def kill(self, name):
        """SIGKILL for a daemon. A node's steps and jobs go with it, as if it had lost power."""
        daemon = self._daemons.pop(name)
        daemon.kill()
        daemon.wait()

        def none_left():
            processes = self.processes(SLURMD_NODENAME=name)
            for process in list(processes):
                with suppress(psutil.Error):
                    if (parent := process.parent()) and parent.name() == "slurmstepd":
                        processes.insert(0, parent)  # first, or it would report its tasks' end
            for process in processes:
                with suppress(psutil.Error):
                    process.kill()
            return not processes

        until(none_left, f"the processes of {name} to end")

    def _configure(self):
        self.folder.chmod(0o755)  # munged insists
        for name in ("bin", "state", *NODES):
            (self.folder / name).mkdir()
        (self.folder / "munge.key").touch(0o600)
        (self.folder / "munge.key").write_bytes(secrets.token_bytes(128))
        (self.folder / "bin/ray").touch(0o755)
        (self.folder / "bin/ray").write_text(RAY.format(python=sys.executable))
        host, address = socket.gethostname().partition(".")[0], socket.gethostbyname(socket.gethostname())
        nodes = [
            f"NodeName={node} NodeHostname={host} NodeAddr={address} Port={free_port(address)} CPUs=2"
            for node in NODES
        ]
        settings = {"host": host, "address": address, "port": free_port(address), "nodes": "\n".join(nodes)}
        (self.folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=self.folder, user=getpass.getuser(), **settings)
        )

    def _start(self, name, *command):
        with (self.folder / f"{name}.out").open("a") as output:
            self._daemons[name] = subprocess.Popen(
                command,
                env=self._environment,
                cwd=self.folder,
                stdout=output,
                stderr=output,
                start_new_session=True,  # so that after Ctrl-C they can still end their jobs
            )

    def _until(self, condition, what):
        def reached():
            for name, daemon in self._daemons.items():
                assert daemon.poll() is None, (self.folder / f"{name}.out").read_text()
            return condition()

        until(reached, what)
