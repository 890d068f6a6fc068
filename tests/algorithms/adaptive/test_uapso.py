import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runner import algorithms
from support.runs import built_in, in_python, new_run
from support.twin import Twin

NAMES = ["uapso-adv", "uapso-con", "iapso-adv", "iapso-con"]


class Automaton:
    def __init__(self, twin, actions):
        self.twin, self.p = twin, np.full(actions, 1 / actions)

    def choose(self):
        self.action = np.searchsorted(self.p.cumsum(), self.twin.uniform(), side="right")
        return self.action

    def learn(self, success, a, b):
        chosen, p = np.arange(len(self.p)) == self.action, self.p
        if success:
            self.p = np.where(chosen, p + a * (1 - p), p * (1 - a))  # eq. 12
        else:
            self.p = np.where(chosen, p * (1 - b), b / (len(p) - 1) + (1 - b) * p)  # eq. 13


class Adventurous(Automaton):
    def __init__(self, twin, eta, highest):
        super().__init__(twin, eta)
        self.spacing = highest / (eta - 1)

    def select(self):
        self.value = self.spacing * self.choose()
        return self.value


class Conservative(Automaton):
    def __init__(self, twin, delta, value, highest):
        super().__init__(twin, 3)
        self.delta, self.value, self.highest = delta, value, highest

    def select(self):
        self.value = np.clip(self.value + [self.delta, -self.delta, 0][self.choose()], 0, self.highest)
        return self.value


def automata(twin, name):
    if name.endswith("adv"):
        return [Adventurous(twin, 6, 1), Adventurous(twin, 4, 4), Adventurous(twin, 4, 4)]
    return [Conservative(twin, 0.3, 0.72, 1), *(Conservative(twin, 0.8, 1.49, 3) for _ in range(2))]


def twin_of(name, **parameters):
    own = {"eta_w": 6, "eta_c": 4} if name.endswith("adv") else {"delta_w": 0.3, "delta_c": 0.8}
    return Twin(name, 20, population=6, reward=0.2, penalty=0.1, **own, **parameters)


@pytest.mark.parametrize("bounds", ["reflect", "clamp", "skip"])
@pytest.mark.parametrize("name", NAMES[:2])
def test_uapso_rewards_when_at_least_theta_of_the_swarm_improves(name, bounds):
    twin = twin_of(name, theta=0.5, bounds=bounds)
    three, counts = automata(twin, name), []
    for _ in range(20):
        counts.append(sum(twin.sweep(*[each.select() for each in three])))
        for each in three:
            each.learn(counts[-1] >= 3, 0.2, 0.1)
    twin.check()
    assert min(counts) < 3 and 3 in counts  # a penalty, and the threshold itself
    for dial, each in zip(twin.run.state[1:], three, strict=True):
        np.testing.assert_allclose(dial.probabilities, [each.p])
    assert twin.last("inertia") == pytest.approx(three[0].value)


@pytest.mark.parametrize("bounds", ["reflect", "clamp", "skip"])
@pytest.mark.parametrize("name", NAMES[2:])
def test_iapso_rewards_each_particle_that_beats_its_last_position(name, bounds):
    twin = twin_of(name, bounds=bounds)
    owned = [automata(twin, name) for _ in range(6)]
    for _ in range(20):
        for i, three in enumerate(owned):
            success = twin.fly(i, twin.velocity(i, *[each.select() for each in three]))
            for each in three:
                each.learn(success, 0.2, 0.1)
    twin.check()
    for k, dial in enumerate(twin.run.state[1:]):
        np.testing.assert_allclose(dial.probabilities, [three[k].p for three in owned])
    c2 = np.mean([three[2].p for three in owned], axis=0)
    if name == "iapso-adv":
        assert twin.last("expected value/c2") == pytest.approx(c2 @ [0, 4 / 3, 8 / 3, 4])
    else:
        assert twin.last("probability for c2/decrease") == pytest.approx(c2[1])


@pytest.mark.parametrize("name", ["uapso-con", "iapso-con"])
def test_the_printed_order_credits_the_next_action_with_the_last_move(name):
    united = name == "uapso-con"
    twin = twin_of(name, order="printed", **({"theta": 0.5} if united else {}))
    owned = [automata(twin, name) for _ in range(1 if united else 6)]
    for _ in range(20):
        for i, three in enumerate(owned):
            values = [each.value for each in three]
            success = sum(twin.sweep(*values)) >= 3 if united else twin.fly(i, twin.velocity(i, *values))
            for each in three:
                each.select()
                each.learn(success, 0.2, 0.1)
    twin.check()
    for k, dial in enumerate(twin.run.state[1:]):
        np.testing.assert_allclose(dial.probabilities, [three[k].p for three in owned])


@pytest.mark.parametrize(
    ("theta", "chosen", "others"),
    [(0.0, 0.34, 0.33), (0.6, 0.33, 0.335)],  # from 1/3 each, with a = b = 0.01
)
def test_one_generation_on_a_plateau_worked_by_hand(theta, chosen, others):
    run = new_run("uapso-con", in_python(lambda x: 1.0, 2), 1, unit="generations", theta=theta)
    run.finish()
    for dial in run.state[1:]:
        expected = np.where(np.arange(3) == dial.action[0], chosen, others)
        np.testing.assert_allclose(dial.probabilities[0], expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("uapso-adv", {"theta": 0.5, "eta_w": 20, "eta_c": 10, "c_max": 4}),
        ("uapso-con", {"theta": 0.6, "delta_w": 1, "delta_c": 1, "c_max": 3}),
        ("iapso-adv", {"eta_w": 5, "eta_c": 10, "c_max": 4}),
        ("iapso-con", {"delta_w": 1, "delta_c": 1.5, "c_max": 3}),
    ],
)
def test_defaults_are_those_of_the_papers_comparison(name, expected):
    expected = expected | {"population": 40, "reward": 0.01, "penalty": 0.01}
    assert expected.items() <= algorithms.load(name)().model_dump().items()


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("iapso-adv", {"theta": 0.5}), ("uapso-adv", {"eta_w": 1}), ("uapso-con", {"c": 3.5})],
)
def test_parameters_that_cannot_apply_are_refused(name, parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        algorithms.load(name)(**parameters)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.sampled_from(NAMES), st.floats(0, 1), st.floats(0, 1), st.integers(0, 99))
def test_probabilities_and_parameters_stay_in_range(name, reward, penalty, seed):
    run = new_run(name, built_in("uapso/rastrigin", 4), 3000, seed, reward=reward, penalty=penalty)
    run.finish()
    for dial in run.state[1:]:
        assert dial.probabilities.min() >= 0
        np.testing.assert_allclose(dial.probabilities.sum(axis=1), 1)
        assert 0 <= dial.value.min() <= dial.value.max() <= dial.highest
