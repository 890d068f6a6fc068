"""What can be checked of the templates without SLURM, a cloud, Kubernetes or Docker."""

import json
import shlex
import subprocess
from pathlib import Path

import jsonschema
import ray
import yaml

ROOT = Path(__file__).parents[2]
TEMPLATES = ROOT / "cluster" / "templates"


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


def test_the_dockerfile_copies_files_that_exist():
    lines = (TEMPLATES / "Dockerfile").read_text().splitlines()
    sources = [source for line in lines if line.startswith("COPY") for source in shlex.split(line)[1:-1]]
    assert "runner" in sources
    assert [source for source in sources if not (ROOT / source).exists()] == []
