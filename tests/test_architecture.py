"""The import rules, and what a quick start depends on."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LEAVES = "algorithms", "benchmarks", "cluster"


def imports(top):
    """Each import as (file, the top-level name or None, the folders it climbs above `top`)."""
    for file in (ROOT / top).rglob("*.py"):
        depth = len(file.relative_to(ROOT / top).parts)
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.partition(".")[0], 0) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file, None if node.level else node.module.partition(".")[0], node.level - depth


@pytest.mark.parametrize("top", LEAVES)
def test_a_leaf_imports_nothing_from_the_project(top):
    assert [file for file, name, climbs in imports(top) if name in ("runner", *LEAVES) or climbs > 0] == []


@pytest.mark.parametrize("top", ["runner", "algorithms", "benchmarks"])
def test_only_cluster_imports_ray(top):
    assert [file for file, name, _ in imports(top) if name == "ray"] == []


def test_every_package_is_installed_under_runner():
    folders = [
        file.parent.relative_to(ROOT)
        for top in ("runner", *LEAVES)
        for file in (ROOT / top).rglob("__init__.py")
    ]
    packages = {".".join(("runner", *folder.parts)).replace("runner.runner", "runner") for folder in folders}
    assert (
        set(tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"])
        == packages
    )


def test_the_command_line_loads_nothing_heavy():
    heavy = {"ray", "numba", "numpy", "scipy", "matplotlib", "pyarrow", "pydantic"}
    script = f"import sys, runner.cli; print({heavy!r} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
