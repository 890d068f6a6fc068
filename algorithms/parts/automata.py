"""Variable-structure learning automata with linear updates (Narendra and Thathachar 1989).

An automaton is a row of action probabilities. Equal rates give reward-penalty (L_RP), a penalty rate
of 0 gives reward-inaction (L_RI), and two rates of 0 give pure chance.
"""

import numpy as np

from .arrays import Array
from .compiler import inline
from .draws import Random, uniform


def new_automata(count: int, actions: int) -> Array:
    return np.full((count, actions), 1 / actions)


@inline
def choose(probabilities: Array, rng: Random) -> int:
    """Draw an action."""
    r, action = uniform(rng), 0
    for j in range(len(probabilities) - 1):  # no early exit: its branch could not be predicted
        r -= probabilities[j]
        action += r >= 0
    return action


@inline
def reinforce(probabilities: Array, action: int, success: bool, a: float, b: float) -> None:
    """Reward `action` at rate a, or penalise it at rate b."""
    taken = probabilities[action]
    keep = 1 - (a if success else b)
    share = 0.0 if success else b / (len(probabilities) - 1)
    for j in range(len(probabilities)):
        probabilities[j] = share + keep * probabilities[j]
    probabilities[action] = keep * taken + (a if success else 0.0)
