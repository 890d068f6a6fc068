import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from runner.benchmarks import FUNCTIONS
from runner.benchmarks.suites import bbob
from support.problems import build, sample

ioh = pytest.importorskip("ioh")


@pytest.mark.parametrize("number", range(1, 25))
def test_against_ioh(number):
    for dimension in 2, 10:
        problem = build(f"bbob/f{number}", dimension, instance=3)
        peer = ioh.get_problem(number, 3, dimension, ioh.ProblemClass.BBOB)
        points = sample(problem, 5)
        assert problem.address is None
        assert_allclose(problem(points), [peer(point) for point in points], rtol=1e-12)
        assert problem.error(problem.optimum_x) == pytest.approx(0, abs=1e-10)
        assert problem.error(points).min() >= 0
        points[:, 1:] = points[0, 1:]
        assert_array_equal(problem.in_context(points[0], [0], points[:, :1]), problem.error(points))
        points[2, 1] = np.nan
        assert np.isnan(problem(points)).tolist() == [False, False, True, False, False]


def test_options():
    assert FUNCTIONS["bbob/f1"].resolve(5, {"noise": False, "shift": 0}) == {"instance": 1}
    for options in {"shift": 0.1}, {"rotation": "clpso"}, {"blocks": 2}, {"instance": 2**31}:
        with pytest.raises(ValueError, match="instance"):
            FUNCTIONS["bbob/f1"].resolve(5, options)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(bbob, "find_spec", lambda _: None)
    with pytest.raises(ValueError, match="pip install ioh"):
        FUNCTIONS["bbob/f1"].resolve(5, {})
