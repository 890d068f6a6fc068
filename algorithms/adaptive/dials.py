"""A parameter that learning automata set (Hashemi and Meybodi 2011, section 4.1)."""

from typing import NamedTuple

import numpy as np

from ..parts.arrays import Array, limit
from ..parts.automata import choose, new_automata, reinforce
from ..parts.compiler import inline
from ..parts.draws import Random

STEPS = {"increase": 1.0, "decrease": -1.0, "no change": 0.0}


class Dial(NamedTuple):
    """One of w, c1 and c2, with an automaton for each owner: the whole swarm, or each particle."""

    probabilities: Array  # (owners, actions)
    action: Array  # (owners,) the last one chosen
    value: Array  # (owners,)
    options: Array  # (actions,) the values to choose from or, if `relative`, the steps
    highest: float
    relative: bool


def adventurous_dial(owners: int, eta: int, highest: float) -> Dial:
    """Each action is one of `eta` equally spaced values from 0 to `highest` (Fig. 2)."""
    options = np.linspace(0, highest, eta)
    value = np.full(owners, highest / 2)  # only the printed order moves before the first action
    return Dial(new_automata(owners, eta), np.zeros(owners, np.int64), value, options, highest, False)


def conservative_dial(owners: int, delta: float, first: float, highest: float) -> Dial:
    """The actions raise the value by `delta`, lower it by `delta` or leave it (Fig. 3)."""
    options = delta * np.array([*STEPS.values()])
    value = np.full(owners, first)
    return Dial(new_automata(owners, len(STEPS)), np.zeros(owners, np.int64), value, options, highest, True)


@inline
def turn(dial: Dial, owner: int, rng: Random) -> float:
    """Choose an action, and return the parameter's new value."""
    dial.action[owner] = action = choose(dial.probabilities[owner], rng)
    value = dial.options[action]
    if dial.relative:
        value = limit(dial.value[owner] + value, 0.0, dial.highest)
    dial.value[owner] = value
    return value


@inline
def judge(dial: Dial, owner: int, success: bool, reward: float, penalty: float) -> None:
    """Reward the last action (eq. 12), or penalise it (eq. 13)."""
    reinforce(dial.probabilities[owner], dial.action[owner], success, reward, penalty)
