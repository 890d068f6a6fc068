"""Only one module may use Ray's private APIs, so that another version of Ray means reading one file."""

import ast
import os
import re
import tomllib
from pathlib import Path

import pytest

from runner import InputError
from runner.cluster import ray_internals

CLUSTER = Path(__file__).parents[2] / "cluster"
PUBLIC_MODULES = {"ray", "ray.exceptions", "ray.job_config", "ray.job_submission"}
UNMARKED = re.compile(r"ray_terminate_msg|internal_kv|py_modules_files|_ENV_VAR|\bray\.(core|experimental)\b")


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_uses(source):
    """Underscore names that the file does not itself define, and the internals that have no underscore."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {"_exit"}  # of `os`
    for node in nodes:
        if isinstance(node, ast.ClassDef) and not node.bases:  # with a base, a method may be an override
            own |= {part.name for part in node.body if isinstance(part, ast.FunctionDef)}
            stored = [part for part in ast.walk(node) if isinstance(getattr(part, "ctx", None), ast.Store)]
            own |= {ast.unparse(part).removeprefix("self.") for part in stored}
    names, modules = [], []
    for node in nodes:
        match node:
            case ast.Import():
                modules += [alias.name for alias in node.names]
            case ast.ImportFrom(level=0):
                modules.append(node.module)
                names += [alias.name for alias in node.names]
            case ast.Attribute(value=ast.Name("self" | "os")) if node.attr in own:
                pass
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                names.append(name)
            case ast.Constant(str(name)) if name.isidentifier():
                names.append(name)
            case ast.ClassDef(bases=[_, *_]):
                names += [part.name for part in node.body if isinstance(part, ast.FunctionDef)]
    found = {module for module in modules if module.partition(".")[0] == "ray"} - PUBLIC_MODULES
    return found | set(filter(is_private, names)) | {match[0] for match in UNMARKED.finditer(source)}


def test_only_one_module_uses_rays_private_apis():
    uses = {file.name: private_uses(file.read_text(encoding="utf-8")) for file in CLUSTER.rglob("*.py")}
    assert uses.pop("ray_internals.py")
    assert {name: found for name, found in uses.items() if found} == {}


@pytest.mark.parametrize(
    "source",
    [
        "import ray._private.worker",
        "from ray import _raylet",
        "from ray.dashboard.utils import anything",
        "ray._common.utils.anything()",
        "ray.experimental.anything()",
        "self._client._server_ray_version",
        "JobConfig(_py_driver_sys_path=[])",
        "class Client(JobSubmissionClient):\n def _do_request(self): pass",
        "getattr(client, '_headers')",
        "hasattr(error, 'ray_terminate_msg')",
    ],
)
def test_each_kind_of_use_is_noticed(source):
    assert private_uses(source)


def test_only_the_tested_versions_can_be_installed():
    project = tomllib.loads((CLUSTER.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    major, minor = ray_internals.NEWEST.split(".")
    assert f"ray[default]>={ray_internals.OLDEST},<{major}.{int(minor) + 1}" in project["dependencies"]


@pytest.mark.parametrize(
    ("internal", "use"),
    [
        (
            "ray._private.node.Node.start_api_server",
            lambda: ray_internals.start_bare_node(os.devnull, 1, 0, 0),
        ),
        ("ray._private.ray_constants.ENABLE_RAY_CLUSTER", ray_internals.loopback_only),
        ("ray._private.utils.set_sigterm_handler", ray_internals.unobtrusive_init),
        ("ray._raylet.AuthenticationTokenLoader", ray_internals.reread_settings),
        ("ray.experimental.internal_kv.internal_kv_get_gcs_client", ray_internals.Head),
    ],
)
def test_a_missing_internal_is_named_with_what_to_install(monkeypatch, internal, use):
    monkeypatch.delattr(internal)
    with pytest.raises(InputError, match=rf"lacks .*{internal.rpartition('.')[2]}.*pip install 'ray"):
        use()
