"""The base functions on their usual ranges, neither shifted nor rotated."""

from ..function import define
from ..landscapes import Plain

RANGES = {
    "sphere": 100,
    "schwefel12": 100,
    "schwefel222": 10,
    "elliptic": 100,
    "rosenbrock": 30,
    "ackley": 32,
    "griewank": 600,
    "rastrigin": 5.12,
    "ncrastrigin": 5.12,
    "weierstrass": 0.5,
    "schwefel": 500,
    "pen1": 50,
    "pen2": 50,
    "scaffer": 100,
}

FUNCTIONS = [define(f"classic/{base}", Plain(base), search) for base, search in RANGES.items()]
