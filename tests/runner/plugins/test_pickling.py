"""Code from a script or a notebook gets a new identity with each edit that could change a result."""

import sys

import cloudpickle
import pytest

import runner
from runner.plugins.definitions import IN_PROCESS
from runner.plugins.pickling import pickle_definition
from support.sweeps import small

SCRIPT = """
import functools, numba, numpy as np, runner
from typing import Callable

LEVEL = 1.0
TABLE = np.array([2.0])

def first(): return 3.0
def second(): return 4.0
CHOICES = [first, second, first]

@functools.lru_cache
def remembered(): return 5.0 * LEVEL

@numba.njit
def compiled(): return 6.0 * LEVEL

class Model:
    def model_output(self): return 7.0
    def __call__(self, x):
        from lazily_imported import LEVEL
        return self.model_output() + TABLE[0] + CHOICES[2]() + remembered() + compiled() + LEVEL

runner.function("mine", -1, 1)(Model())

def mutate(): return 8.0

@runner.algorithm(name="mine")
class Mine(runner.Algorithm):
    span: tuple[float, float] = (9.0, 10.0)
    operator: Callable = mutate
    _low: float = 11.0
"""


@pytest.fixture(autouse=True)
def lazily_imported(tmp_path, monkeypatch):
    (tmp_path / "lazily_imported.py").write_text("LEVEL = 12.0")
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("lazily_imported")
    del sys.modules["lazily_imported"]


def run_script(text=SCRIPT):
    exec(text, names := {"__name__": "__main__"})
    return names


def digests():
    return [pickle_definition(IN_PROCESS[kind, "mine"]).digest for kind in ("function", "algorithm")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"{number}.0", "99.0") for number in (1, 2, 3, 5, 6, 7, 8, 9, 11)),
        ("second, first]", "second, second]"),
    ],
)
def test_an_edit_changes_the_identity_of_what_uses_it_alone(old, new):
    run_script()
    before = digests()
    run_script()
    assert digests() == before
    run_script(SCRIPT.replace(old, new, 1))
    assert sum(after != earlier for after, earlier in zip(digests(), before, strict=True)) == 1


def test_a_module_imported_inside_a_function_counts(lazily_imported):
    run_script()
    before = digests()
    lazily_imported.LEVEL = 13.0
    assert digests() != before


def test_a_changed_global_reaches_compiled_and_cached_functions(tmp_path):
    names = run_script()
    for level, value in ((1.0, 35), (2.0, 46)):
        names["LEVEL"] = level
        assert (
            runner.launch(small(functions="mine"), tmp_path / "out", workers=0).runs["error"][0].as_py()
            == value
        )


def test_the_copy_for_workers_needs_nothing_from_the_script():
    run_script()
    assert cloudpickle.loads(pickle_definition(IN_PROCESS["function", "mine"]).data).subject(None) == 35
