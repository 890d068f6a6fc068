"""With this folder on PYTHONPATH, every process hides from the product what Windows or macOS lacks.

Other packages still see it all: Ray and the rest choose by the platform's name, and would fail here.
"""

import builtins
import os
import runpy
import select
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[3]
PRODUCT = tuple(f"{ROOT / name}{os.sep}" for name in ("runner", "algorithms", "benchmarks", "cluster"))
MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "termios"}
NAMES = {
    os: "sysconf confstr killpg getpgid setpgid setsid fork register_at_fork waitid wait4 WNOHANG getuid"
    " uname sched_getaffinity getloadavg statvfs mkfifo O_DIRECTORY O_NONBLOCK",
    signal: "SIGALRM SIGVTALRM SIGPROF SIGKILL SIGHUP SIGQUIT SIGUSR1 SIGUSR2 SIGXCPU SIGCHLD SIGPIPE alarm"
    " setitimer getitimer pthread_kill pthread_sigmask",
    select: "select poll epoll",
}


def asked_by_product():
    return sys._getframe(2).f_code.co_filename.startswith(PRODUCT)


def hidden(name):
    def get(module):
        if asked_by_product() or name not in vars(module):
            raise AttributeError(name)
        return vars(module)[name]

    return property(get, lambda module, value: vars(module).update({name: value}))


def guarded_import(name, globals=None, locals=None, fromlist=(), level=0, real=builtins.__import__):
    if name in MODULES and not level and asked_by_product():
        raise ModuleNotFoundError(f"No module named '{name}'", name=name)
    return real(name, globals, locals, fromlist, level)


def guarded_open(path, *arguments, real=os.open, **options):
    if asked_by_product() and Path(path).is_dir():
        raise PermissionError(13, "Permission denied")
    return real(path, *arguments, **options)


def start_process(*arguments, real=subprocess.Popen.__init__, **options):
    if asked_by_product():
        options.pop("start_new_session", None)  # as Windows ignores it
    real(*arguments, **options)


for module, names in NAMES.items():
    module.__class__ = type("Hiding", (ModuleType,), {name: hidden(name) for name in names.split()})
builtins.__import__, os.open, subprocess.Popen.__init__ = guarded_import, guarded_open, start_process
warnings.filterwarnings("error", category=EncodingWarning, module=r"runner\b")

# Python loads only the first file of this name, so any other is loaded here.
if __name__ == "sitecustomize":
    for other in (Path(entry, "sitecustomize.py") for entry in sys.path):
        if other.is_file() and not other.samefile(__file__):
            runpy.run_path(other)
            break
