import csv
import random
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from optproblems import cec2005

from support.problems import build, near_optimum, quiet, sample

OFFICIAL = Path(__file__).parents[3] / "shared" / "data" / "cec2005"


@pytest.mark.parametrize("number", range(1, 26))
def test_against_optproblems(number, monkeypatch):
    monkeypatch.setattr(random, "gauss", lambda *_: 0.0)
    for dimension in 2, 10, 30, 50:
        if (number, dimension) == (5, 2):  # where optproblems departs from the official code
            continue
        problem, peer = quiet(f"cec2005/f{number}", dimension), getattr(cec2005, f"F{number}")(dimension)
        points = np.vstack([sample(problem, 3), near_optimum(problem, 2, 0.01)])
        expected = [peer.objective_function(point) for point in points.tolist()]
        assert_allclose(problem(points), expected, rtol=1e-9, atol=1e-9)
        assert problem.optimum == peer.bias


@pytest.mark.skipif(not OFFICIAL.is_dir(), reason="the organisers' vectors are not distributed")
@pytest.mark.parametrize(("file", "count"), [("official_50d.csv", 250), ("low_dim.csv", 150)])
def test_against_the_official_code(file, count):
    rows = list(csv.DictReader((OFFICIAL / file).read_text().splitlines()))
    assert len(rows) == count
    for row in rows:
        point = np.array(row["x"].split(), float)
        value = quiet(f"cec2005/f{row['function']}", len(point))(point)
        assert value == pytest.approx(float(row["value"]), rel=1e-9, abs=1e-9), row["function"]


def test_f5_at_two_dimensions_follows_the_official_code():
    assert build("cec2005/f5", 2)([100, 100]) == -310


@pytest.mark.parametrize("scale", [1e3, 1e9, 1e14])
def test_f12_far_outside_its_range(scale):
    problem = build("cec2005/f12", 7)
    # Far out, x - α is rounded, so the comparison is at the point that the rounded difference stands for.
    d = np.random.default_rng(0).uniform(-scale, scale, 7) + problem.optimum_x - problem.optimum_x
    nearby = np.arctan2(np.sin(d), np.cos(d)) + problem.optimum_x
    assert problem(d + problem.optimum_x) == pytest.approx(
        cec2005.F12(7).objective_function(nearby), rel=1e-9
    )


@pytest.mark.parametrize(("number", "start"), [(7, (0, 600)), (25, (2, 5))])
def test_unbounded_functions_start_away_from_their_optimum(number, start):
    problem = quiet(f"cec2005/f{number}", 10)
    assert (problem.lower == -np.inf).all() and (problem.upper == np.inf).all()
    assert (problem.start_lower[0], problem.start_upper[0]) == start
    assert (problem.optimum_x < problem.start_lower).any()
    assert np.isfinite(problem(np.full(10, 1e4)))


def test_f25_where_its_weights_are_subnormal(monkeypatch):
    monkeypatch.setattr(random, "gauss", lambda *_: 0.0)
    points = np.linspace(70, 80, 200)[:, None] * np.ones(10)
    exponents = ((points[:, None] - np.array(cec2005.F25.offsets)[:, :10]) ** 2).sum(2).min(1) / 80
    points = points[(exponents > 710) & (exponents < 744)]
    assert len(points) > 20
    peer = cec2005.F25(10)
    expected = [peer.objective_function(point) for point in points.tolist()]
    assert_allclose(quiet("cec2005/f25", 10)(points), expected, rtol=1e-9)
