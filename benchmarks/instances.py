"""What is generated from an instance number: rotations, centres and the directions of a shift."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .problem import Array

Turn = tuple[int, int, float]  # a rotation in the plane of two coordinates, by an angle
_STREAMS = {"rotation": 1, "centres": 2, "shift": 3}


def stream(instance: int, purpose: str) -> np.random.Generator:
    """Draw only `random` from it: NumPy may change its other distributions between releases."""
    seed = np.random.SeedSequence(instance, spawn_key=[0x696E7374, _STREAMS[purpose]])
    return np.random.Generator(np.random.PCG64(seed))


def _clpso(size: int, rng: np.random.Generator) -> Iterator[Turn]:
    """As in the code of Liang et al. 2006: D turns in random planes, which leave a sparse matrix."""
    for first, second, angle in rng.random((size, 3)).tolist():
        p = int(first * size)
        yield p, (p + 1 + int(second * (size - 1))) % size, angle * math.pi / 2


def _salomon(size: int, rng: np.random.Generator) -> Iterator[Turn]:
    """Salomon 1996. His matrix acts on columns, so its factors come reversed and transposed."""
    planes = [(0, q) for q in range(1, size)] + [(p, size - 1) for p in range(1, size - 1)]
    angles = (rng.random(len(planes)) - 0.5) * math.pi / 2
    return reversed([(q, p, angle) for (p, q), angle in zip(planes, angles.tolist(), strict=True)])


ROTATIONS = {"clpso": _clpso, "salomon": _salomon}


def rotations(dimension: int, options: dict[str, Any]) -> Iterator[Array]:
    """The instance's orthogonal matrices M, to be used as x @ M."""
    rng = stream(options["instance"], "rotation")
    while True:
        columns = np.eye(dimension)
        for block in np.array_split(columns, options.get("blocks", 1)):
            for p, q, angle in ROTATIONS[options["rotation"]](len(block), rng) if len(block) > 1 else ():
                cos, sin = math.cos(angle), math.sin(angle)
                block[p], block[q] = cos * block[p] + sin * block[q], cos * block[q] - sin * block[p]
        yield columns.T


def displacement(optimum: Array, distance: float, box: tuple[float, float] | None, instance: int) -> Array:
    """±distance in each coordinate. A direction that would take the optimum out of the box is reversed."""
    steps = np.where(stream(instance, "shift").random(len(optimum)) < 0.5, -distance, distance)
    if box:
        steps[(optimum + steps < box[0]) | (optimum + steps > box[1])] *= -1
    return steps
