"""What can be checked of the templates without SLURM, a cloud, Kubernetes or Docker."""

import os
import platform
import re
import shlex
import shutil
import subprocess
from importlib import metadata
from pathlib import Path

import pytest
import ray
import yaml

from support.sweeps import command, contents

TEMPLATES = Path(__file__).parents[2] / "cluster" / "templates"


def test_the_slurm_script_parses():
    subprocess.run(["bash", "-n", TEMPLATES / "slurm.sh"], check=True)


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs ShellCheck")
def test_shellcheck_finds_nothing_in_the_slurm_script():
    subprocess.run(["shellcheck", TEMPLATES / "slurm.sh"], check=True)


def test_rays_autoscaler_can_grow_the_kuberay_cluster_from_no_workers():
    from ray.autoscaler._private.kuberay.autoscaling_config import _derive_autoscaling_config_from_ray_cr

    _, cluster = yaml.safe_load_all((TEMPLATES / "kuberay.yaml").read_text())
    assert cluster["spec"]["enableInTreeAutoscaling"] is True  # or KubeRay starts no autoscaler
    cluster["metadata"]["namespace"] = "default"  # as Kubernetes would
    config = _derive_autoscaling_config_from_ray_cr(cluster)
    sizes = {
        name: (kind["resources"]["CPU"], kind["min_workers"], kind["max_workers"])
        for name, kind in config["available_node_types"].items()
    }
    assert sizes == {config["head_node_type"]: (0, 0, 0), "workers": (8, 0, 32)}


def test_every_kuberay_container_has_the_token_that_the_instructions_store():
    text = (TEMPLATES / "kuberay.yaml").read_text()
    secret = re.search(r"create secret generic (?P<name>\S+) --from-literal=(?P<key>\w+)=", text).groupdict()
    spec = list(yaml.safe_load_all(text))[1]["spec"]
    pods = [group["template"]["spec"] for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"])]
    for container in (spec["autoscalerOptions"], *(pod["containers"][0] for pod in pods)):
        assert {"name": "RAY_AUTH_MODE", "value": "token"} in container["env"]
        assert {"name": "RAY_AUTH_TOKEN", "valueFrom": {"secretKeyRef": secret}} in container["env"]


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
        ("aws", ["ray-cluster.yaml", "aws-roles.yaml", "Dockerfile"]),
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
