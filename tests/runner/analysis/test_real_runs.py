"""The whole chain: runs that were really launched, stored and read back."""

import json

import pytest
from scipy import stats

import runner
from runner.algorithms.caveats import caveats
from runner.analysis import Comparison, Options
from runner.analysis.sources import read_sources
from runner.errors import InputError
from support.sweeps import command, small

pytestmark = pytest.mark.filterwarnings("ignore::runner.errors.MissingRunsWarning")

FUNCTION = """
import runner

@runner.function(lower=-1, upper=1)
def slope(x):
    return {}
"""
ALGORITHM = """
import runner

@runner.algorithm
def wander(objective, rng):
    while True:
        objective(rng.uniform(-{0}, {0}, (10, objective.dimension)))
"""


@pytest.fixture(params=["with versions", "without versions"])
def launch(request, tmp_path):
    """Launches into a new folder. The first release's manifests gave no versions and no options."""

    def launch(name, plugins=None, **changes):
        home = tmp_path / f"{name}-plugins"
        home.mkdir()
        for file, text in (plugins or {}).items():
            (home / file).write_text(text)
        changes |= {"plugins": [str(home / file) for file in plugins]} if plugins else {}
        runner.launch(small(**{"evaluations": 100} | changes), tmp_path / name, workers=0)
        if request.param == "without versions":
            manifest = json.loads((tmp_path / name / "manifest.json").read_text())
            for entry in (*manifest["algorithms"], *manifest["functions"]):
                for key in ("version", "built_in", "options"):
                    entry.pop(key, None)
            (tmp_path / name / "manifest.json").write_text(json.dumps(manifest | {"format_version": 1}))
        return str(tmp_path / name)

    launch.has_versions = request.param == "with versions"
    return launch


def merged(*folders):
    results, remarks = read_sources(folders)
    return Comparison(results, remarks=remarks)


def doubts(*folders):
    return merged(*folders).tests()["doubts"].to_pylist()


def rotated(**options):
    return [{"name": "tec2006/f12", "label": "f", **options}]


def test_an_optimizer_that_never_clips_gets_no_verdict(launch, tmp_path):
    plugins = {"slope.py": FUNCTION.format("x.sum()"), "wander.py": ALGORITHM.format(500)}
    folder = launch("a", plugins, algorithms=["wander", "de"], functions="slope", seeds=5)
    command("compare", folder, "--export-runs", tmp_path / "runs.csv")
    assert runner.load(folder).tests["note"].to_pylist() == ["outside the range"]
    for source in (folder, tmp_path / "runs.csv"):
        for flags, verdict in (([], None), (["--allow-outside"], "+")):
            document = json.loads(command("compare", source, "--format", "json", *flags).stdout)
            assert [row["verdict"] for row in document["tests"]] == [verdict]
            assert "outside the range: wander on slope" in document["warnings"][0]


def test_two_versions_of_a_function_are_refused_whatever_else_the_folders_share(launch):
    def folder(name, body, algorithm, extra):
        plugins = {"slope.py": FUNCTION.format(body), "wander.py": ALGORITHM.format(extra)}
        return launch(name, plugins, algorithms=algorithm, functions="slope")

    first = folder("a", "x.sum()", "de", 1)
    with pytest.raises(InputError, match=r"not the same problem .* version of its code"):
        merged(first, folder("b", "x.sum() - 1", "bbpso", 1))
    assert doubts(first, folder("c", "x.sum()", "bbpso", 0.5)) == [None]


def test_a_version_whose_runs_all_failed_is_another_problem_too(launch):
    folders = [
        launch(name, {"slope.py": FUNCTION.format(body)}, algorithms=name, functions="slope")
        for name, body in (("de", "x.sum()"), ("bbpso", "1 / 0"))
    ]
    with pytest.raises(InputError, match="not the same problem"):
        merged(*folders)


def test_two_versions_of_a_scripts_function_are_refused_or_put_in_doubt(launch):
    def folder(name, offset, **changes):
        runner.function(name="bowl", lower=-1, upper=1)(lambda x: x @ x + offset)
        return launch(name, functions="bowl", **changes)

    first, other = folder("a", 0, algorithms="de"), folder("b", 1, algorithms="bbpso")
    with pytest.raises(InputError, match="not the same problem"):
        merged(first, folder("c", 1, algorithms=[{"name": "de", "label": "again"}]))
    if launch.has_versions:
        with pytest.raises(InputError, match="not the same problem"):
            merged(first, other)
    else:
        assert doubts(first, other) == ["unverified sources"]


def test_instances_are_kept_apart_unless_each_follows_its_seed(launch):
    one = launch("one", algorithms="de", functions=rotated(instance=1), seeds=[1])
    free = launch("free", algorithms="bbpso", functions=rotated())
    with pytest.raises(InputError, match="instance is 1 in one and 2 in the other"):
        merged(one, launch("two", algorithms="bbpso", functions=rotated(instance=2)))
    with pytest.raises(InputError, match="instance is 1 in one and one for each seed"):
        merged(one, free)
    more = launch("more", algorithms=["bbpso", "de"], functions=rotated(), seeds=[7, 8])
    assert [sample.n for sample in merged(free, more)] == [5, 2]
    assert doubts(free, more) == [None]


def test_a_label_must_be_one_algorithm_with_one_stopping_rule(launch):
    def wander(name, reach, **changes):
        return launch(name, {"wander.py": ALGORITHM.format(reach)}, algorithms="wander", **changes)

    first = wander("a", 1)
    assert [sample.n for sample in merged(first, wander("b", 1, seeds=[5, 6]))] == [5]
    for number, (reach, changes, difference) in enumerate(
        [
            (2, {"seeds": [5, 6]}, "version of its code"),
            (2, {"dimensions": 3}, "wander is not the same algorithm"),
            (1, {"seeds": [5, 6], "target": 1e-3}, "the target is not set in one and 0.001"),
            (1, {"seeds": [5, 6], "evaluations": 50}, "100 evaluations in one and 50 evaluations"),
        ]
    ):
        with pytest.raises(InputError, match=difference):
            merged(first, wander(f"other{number}", reach, **changes))


@pytest.mark.slow
def test_settings_under_one_label_may_follow_the_dimension_but_not_the_function(launch):
    def de(name, population, **changes):
        return launch(name, algorithms=[{"name": "de", "population": population}], **changes)

    first = de("a", "4*D")
    assert merged(first, de("b", "4*D", dimensions=3)).remarks == ()
    with pytest.raises(InputError, match="population is 20 in one and 10"):
        merged(first, de("c", 10, functions="rastrigin"))
    moved = de("d", "4*D", dimensions=3, functions=[{"name": "sphere", "shift": 0.1}])
    assert "another function in each dimension" in merged(first, moved).remarks[0]


def test_runs_that_stop_at_a_target_do_not_meet_runs_that_go_past_it(launch):
    on, stopped = launch("on", algorithms="de"), launch("stopped", algorithms="bbpso", target=1e9)
    with pytest.raises(InputError, match="bbpso stopped at the target 1e"):
        merged(on, stopped)


def test_exports_that_are_pasted_together_are_checked_like_their_folders(launch, tmp_path):
    texts = []
    for instance, algorithm in ((1, "de"), (2, "bbpso")):
        folder = launch(algorithm, algorithms=algorithm, functions=rotated(instance=instance), seeds=[5, 6])
        command("compare", folder, "--export-runs", tmp_path / "runs.csv")
        texts.append((tmp_path / "runs.csv").read_text())
    (tmp_path / "runs.csv").write_text("".join(texts))
    with pytest.raises(InputError, match="instance is 1 in one and 2"):
        merged(str(tmp_path / "runs.csv"))


def test_a_launch_leaves_out_the_references_twin_and_shows_a_caveat(tmp_path):
    (tmp_path / "grid.toml").write_text(
        'algorithms = [{ name = "dapso", label = "ours", population = 10 }, '
        '{ name = "dapso", population = [10, 20] }]\n'
        'functions = "sphere"\ndimensions = 3\nseeds = 4\nevaluations = 100\n'
    )
    done = command("launch", tmp_path / "grid.toml", "--out", tmp_path / "out", "--workers", 0)
    results = runner.load(tmp_path / "out")
    twin, rival = results.tests.to_pylist()
    assert (twin["note"], rival["p_adjusted"]) == ("same runs", rival["p_value"])
    sentence = caveats("dapso", json.loads(results.runs["parameters"][0].as_py()))[0]
    assert " ".join(done.stdout.split()).count(sentence) == 1
    assert [entry["built_in"] for entry in results.manifest["algorithms"]] == [True] * 3


@pytest.mark.slow
def test_an_optimizer_beats_itself_no_more_often_than_the_level_allows(tmp_path):
    # Each case has a dimension or a shift of its own, so that the same seeds meet unrelated problems.
    functions = [{"name": "rastrigin", "shift": 0.4, "rotation": "salomon", "instance": list(range(10))}]
    grid = {"functions": functions, "dimensions": list(range(4, 24)), "evaluations": 30}
    for label, seeds in (("one", range(5)), ("other", range(5, 10))):
        algorithm = {"name": "de", "label": label, "population": 10}
        runner.launch(grid | {"algorithms": [algorithm], "seeds": list(seeds)}, tmp_path / label, workers=0)
    results, _ = read_sources([str(tmp_path / "one"), str(tmp_path / "other")])
    for alpha in (0.05, 0.25):
        tally = Comparison(results, Options(alpha=alpha)).tally("other")
        assert tally.wins + tally.ties + tally.losses == 200
        assert max(tally.wins, tally.losses) <= stats.binom.ppf(0.995, 200, alpha / 2)
        # Nor does it keep the level by never deciding: five runs a side can use over half of it.
        decided = tally.wins + tally.losses
        assert stats.binom.ppf(0.005, 200, alpha / 2) <= decided <= stats.binom.ppf(0.995, 200, alpha)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("value", ["1e308", "-1.7e308", "1.7e308 * x[0]", "1e-322 * x[0]", "-float('inf')"])
def test_a_function_at_the_end_of_the_floats_gets_a_report(value, tmp_path):
    (tmp_path / "slope.py").write_text(FUNCTION.format(value))
    grid = small(algorithms=["de", "bbpso"], functions="slope", plugins=str(tmp_path / "slope.py"))
    runner.launch(grid | {"evaluations": 20}, tmp_path / "out", workers=0)
    assert command("compare", tmp_path / "out", "--test", "welch").exit_code == 0
    assert command("report", tmp_path / "out").exit_code == 0
