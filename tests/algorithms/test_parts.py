import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from runner.algorithms.parts import arrays, automata, bounds, draws, loops
from runner.algorithms.parts.compiler import kernel


def fresh(dimension=64):
    return draws.new_random(np.random.default_rng(0), dimension)


def xoshiro(state):
    """One step of xoshiro256++ on Python's integers."""
    mask = 2**64 - 1
    rotate = lambda word, bits: (word << bits | word >> (64 - bits)) & mask  # noqa: E731
    result, shifted = (rotate((state[0] + state[3]) & mask, 23) + state[0]) & mask, state[1] << 17 & mask
    for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
        state[target] ^= state[source]
    state[2] ^= shifted
    state[3] = rotate(state[3], 45)
    return result


def test_the_plain_generator_gives_its_published_first_values():
    state = [1, 2, 3, 4]
    assert [xoshiro(state) for _ in range(3)] == [41943041, 58720359, 3588806011781223]


@kernel
def fill_uniform(rng, out):
    arrays.copy(draws.uniforms(rng, len(out)), out)


def test_each_lane_is_a_xoshiro_stream():
    rng = fresh()
    lanes = rng.words[:-1].view(np.uint64).reshape(4, draws.LANES).T.tolist()
    expected = [(xoshiro(lane) >> 12) / 2**52 for _ in range(16) for lane in lanes]
    out = np.empty(128)
    fill_uniform(rng, out)
    assert out.tolist() == expected


@kernel
def fill_normal(rng, out):
    for i in range(len(out)):
        out[i] = draws.normal(rng)


def test_normal_draws_are_normal_in_the_tails_too():
    z = np.empty(2_000_000)
    fill_normal(fresh(), z)
    assert stats.kstest(z, "norm").pvalue > 0.001
    for edge in (2, 3, 3.5, 4):
        assert stats.binomtest(int((abs(z) > edge).sum()), len(z), 2 * stats.norm.sf(edge)).pvalue > 0.001


def test_a_row_of_normal_draws_is_the_same_as_single_ones():
    singles, rows, rng = np.empty(100_000), np.empty(100_000), fresh()
    fill_normal(fresh(), singles)
    for row in np.split(rows, [0, 1, 128, 129, 5000]):
        draws.normals(rng, row)
    assert np.array_equal(rows, singles)


def test_two_others_are_distinct_and_evenly_drawn():
    rng = fresh()
    pairs, counts = np.unique(
        [draws.two_other_than(rng, 4, 1) for _ in range(6000)], axis=0, return_counts=True
    )
    assert pairs.tolist() == [[0, 2], [0, 3], [2, 0], [2, 3], [3, 0], [3, 2]]
    assert stats.chisquare(counts).pvalue > 0.001


@given(st.lists(st.sampled_from([-np.inf, -1.0, 0.0, 2.5, 7.0, np.inf]), max_size=60))
def test_rank_is_a_stable_sort(values):
    order = np.empty(len(values), np.int64)
    arrays.rank(np.array(values, float), order)
    assert order.tolist() == np.argsort(values, kind="stable").tolist()


@pytest.mark.parametrize(
    ("success", "b", "expected"),
    [(True, 0.2, [0.45, 0.37, 0.18]), (False, 0.2, [0.5, 0.24, 0.26]), (False, 0.0, [0.5, 0.3, 0.2])],
)
def test_linear_updates_worked_by_hand(success, b, expected):
    probabilities = np.array([0.5, 0.3, 0.2])
    automata.reinforce(probabilities, 1, success, 0.1, b)
    assert probabilities == pytest.approx(expected)


def test_actions_are_drawn_by_their_probabilities():
    rng, probabilities = fresh(), np.array([0.5, 0.0, 0.3, 0.2])
    counts = np.bincount([automata.choose(probabilities, rng) for _ in range(10_000)])
    assert counts[1] == 0
    assert stats.chisquare(counts[[0, 2, 3]], [5000, 3000, 2000]).pvalue > 0.001


@pytest.mark.parametrize(
    ("rule", "evaluated", "expected"),
    [
        (bounds.CLAMP, True, [1, 0.5, -1]),
        (bounds.REFLECT, True, [-1, 0.5, 0]),
        (bounds.REVERT, True, [0.2, 0.5, 0.2]),
        (bounds.FREE, True, [3, 0.5, -2]),
        (bounds.SKIP, False, [3, 0.5, -2]),
    ],
)
def test_bound_rules(rule, evaluated, expected):
    box, x = bounds.Box(-np.ones(3), np.ones(3), np.full(3, 2.0), rule), np.array([3, 0.5, -2])
    assert bounds.confine(box, x, np.full(3, 0.2), fresh()) == evaluated
    assert x.tolist() == expected


def test_resample_lands_between_the_best_point_and_the_bound_crossed():
    box, rng = bounds.Box(-np.ones(1), np.ones(1), np.full(1, 2.0), bounds.RESAMPLE), fresh()
    landed = [bounds.confine_coordinate(box, 0, 3.0, 0.2, rng) for _ in range(2000)]
    assert stats.kstest(landed, "uniform", (0.2, 0.8)).pvalue > 0.001


@pytest.mark.parametrize(
    ("x", "upper", "expected"),
    [
        (2.5, 4, (2.5, 7)),
        (4, 4, (4, 7)),
        (4.5, 4, (3.5, 0)),
        (0, 4, (2, 0)),
        (9, 4, (1, 0)),
        (-9, np.inf, (11, 0)),
    ],
)
def test_a_wall_mirrors_a_particle_and_takes_its_speed(x, upper, expected):
    assert bounds.bounce(float(x), 7.0, 1.0, float(upper)) == expected


@loops.elementwise
def scale_and_test(d, source, target, factor):
    target[d] = factor * source[d]
    return target[d] > 0


@kernel
def scale_twice(source, target):
    """The second loop reads what the first one wrote."""
    scale_and_test(len(source), source, target, 2.0)
    return scale_and_test(len(source), target, target, -3.0)


def test_an_elementwise_loop_visits_each_item_once_and_counts():
    for length in range(40):
        source, target = np.random.default_rng(length).normal(size=length), np.full(length + 9, 7.0)
        assert scale_twice(source, target) == (source < 0).sum()
        assert target.tolist() == [*(-3 * (2 * source)), *[7.0] * 9]
