"""What can be checked of the templates without SLURM, a cloud, Kubernetes or Docker."""

import json
import os
import platform
import re
import shlex
import subprocess
from importlib import metadata
from pathlib import Path

import jsonschema
import pytest
import ray
import yaml

from support.sweeps import command, contents

TEMPLATES = Path(__file__).parents[2] / "cluster" / "templates"


def test_the_launcher_template_fits_rays_schema():
    schema = json.loads((Path(ray.__file__).parent / "autoscaler" / "ray-schema.json").read_text())
    config = yaml.safe_load((TEMPLATES / "ray-cluster.yaml").read_text())
    jsonschema.validate(config, schema)
    assert config["head_node_type"] in config["available_node_types"]


def test_the_slurm_script_parses():
    subprocess.run(["bash", "-n", TEMPLATES / "slurm.sh"], check=True)


def test_the_kuberay_head_keeps_results_on_the_claimed_volume():
    claim, cluster = yaml.safe_load_all((TEMPLATES / "kuberay.yaml").read_text())
    head = cluster["spec"]["headGroupSpec"]["template"]["spec"]
    [volume], [mount] = head["volumes"], head["containers"][0]["volumeMounts"]
    assert volume["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
    assert mount == {"name": volume["name"], "mountPath": "/home/ray/results"}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("slurm", ["slurm.sh"]),
        ("kuberay", ["kuberay.yaml", "Dockerfile"]),
        ("aws", ["ray-cluster.yaml", "Dockerfile"]),
    ],
)
def test_init_writes_a_template_with_a_grid(kind, names, tmp_path):
    result = command("init", tmp_path, "--cluster", kind)
    assert result.stdout.endswith(f"at the top of {tmp_path / names[0]}\n")
    assert {path.name for path in tmp_path.iterdir()} == {"grid.toml", *names}
    assert (tmp_path / names[0]).read_text() == (TEMPLATES / names[0]).read_text()
    executable = [path.name for path in tmp_path.iterdir() if os.access(path, os.X_OK)]
    assert executable == (["slurm.sh"] if kind == "slurm" else [])


def test_init_keeps_a_grid_and_overwrites_nothing(tmp_path):
    for name in ("grid.toml", "Dockerfile"):
        (tmp_path / name).write_text("mine")
    assert command("init", tmp_path, "--cluster", "slurm").exit_code == 0
    before = contents(tmp_path)
    assert before[tmp_path / "grid.toml"] == b"mine"
    for options, cause in [
        (["slurm"], "slurm.sh exists"),
        (["aws"], "Dockerfile exists"),
        (["aws", "--plugin"], "grid.toml exists"),
        (["slrum"], "Did you mean 'slurm'"),
        ([""], "Choose from: slurm, kuberay, aws"),
    ]:
        result = command("init", tmp_path, "--cluster", *options)
        assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert contents(tmp_path) == before


def test_the_image_needs_no_checkout_and_has_the_versions_that_are_installed_here(tmp_path):
    command("init", tmp_path, "--cluster", "kuberay")
    text = (tmp_path / "Dockerfile").read_text().replace("\\\n", "")
    assert f"\nFROM python:{platform.python_version()}-slim\n" in text
    assert not re.search("^(COPY|ADD)|@", text, re.M)
    packages = shlex.split(re.search("pip install --no-cache-dir (.*)", text)[1])
    assert {f"ray[default]=={ray.__version__}", f"numba=={metadata.version('numba')}"} < set(packages)
    assert not [package for package in packages if package.startswith(("pytest", "swarm-runner"))]


def test_the_image_cannot_be_described_without_an_install(tmp_path, monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda name: metadata.distribution(f"no-{name}"))
    result = command("init", tmp_path, "--cluster", "aws")
    assert (result.exit_code, "pip install" in result.stderr, contents(tmp_path)) == (2, True, {})
