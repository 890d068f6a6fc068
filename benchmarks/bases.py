"""The base functions, described. Their formulas are in `kernels`, under the same names."""

from dataclasses import dataclass

SCHWEFEL_DEPTH = 418.9828872724338
SCHWEFEL_OPTIMUM = 420.9687462275036


@dataclass(frozen=True)
class Base:
    title: str
    traits: tuple[str, ...]
    cost: float  # rough time per evaluation, relative to Rastrigin
    optimum: float = 0.0  # in every coordinate
    least_dimension: int = 1


BASES = {
    "sphere": Base("sphere", ("unimodal", "separable"), 0.3),
    "elliptic": Base("elliptic", ("unimodal", "separable"), 0.3, least_dimension=2),
    "quartic": Base("quartic", ("unimodal", "separable"), 0.3),
    "step": Base("step", ("unimodal", "separable", "discontinuous"), 0.3),
    "schwefel12": Base("Schwefel 1.2", ("unimodal",), 0.5),
    "schwefel221": Base("Schwefel 2.21", ("unimodal",), 0.5),
    "schwefel222": Base("Schwefel 2.22", ("unimodal",), 0.3),
    "rosenbrock": Base("Rosenbrock", (), 0.4, optimum=1.0, least_dimension=2),
    "ackley": Base("Ackley", ("multimodal",), 1.3),
    "griewank": Base("Griewank", ("multimodal",), 1.2),
    "rastrigin": Base("Rastrigin", ("multimodal", "separable"), 1.0),
    "ncrastrigin": Base("non-continuous Rastrigin", ("multimodal", "separable", "discontinuous"), 1.5),
    "weierstrass": Base("Weierstrass", ("multimodal", "separable"), 7.0),
    "schwefel": Base("Schwefel", ("multimodal", "separable"), 1.8, optimum=SCHWEFEL_OPTIMUM),
    "pen1": Base("penalised 1", ("multimodal",), 1.6, optimum=-1.0),
    "pen2": Base("penalised 2", ("multimodal",), 1.6, optimum=1.0),
    "pen2_wide": Base("penalised 2", ("multimodal",), 1.6, optimum=1.0),  # penalised beyond ±10, not ±5
    "scaffer": Base("expanded Scaffer F6", ("multimodal",), 2.0, least_dimension=2),
    "ncscaffer": Base("non-continuous Scaffer F6", ("multimodal", "discontinuous"), 3.0, least_dimension=2),
    "f8f2": Base("expanded Griewank of Rosenbrock", ("multimodal",), 1.7, optimum=1.0, least_dimension=2),
}
