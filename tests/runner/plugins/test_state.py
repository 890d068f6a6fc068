"""State that users' code keeps between calls: what reruns, and what one run may pass to the next."""

import collections
import ctypes
import ctypes.util
import functools
import json
import random
import shutil
import sqlite3
import subprocess
import sys
import threading

import numpy as np
import pytest

import runner
from runner.algorithms import load
from runner.plugins.definitions import IN_PROCESS
from runner.plugins.generators import for_run
from runner.plugins.pickling import pickle_definition
from runner.run.loop import Run
from runner.run.spec import Stop
from support.sweeps import command, small, times

HOLDERS = {
    "function": "def holder(): pass",
    "wrapper": "holder = functools.wraps(abs)(lambda: 0)",
    "cache": "holder = functools.lru_cache(lambda: 0)",
    "numba": "holder = numba.njit(lambda: 0)",
    "vectorize": "holder = np.vectorize(lambda: 0)",
    "partial": "holder = functools.partial(abs)",
    "class": "class holder: pass",
    "instance": "class Holder: pass\nholder = Holder()",
    "list": "class Holder(list): pass\nholder = Holder()",
    "slot": "class Base: __slots__ = ['level']\nclass Holder(Base): pass\nholder = Holder()",
}


def script(text):
    exec(f"import functools, numba, numpy as np, runner\n{text}", names := {"__name__": "__main__"})
    return names


def identity():
    pickled = pickle_definition(IN_PROCESS["function", "mine"])
    assert not pickled.doubt
    return pickled.digest


def launch(out, **changes):
    return runner.launch(small(functions="mine", evaluations=50) | changes, out, workers=0)


@pytest.mark.parametrize("holder", HOLDERS)
def test_an_attribute_that_is_read_is_part_of_the_identity_and_reaches_workers(holder):
    names = script(f"{HOLDERS[holder]}\nrunner.function('mine', 0, 1)(lambda x: holder.level)")
    digests = []
    for level in (1.0, 2.0, 1.0):
        names["holder"].level = level
        digests.append(identity())
    assert digests[0] == digests[2] != digests[1]
    pickled = pickle_definition(IN_PROCESS["function", "mine"]).data
    worker = "import pickle, sys; print(pickle.load(sys.stdin.buffer).subject(0))"
    if holder in ("cache", "numba"):  # these two would travel without their attributes
        assert subprocess.check_output([sys.executable, "-c", worker], input=pickled) == b"1.0\n"


@pytest.mark.parametrize(
    ("reading", "matters"), [("0.0", False), ("getattr(mine, 'lev' + str('el'))", True), ("mine.level", True)]
)
def test_an_attribute_counts_unless_nothing_could_read_it(reading, matters):
    names = script(f"@runner.function('mine', 0, 1)\ndef mine(x): return {reading}")
    before = identity()
    names["mine"].level = 1.0
    assert (identity() != before) == matters


def test_a_named_tuple_counts_by_its_values_and_numpys_global_generator_by_its_name():
    text = (
        "from numpy.random import rand\nBOX = {}\nrunner.function('mine', 0, 1)(lambda x: BOX.low + rand())"
    )
    names = script(text.format("(1, 2)"))
    before = identity()
    names["BOX"] = collections.namedtuple("Box", "low high")(1, 2)
    np.random.rand()
    assert identity() == before


def test_a_functions_own_changes_rerun_nothing_but_a_users_edit_does(tmp_path):
    history = []

    @runner.function(lower=0, upper=1)
    def mine(x):
        history.append(x)
        mine.calls += 1
        return mine.level

    mine.calls, mine.level = 0, 1.0
    first = times(launch(tmp_path))
    assert times(launch(tmp_path)) == first
    assert first.items() < times(launch(tmp_path, seeds=4)).items()
    assert times(launch(tmp_path)) == first
    assert mine.calls == len(history) == 200
    mine.level = 2.0
    assert launch(tmp_path).runs["error"].to_pylist() == [2] * 3


def test_in_this_process_a_function_may_use_a_c_library_a_lock_and_a_log(tmp_path):
    cos = ctypes.CDLL(ctypes.util.find_library("m")).cos
    cos.restype, cos.argtypes, lock = ctypes.c_double, [ctypes.c_double], threading.Lock()
    with (tmp_path / "log").open("w") as log:

        @runner.function(lower=0, upper=1)
        def mine(x):
            with lock:
                log.write(".")
                return cos(0.0)

        first = launch(tmp_path / "out")
        assert first.runs["error"].to_pylist() == [1] * 3
        assert times(launch(tmp_path / "out")) == times(first)
        with pytest.raises(runner.InputError, match=r"cannot be sent to workers.*workers=0"):
            runner.launch(small(functions=mine), tmp_path / "other", workers=1)
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize("held", ["library", "library.PyInit__generator"])
def test_a_rebuilt_library_changes_the_identity(tmp_path, held):
    file = shutil.copy(np.random._generator.__file__, tmp_path / "library.so")
    script(
        f"import ctypes\nlibrary = ctypes.CDLL({str(file)!r})\nheld = {held}\n"
        "runner.function('mine', 0, 1)(lambda x: held)"
    )
    before = identity()
    assert identity() == before
    with file.open("ab") as library:
        library.write(b"more")
    assert identity() != before


def test_what_cannot_be_seen_into_is_always_run_again(tmp_path, capsys):
    database = sqlite3.connect(":memory:")
    runner.function("mine", 0, 1)(lambda x: database.execute("pragma user_version").fetchone())
    for level in (1, 2):
        database.execute(f"pragma user_version = {level}")
        assert launch(tmp_path).runs["error"].to_pylist() == [level] * 3
    assert "every launch runs it again" in capsys.readouterr().err
    database.close()


GENERATORS = [
    ("NOISE = np.random.default_rng(3)", "NOISE.random()"),
    ("draw = np.random.RandomState(3).normal", "draw()"),
    ("import random\ndraw = (lambda own: lambda: own.gauss())(random.Random(3))", "draw()"),
    ("import types\nbox = types.SimpleNamespace(own=[np.random.default_rng(3)])", "box.own[0].random()"),
    ("def draw(): import helper; return helper.NOISE.random()", "draw()"),
]


def results_by_seed(tmp_path, text, seeds, **grid):
    (tmp_path / "helper.py").write_text("import numpy as np\nNOISE = np.random.default_rng(3)")
    (tmp_path / "mine.py").write_text(f"import numpy as np, runner\n{text}")
    runs = launch(tmp_path / str(len(seeds)), plugins=tmp_path / "mine.py", seeds=seeds, **grid).runs
    return {row["seed"]: row["error"] for row in runs.to_pylist()}


@pytest.mark.parametrize(("setting", "draw"), GENERATORS)
def test_a_functions_generator_passes_nothing_from_run_to_run(tmp_path, capsys, setting, draw):
    text = f"{setting}\nrunner.function('mine', 0, 1)(lambda x: x[0] + {draw})"
    assert results_by_seed(tmp_path, text, [0, 1])[1] == results_by_seed(tmp_path, text, [1])[1]
    assert "'mine' uses a random generator that outlives a run" in capsys.readouterr().err


@pytest.mark.parametrize(("setting", "draw"), GENERATORS)
def test_an_optimizers_generator_follows_the_seed(tmp_path, setting, draw):
    text = f"{setting}\nrunner.algorithm('mine')(lambda objective, rng: objective([{draw}] * 5))"
    both, alone = (
        results_by_seed(tmp_path, text, seeds, algorithms="mine", functions="sphere")
        for seeds in ([0, 1], [1])
    )
    assert both[0] != both[1] == alone[1]


def test_a_generator_that_only_the_import_uses_draws_no_warning(tmp_path, capsys):
    text = "RNG = np.random.default_rng(3)\nSHIFT = RNG.random()\nfrom numpy.random import rand\n"
    results_by_seed(tmp_path, text + "runner.function('mine', 0, 1)(lambda x: SHIFT + rand())", [0])
    assert "warning" not in capsys.readouterr().err


def test_a_checkpoint_keeps_the_generators_and_the_users_own_are_left_alone():
    generators = np.random.default_rng(3), np.random.RandomState(3), random.Random(3)
    runner.function("mine", 0, 1)(lambda x: sum(generator.random() for generator in generators))
    definition = IN_PROCESS["function", "mine"]

    def new_run():
        return Run(
            load("de")().resolve(2),
            definition.user_function.build(2, {}),
            Stop(999),
            0,
            for_run(definition, 0),
        )

    whole, run = new_run().finish(), new_run()
    while not run.advance(0):
        saved, run = run.save(), new_run()
        run.restore(saved)
    assert run.outcome()["trace_error"].tolist() == whole["trace_error"].tolist()
    assert generators[2].random() == random.Random(3).random()


def test_partials_and_callable_objects_run_under_a_name(tmp_path):
    class Guess:
        def __call__(self, objective, rng, place=0.5):
            objective([place] * 5)

    def scaled(x, factor):
        """A slope."""
        return factor * x[0]

    with pytest.raises(runner.InputError, match="name="):
        runner.function(lower=0, upper=1)(functools.partial(scaled, factor=6))
    with pytest.raises(runner.InputError, match="name="):
        runner.algorithm(Guess())
    runner.function("mine", 0, 1)(functools.partial(scaled, factor=6))
    guesses = [runner.algorithm("a")(Guess()), runner.algorithm("b")(functools.partial(Guess(), place=1.0))]
    assert launch(tmp_path, algorithms=guesses, seeds=1).runs["error"].to_pylist() == [3, 6]
    assert json.loads((tmp_path / "manifest.json").read_text())["functions"][0]["title"] == "A slope."


CHECKED = """import runner, time
@runner.algorithm
def mine(objective, rng, population=10):
    low, high, began = objective.lower, objective.upper, time.monotonic()
    best = rng.uniform(low, high)
    for _ in range({generations}):
        points = rng.normal(best, {scale} * (high - low), (population, objective.dimension)).clip({limits})
        best = points[objective(points).argmin()]
"""


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({}, None),
        ({"limits": "low, None"}, "stays in the range: it evaluated a point with x["),
        ({"limits": "low.min(), high.max()"}, "points.clip(objective.lower, objective.upper)"),
        ({"scale": "0.1 / (1 + time.monotonic() - began)"}, "FAIL  ignores the clock"),
        (
            {"generations": "objective.budget // population"},
            "with a budget of 1, the algorithm ended",
        ),
        ({"generations": "9999 // (objective.budget // population)"}, "with a budget of 1: mine.py, line 6"),
    ],
)
def test_check_says_what_is_wrong(tmp_path, change, complaint):
    sound = {"generations": "10**9", "scale": "0.1", "limits": "low, high"}
    (tmp_path / "mine.py").write_text(CHECKED.format(**sound | change))
    result = command("check", tmp_path / "mine.py")
    assert result.exit_code == (1 if complaint else 0)
    assert (complaint or "ok    stays in the range") in result.stdout
