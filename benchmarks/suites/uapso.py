"""The five functions of the UAPSO paper, which start away from the optimum and have goals."""

from ..function import define
from ..landscapes import Plain

FUNCTIONS = [
    define("uapso/rosenbrock", Plain("rosenbrock"), 30, (15, 30), target=100.0),
    # The paper prints ±5.12, which excludes its own start range. Its other rows start in the top quarter.
    define("uapso/sphere", Plain("sphere"), 100, (50, 100), target=0.01),
    define("uapso/rastrigin", Plain("rastrigin"), 5.12, (2.56, 5.12), target=100.0),
    define("uapso/ackley", Plain("ackley"), 32, (16, 32), target=0.1),
    define("uapso/griewank", Plain("griewank"), 600, (300, 600), target=0.1),
]
