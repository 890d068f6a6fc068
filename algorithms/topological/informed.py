"""The fully informed move, in which every neighbour's best pulls on a particle."""

from ..parts.arrays import Array
from ..parts.compiler import inline
from ..parts.draws import uniforms
from ..parts.objective import CompiledObjective
from ..parts.swarm import Swarm, assess, move


@inline
def informed_step(
    swarm: Swarm, i: int, neighbours: Array, w: float, phi: float, f: CompiledObjective
) -> None:
    """v <- w v + (φ / n) Σ r_k (p_k - x) over the n neighbours; then move and evaluate."""
    x, v, pull = swarm.x[i], swarm.v[i], phi / len(neighbours)
    for d in range(len(x)):
        v[d] *= w
    for k in neighbours:
        p, r = swarm.p[k], uniforms(swarm.rng, len(x))
        for d in range(len(x)):
            v[d] += pull * r[d] * (p[d] - x[d])
    assess(swarm, i, move(swarm, i), f)
