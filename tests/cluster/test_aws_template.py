"""Ray's own `ray up` and autoscaler act on the AWS template, with moto for AWS and `Machine` for ssh."""

import json
import os
import re
import shlex
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
import ray
import yaml

from support.sweeps import command

pytestmark = pytest.mark.slow

moto = pytest.importorskip("moto")

TOKEN = b"a-secret-token"
HOME = "/home/ray"  # of the image's user, whether or not the image says so


class Machine:
    """Takes the place of `subprocess`. It records what Ray runs and uploads, and answers as Docker would."""

    def __init__(self, dockerfile):
        self.image_variables = " ".join(re.findall("^ENV (.*)", dockerfile, re.M)).split()
        self.commands, self.uploads = [], {}

    def check_call(self, words, **_):
        if words[0] == "rsync":
            self.uploads[Path(words[-1].partition(":")[2])] = Path(words[-2]).read_bytes()
        else:
            self.commands.append(shlex.split(words[-1])[0].partition(" && (")[2].removesuffix(")"))

    def check_output(self, words):
        answers = {
            "command -v docker": "/usr/bin/docker",
            ".Config.Env": json.dumps(self.image_variables),
            "printenv HOME": HOME,
            "/proc/meminfo": "MemAvailable: 16000000 kB",
        }
        return next((answer for question, answer in answers.items() if question in words[-1]), "").encode()

    def command(self, part):
        [found] = [line for line in self.commands if part in line]
        return found

    def files(self):
        """What was mounted in the container or copied to it, by its path there."""
        pairs = re.findall(r"-v (\S+):(\S+)", self.command("docker run"))
        pairs += re.findall(r"-avz (\S+) ray:(\S+)", "\n".join(self.commands))
        return {inside: self.uploads[Path(outside)] for outside, inside in pairs}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The user's home, with the files of `runner init`, a token, and an AWS account that has the roles."""
    import boto3

    folder = tmp_path_factory.mktemp("aws")
    command("init", folder, "--cluster", "aws")
    (folder / ".ray").mkdir()
    (folder / ".ray/auth_token").write_bytes(TOKEN)
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "RAY_"))}
    variables |= {"HOME": str(folder), "RAY_USAGE_STATS_ENABLED": "0"}
    variables |= {"AWS_DEFAULT_REGION": "us-west-2", "AWS_EC2_METADATA_DISABLED": "true"}
    with mock.patch.dict(os.environ, variables, clear=True), moto.mock_aws():
        boto3.client("cloudformation").create_stack(
            StackName="swarm-runner",
            TemplateBody=(folder / "aws-roles.yaml").read_text(),
            Parameters=[{"ParameterKey": "Bucket", "ParameterValue": "lab"}],
            Capabilities=["CAPABILITY_NAMED_IAM"],
        )
        yield folder


@pytest.fixture(scope="module")
def head(folder):
    """As `ray up` leaves it."""
    import boto3
    from ray.autoscaler._private import commands
    from ray.autoscaler._private.aws import node_provider
    from ray.autoscaler._private.providers import _get_node_provider

    config = yaml.safe_load((folder / "ray-cluster.yaml").read_text())
    names = [kind["node_config"]["InstanceType"] for kind in config["available_node_types"].values()]
    kinds = boto3.client("ec2").describe_instance_types(InstanceTypes=names)["InstanceTypes"]
    with mock.patch.object(node_provider, "list_ec2_instances", return_value=kinds):  # all would take long
        config = commands._bootstrap_config(config, no_config_cache=True)  # which also checks Ray's schema
    machine = Machine((folder / "Dockerfile").read_text())
    machine.provider = _get_node_provider(config["provider"], config["cluster_name"], use_cache=False)
    flags = {"no_restart": False, "restart_only": False, "yes": True, "override_cluster_name": None}
    with mock.patch.object(node_provider, "TAG_BATCH_DELAY", 0):
        commands.get_or_create_head_node(config, "", **flags, _provider=machine.provider, _runner=machine)
        [machine.id] = machine.provider.non_terminated_nodes({})
        yield machine


@pytest.fixture(scope="module")
def worker(folder, head):
    """As the autoscaler sets it up, with no other files than those in the head's container."""
    from ray.autoscaler.v2.instance_manager.config import AutoscalingConfig
    from ray.autoscaler.v2.instance_manager.ray_installer import RayInstaller

    for path, content in head.files().items():
        (folder / f"head{path}").parent.mkdir(parents=True, exist_ok=True)
        (folder / f"head{path}").write_bytes(content)
    machine = Machine((folder / "Dockerfile").read_text())
    with mock.patch.dict(os.environ, HOME=f"{folder}/head{HOME}"):
        config = AutoscalingConfig(json.loads((Path.home() / "ray_bootstrap_config.yaml").read_text()))
        tags = {"ray-node-type": "worker", "ray-launch-config": "any"}
        head.provider.create_node(config.get_cloud_node_config("worker"), tags, 1)
        [machine.id] = head.provider.non_terminated_nodes(tags)
        instance = SimpleNamespace(cloud_instance_id=machine.id, instance_type="worker")
        RayInstaller(head.provider, config, machine).install_ray(instance, head.provider.internal_ip(head.id))
    return machine


def instance(machine):
    import boto3

    return boto3.resource("ec2").Instance(machine.id)


@cache
def role(machine):
    import boto3

    name = instance(machine).iam_instance_profile["Arn"].rpartition("/")[2]
    return boto3.resource("iam").InstanceProfile(name).roles[0]


@cache
def policies(machine):
    documents = [policy.policy_document for policy in role(machine).policies.all()]
    documents += [policy.default_version.document for policy in role(machine).attached_policies.all()]
    return [json.dumps(yaml.safe_load(str(document))) for document in documents]  # some are not quite JSON


def may(machine, action, resource):
    from moto.iam.access_control import IAMPolicy, PermissionResult

    verdicts = [IAMPolicy(text).is_action_permitted(action, resource) for text in policies(machine)]
    return PermissionResult.PERMITTED in verdicts


def test_a_worker_is_started_with_the_heads_address_and_token(head, worker):
    start = worker.command("ray start")
    assert f"RAY_HEAD_IP={instance(head).private_ip_address};" in start
    assert "--address=$RAY_HEAD_IP:6379" in start
    for machine in (head, worker):
        assert machine.files()[f"{HOME}/.ray/auth_token"] == TOKEN
        assert "--env RAY_AUTH_MODE=token" in machine.command("docker run")


def test_the_head_may_start_workers_and_both_may_use_the_bucket(head, worker):
    assert may(head, "ec2:RunInstances", "*")
    assert may(head, "iam:PassRole", role(worker).arn)
    assert not may(worker, "ec2:RunInstances", "*")
    for machine in (head, worker):
        assert may(machine, "s3:ListBucket", "arn:aws:s3:::lab")
        for action in ("s3:GetObject", "s3:PutObject", "s3:DeleteObject"):
            assert may(machine, action, "arn:aws:s3:::lab/sweep/manifest.json")
            assert not may(machine, action, "arn:aws:s3:::other/sweep/manifest.json")


def test_rays_default_limit_on_open_files_and_its_disk_are_kept(head, worker):
    defaults = yaml.safe_load((Path(ray.__file__).parent / "autoscaler/aws/defaults.yaml").read_text())
    limit = re.match(r"ulimit -n \d+;", defaults["head_start_ray_commands"][-1])[0]
    [disk] = defaults["available_node_types"][defaults["head_node_type"]]["node_config"][
        "BlockDeviceMappings"
    ]
    for machine in (head, worker):
        assert f"{limit} ray start" in machine.command("ray start")
        assert max(volume.size for volume in instance(machine).volumes.all()) >= disk["Ebs"]["VolumeSize"]


def test_results_lie_outside_the_heads_container_in_a_folder_that_exists_before_it(head):
    start = head.command("docker run")
    outside = re.search(rf"--volume (\S+):{HOME}/results ", start)[1]
    assert head.commands.index(f"mkdir -p {outside}") < head.commands.index(start)
