"""The wheel holds all that the product needs, and works away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from support.sweeps import GRID

ROOT = Path(__file__).parent.parent
FOLDERS = "runner", "algorithms", "benchmarks", "cluster"


def test_the_wheel_launches_and_reports_beside_a_users_own_modules(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    for folder in FOLDERS:  # without the symlinks, as on systems that have none
        links = shutil.ignore_patterns("__pycache__", *(FOLDERS if folder == "runner" else ()))
        shutil.copytree(ROOT / folder, source / folder, ignore=links)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True)
    with zipfile.ZipFile(next((source / "dist").iterdir())) as wheel:
        wheel.extractall(site)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["runner"]

    (work / "algorithms").mkdir(parents=True)
    for decoy in ("benchmarks.py", "cluster.py", "algorithms/__init__.py"):
        (work / decoy).write_text("raise SystemExit('the wrong module')")
    (work / "grid.toml").write_text(GRID)
    # -S keeps the checkout's editable install out of sight; the dependencies are still there.
    paths = [str(site), sysconfig.get_paths()["purelib"], *filter(None, [os.getenv("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    for words in (
        ["init", "new", "--plugin"],
        ["launch", "grid.toml"],
        ["report", "results/grid"],
        ["reproduce"],
    ):
        subprocess.run([sys.executable, "-S", "-m", "runner", *words], cwd=work, env=environment, check=True)
    assert (work / "results/grid/report/index.html").stat().st_size > 10_000
