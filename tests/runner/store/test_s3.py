"""Every command against a real S3 protocol server on loopback."""

import json
import os
import subprocess
import sys

import pytest

from support.sweeps import GRID

pytestmark = pytest.mark.slow

moto = pytest.importorskip("moto.server")


@pytest.fixture(scope="module")
def s3():
    import boto3

    server = moto.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    url = "http://{}:{}".format(*server.get_host_and_port())
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "a-secret-key"}
    client = boto3.client("s3", endpoint_url=url, region_name="us-east-1", **keys)
    client.create_bucket(Bucket="lab")
    environment = os.environ | {key.upper(): value for key, value in keys.items()}
    environment |= {"AWS_ENDPOINT_URL": url, "AWS_REGION": "us-east-1", "AWS_EC2_METADATA_DISABLED": "true"}

    def run(*words):
        command = [sys.executable, "-m", "runner", *map(str, words)]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    run.client = client
    yield run
    server.stop()


def test_a_sweep_lives_in_a_bucket(s3, tmp_path):
    grid, out = tmp_path / "grid.toml", "s3://lab/a-sweep"
    grid.write_text(GRID)
    launched = s3("launch", grid, "--out", out, "--workers", 1)
    assert launched.returncode == 0, launched.stderr
    assert launched.stdout == s3("launch", grid, "--out", tmp_path / "local", "--workers", 0).stdout
    assert json.loads(s3("status", out, "--json").stdout)["done"] == 12
    assert len(json.loads(s3("compare", out, "--format", "json").stdout)["tests"]) == 2
    assert s3("report", out).returncode == 0

    # A killed launcher's lease, and a damaged file.
    s3.client.put_object(Bucket="lab", Key="a-sweep/.swarm-runner.lock", Body=b"stale")
    s3.client.put_object(Bucket="lab", Key="a-sweep/runs.parquet", Body=b"cut")
    resumed = s3("resume", out, "--workers", 0)
    assert (resumed.stdout, "is damaged" in resumed.stderr) == (launched.stdout, True)
    keys = {item["Key"] for item in s3.client.list_objects_v2(Bucket="lab")["Contents"]}
    assert {"a-sweep/report/index.html", "a-sweep/tests.parquet"} <= keys
    assert "a-sweep/.swarm-runner.lock" not in keys


def test_a_missing_bucket_is_named(s3, tmp_path):
    (tmp_path / "grid.toml").write_text(GRID)
    result = s3("launch", tmp_path / "grid.toml", "--out", "s3://nowhere/x", "--workers", 0)
    assert result.returncode == 2
    assert "nowhere" in result.stderr
    assert "Traceback" not in result.stderr
