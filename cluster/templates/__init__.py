"""The files that set a cluster up, as `runner init --cluster` writes them."""

import platform
import re
from importlib import metadata
from pathlib import Path

from ...errors import InputError, unknown

FILES = {
    "slurm": ["slurm.sh"],
    "kuberay": ["kuberay.yaml", "Dockerfile"],
    "aws": ["ray-cluster.yaml", "aws-roles.yaml", "Dockerfile"],
}


def template_files(kind: str) -> dict[str, str]:
    """Each file's text by its name. The first starts with the instructions."""
    if kind not in FILES:
        raise InputError(unknown("kind of cluster", kind, FILES))
    files = {name: Path(__file__).with_name(name).read_text(encoding="utf-8") for name in FILES[kind]}
    if text := files.get("Dockerfile"):
        packages = " \\\n    ".join(f'"{package}"' for package in _dependencies())
        files["Dockerfile"] = text.replace("@PYTHON@", platform.python_version()).replace(
            "@PACKAGES@", packages
        )
    return files


def _dependencies() -> list[str]:
    """What swarm-runner requires, each in the version that is installed here."""
    try:
        required = [line for line in metadata.requires("swarm-runner") or [] if ";" not in line]  # no extras
        names = [re.split(r"[ <>=!~]", line)[0] for line in required]
        return [f"{name}=={metadata.version(name.partition('[')[0])}" for name in names]
    except metadata.PackageNotFoundError as error:
        raise InputError(
            f"the Dockerfile lists the versions that are installed here, and {error.name} is not. "
            "Run `pip install .` in swarm-runner's folder."
        ) from None
