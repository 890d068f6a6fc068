"""What a release stored keeps opening, and no upgrade reruns or changes a campaign by accident.

`stored/format-1` was written by the first release: every built-in algorithm on a function of each suite.
Never write it again. Where a built-in's results are corrected, raise its revision and list it in REVISED.
"""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import runner
from runner.grid import build_grid, from_mapping
from support.sweeps import command, small

STORED = Path(__file__).parent / "stored/format-1"
REVISED = set()


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def kept(runs):
    return [row for row in runs.to_pylist() if not {row["algorithm_name"], row["function_name"]} & REVISED]


def test_an_identity_is_pinned():
    assert build_grid(from_mapping(small())).cells[0].run_id(7) == "1fab96069ed6299aed8b-7"


def test_format_1_opens_whole(folder):
    written = pq.read_table(STORED / "runs.parquet")
    assert runner.load(folder).runs.select(written.column_names).to_pylist() == written.to_pylist()
    assert command("compare", folder).exit_code == 0


def test_resuming_it_reruns_nothing(folder):
    before = kept(runner.load(folder).runs)
    assert kept(runner.resume(folder, workers=0).runs) == before


def test_running_it_again_gives_the_same_results(folder):
    # Processors differ in the last bits, which can turn a tie and with it a whole run. A changed
    # algorithm or function shows in all of its runs.
    before = kept(runner.load(folder).runs)
    (folder / "runs.parquet").unlink()
    after = kept(runner.resume(folder, workers=0).runs)
    same = [
        old for old, new in zip(before, after, strict=True) if new["best_x"] == pytest.approx(old["best_x"])
    ]
    for column in ("algorithm", "function"):
        assert {row[column] for row in same} == {row[column] for row in before}
