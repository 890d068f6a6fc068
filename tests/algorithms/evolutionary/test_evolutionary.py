import numpy as np
import pytest

from runner.algorithms.evolutionary.ga import GA
from runner.algorithms.evolutionary.gso import GSO
from runner.algorithms.evolutionary.ica import ICA
from runner.algorithms.evolutionary.operators import build_wheel, mutated_coordinates
from runner.algorithms.parts.draws import normal, shuffle
from support.replay import Draws, recorded, rugged

INF = np.inf


def bowl(x):
    return float(np.sum((np.cumsum(x) - 1) ** 2))


def mutant(x, count, deck, draws):
    x = x.copy()
    for j in range(count):
        k = draws.pick(range(j, len(x)))
        deck[[j, k]] = deck[[k, j]]
        x[deck[j]] += 0.1 * 10 * normal(draws.rng)
    return x.clip(-5, 5)


def roulette(weights, draws):
    return draws.action(weights / weights.sum())


@pytest.mark.parametrize(
    ("values", "worst", "shares"),
    [
        ([1, 2, 4], 8, [1 / 8, 1 / 4, 1 / 2]),
        ([-2, 0, 2], 2, [0, 0.5, 1]),
        ([0, 0], 0, [0, 0]),
        ([-3, -3], -3, [0, 0]),
        ([1, INF], 2, [0.5, 1]),
        ([-INF, 1, INF], 1, [0, 1, 1]),
        ([INF, INF], -INF, [1, 1]),
    ],
)
def test_roulette_weights(values, worst, shares):
    wheel = np.zeros(len(values))
    build_wheel(np.array(values, float), float(worst), 8.0, wheel)
    np.testing.assert_allclose(wheel, np.exp(-8 * np.array(shares)).cumsum())


def test_mutated_coordinates_round_up():
    assert [mutated_coordinates(*case) for case in [(0.01, 2), (0.05, 30), (0.07, 100)]] == [1, 2, 7]


def test_ga_breeds_mutates_and_keeps_the_best():
    state, worst = recorded("ga", 5, 1, bowl, population=20)[1], 0
    for generation in range(1, 6):
        x, values, draws, deck = state.x[:20], state.values[:20], Draws(state.rng), state.deck.copy()
        worst, born = max(worst, values.max()), []
        for _ in range(8):
            x1, x2 = (x[roulette(np.exp(-8 * values / worst), draws)] for _ in range(2))
            alpha = -0.4 + 1.8 * draws.row(5)
            born += [alpha * x1 + (1 - alpha) * x2, alpha * x2 + (1 - alpha) * x1]
        born = np.clip(born + [mutant(draws.pick(x), 1, deck, draws) for _ in range(2)], -5, 5)
        run, _, points = recorded("ga", 5, generation, bowl, population=20)
        np.testing.assert_allclose(points[-18:], born, atol=1e-10)
        state, pool = run.state, sorted([*values, *map(bowl, born)])
        worst = max(worst, pool[-1])
        np.testing.assert_allclose(sorted(map(bowl, state.x[:20])), pool[:20])
        assert state.seen["worst"] == pytest.approx(worst)


def test_ica_assimilates_revolts_and_competes():
    run, first, points = recorded("ica", 30, 25, bowl, population=12, empires=4, bounds="clamp")
    x, values, draws, expected = first.x, first.values, Draws(first.rng), []
    assert values[:4].max() <= values[4:].min()
    empires = [[e, *(i for i in range(4, 12) if first.empire[i] == e)] for e in range(4)]  # rulers first

    def evaluate(point):
        expected.append(point)
        return point, bowl(point)

    for _ in range(25):
        ruler = {i: empire[0] for empire in empires for i in empire}
        for i in range(12):
            if i != ruler[i]:
                x[i], values[i] = evaluate((x[i] + 2 * draws.row(30) * (x[ruler[i]] - x[i])).clip(-5, 5))
        for i in range(12):
            if i == ruler[i] or draws.one() < 0.1:
                point, value = evaluate(mutant(x[i], 2, first.deck, draws))
                if i != ruler[i] or value < values[i]:
                    x[i], values[i] = point, value
        for empire in empires:
            empire.sort(key=lambda i: values[i])
        if len(empires) > 1:
            costs = np.array([values[e[0]] + (0.1 * values[e[1:]].mean() if e[1:] else 0) for e in empires])
            k = costs.argmax()
            empires[k], empires[-1], costs[k], costs[-1] = empires[-1], empires[k], costs[-1], costs[k]
            weakest, weights = empires[-1], np.exp(-costs[:-1] / costs[-1])
            if len(weakest) > 1:
                empires[roulette(weights, draws)].append(weakest.pop())
            if len(weakest) == 1:
                empires[roulette(weights, draws)].append(empires.pop()[0])
    np.testing.assert_allclose(points, expected, atol=1e-8)
    assert run.algorithm.diagnostics(run.state) == {"empires": len(empires)}
    assert len(empires) < 4


@pytest.mark.parametrize("rolled", [False, True])
def test_gso_produces_scrounges_and_ranges(rolled):
    _, first, points = recorded("gso", 8, 40, population=6, rolled_steps=rolled)
    x, values, draws, expected = first.x, first.values, Draws(first.rng), []
    a, turn, reach = 3, np.pi / 9 / 2, 10 * np.sqrt(8)
    phi, others, history, restored = np.full((6, 7), np.pi / 4), np.arange(5), [], 0

    def direction(angles):
        unit = [(np.sin(angles[j - 1]) if j else 1) * np.cos(angles[j:]).prod() for j in range(8)]
        return np.roll(unit, draws.pick(range(8)) if rolled else 0)

    def evaluate(point, origin):
        expected.append(np.where(abs(point) <= 5, point, origin))
        return expected[-1], rugged(expected[-1])

    producer = None
    for _ in range(40):
        if producer != values.argmin():
            producer, history = values.argmin(), []
        z, r = normal(draws.rng), draws.row(7)
        headings = [phi[producer] + side * r * turn for side in (0, 1, -1)]
        scans = [(*evaluate(x[producer] + z * reach * direction(h), x[producer]), h) for h in headings]
        best = min(scans, key=lambda scan: scan[1])
        history.append(phi[producer].copy())
        if best[1] < values[producer]:
            (x[producer], values[producer], phi[producer]), history = best, []
        elif len(history) == a:
            phi[producer], history, restored = history[0], [], restored + 1
        else:
            phi[producer] += draws.row(7) * turn
        shuffle(draws.rng, others)
        for place, i in enumerate(np.delete(np.arange(6), producer)[others]):
            phi[i] += draws.row(7) * turn
            if place < 4:
                step = draws.row(8) * (x[producer] - x[i])
            else:
                step = a * normal(draws.rng) * reach * direction(phi[i])
            x[i], values[i] = evaluate(x[i] + step, x[i])
    assert restored
    np.testing.assert_allclose(points, expected, atol=1e-8)


def test_impossible_settings_are_refused():
    with pytest.raises(ValueError, match="2 dimensions"):
        GSO().resolve(1)
    with pytest.raises(ValueError, match="population above 10"):
        ICA(population=10, empires=10).resolve(5)
    with pytest.raises(ValueError, match="no child or mutant"):
        GA(crossover=0, mutation=0)
