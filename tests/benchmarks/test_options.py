import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from runner.benchmarks import FUNCTIONS
from runner.benchmarks.instances import rotations, stream
from runner.measure.formulas import rastrigin
from support.problems import COMPILED, build, sample


def matrix(dimension, rotation, instance=0, **options):
    return next(rotations(dimension, {"rotation": rotation, "instance": instance, **options}))


def givens(size, p, q, angle):
    turn = np.eye(size)
    turn[[p, q, p, q], [p, q, q, p]] = np.cos(angle), np.cos(angle), -np.sin(angle), np.sin(angle)
    return turn


@pytest.mark.parametrize(
    ("name", "given", "resolved"),
    [
        ("yao/f1", {"noise": False, "shift": 0, "instance": 3, "blocks": 1}, {}),
        ("yao/f7", {}, {"noise": True}),
        ("cec2005/f4", {"noise": np.False_}, {"noise": False}),
        ("tec2006/f9", {}, {"rotation": "clpso", "instance": None}),
        (
            "tec2006/f9",
            {"blocks": 3.0, "instance": np.int64(2)},
            {"rotation": "clpso", "blocks": 3, "instance": 2},
        ),
        ("tec2006/f15", {}, {"instance": 0}),
        ("cla-bbpso/f12", {}, {"rotation": "salomon", "instance": 0}),
        ("classic/rastrigin", {"rotation": "clpso"}, {"rotation": "clpso", "instance": 0}),
        ("classic/rastrigin", {"shift": 0.25}, {"instance": 0, "shift": 0.25}),
    ],
)
def test_canonical_options(name, given, resolved):
    assert json.dumps(FUNCTIONS[name].resolve(30, given)) == json.dumps(resolved)


@pytest.mark.parametrize("name", COMPILED)
def test_resolving_twice_changes_nothing(name):
    for given in {}, {"noise": False, "instance": 4, "shift": 0.1}:
        resolved = FUNCTIONS[name].resolve(10, given)
        assert FUNCTIONS[name].resolve(10, resolved) == resolved
        assert set(resolved) <= set(FUNCTIONS[name].option_names)


@pytest.mark.parametrize(
    ("name", "dimension", "options", "message"),
    [
        ("cec2005/f3", 20, {}, "cec2005/f3: .*20-D.* 2, 10, 30, 50"),
        ("cec2005/f1", 101, {}, r"2\.\.100"),
        ("yao/f5", 1, {}, "2 or more"),
        ("yao/f1", 2.5, {}, "whole number"),
        ("yao/f1", True, {}, "whole number"),
        ("yao/f1", 10, {"shfit": 0.1}, "did you mean 'shift'"),
        ("yao/f1", 10, {"blocks": 2}, "needs a rotated function"),
        ("tec2006/f9", 10, {"blocks": 11}, "at most the dimension"),
        ("tec2006/f9", 10, {"blocks": 0}, "1 or more"),
        ("tec2006/f9", 10, {"instance": -1}, "0 or more"),
        ("tec2006/f9", 10, {"rotation": True}, "'clpso' or 'salomon'"),
        ("cec2005/f10", 10, {"rotation": "clpso"}, "neither rotation nor blocks"),
        ("cec2005/f10", 10, {"blocks": 2}, "neither rotation nor blocks"),
        ("cec2005/f4", 10, {"noise": "false"}, "true or false"),
        ("yao/f1", 10, {"shift": 0.6}, "from 0 to 0.5"),
        ("yao/f1", 10, {"shift": float("nan")}, "from 0 to 0.5"),
    ],
)
def test_refusals(name, dimension, options, message):
    with pytest.raises(ValueError, match=message):
        FUNCTIONS[name].resolve(dimension, options)


def test_salomon_is_the_transposed_product_of_its_turns():
    planes = [(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)]
    angles = (stream(7, "rotation").random(5) - 0.5) * np.pi / 2
    product = np.linalg.multi_dot([givens(4, *plane, a) for plane, a in zip(planes, angles, strict=True)])
    assert_allclose(matrix(4, "salomon", 7), product.T, atol=1e-15)


def test_the_generators_have_their_known_character():
    sparse, mild = (np.array([matrix(30, method, i) for i in range(200)]) for method in ("clpso", "salomon"))
    for matrices in sparse, mild:
        assert abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(30)).max() < 1e-14
    assert (sparse == 0).mean() == pytest.approx(0.81, abs=0.02)
    assert (sparse.diagonal(0, 1, 2) == 1).mean() == pytest.approx(0.13, abs=0.02)
    assert mild.all() and mild.diagonal(0, 1, 2).mean() == pytest.approx(0.76, abs=0.02)


def test_blocks_are_consecutive_with_the_larger_first():
    blocked = matrix(11, "salomon", blocks=3)
    assert_array_equal(blocked != 0, block_diag(np.ones((4, 4)), np.ones((4, 4)), np.ones((3, 3))))
    assert not np.allclose(blocked[:4, :4], blocked[4:8, 4:8])
    problem = build("tec2006/f12", 11, rotation="salomon", blocks=3)
    points = sample(problem, 5)
    assert_allclose(problem(points), rastrigin(points @ blocked))


@pytest.mark.parametrize("name", ["classic/rosenbrock", "classic/schwefel", "cec2005/f8", "tec2006/f16"])
def test_a_shift_moves_the_landscape_by_its_share_of_the_range(name):
    plain, moved = build(name, 30), build(name, 30, shift=0.2)
    steps = moved.optimum_x - plain.optimum_x
    assert_allclose(abs(steps), 0.2 * (plain.upper - plain.lower))
    points = sample(plain, 5)
    assert_allclose(moved(points + steps), plain(points), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "options"), [("tec2006/f12", {}), ("tec2006/f15", {}), ("yao/f1", {"shift": 0.1})]
)
def test_the_instance_alone_decides(name, options):
    one, same, other = (build(name, 30, instance=instance, **options) for instance in (1, 1, 2))
    same.seed_noise(9)
    points = sample(one, 5)
    assert_array_equal(one(points), same(points))
    assert (one(points) != other(points)).all()


def test_instances_stay_as_released():
    """Stored runs name their instance by number, so these values may change only with a new revision."""
    point = np.linspace(-1, 2, 10)
    values = [
        build(name, 10, shift=0.1)(point)
        for name in ("tec2006/f12", "tec2006/f16", "cla-bbpso/f12", "yao/f7")
    ]
    assert_allclose(values, [110.181755028, 1108.394429891, 107.178978325, 187.388357251], rtol=1e-9)
