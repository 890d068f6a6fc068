"""Single runs in this process."""

from runner import algorithms, benchmarks
from runner.plugins.functions import UserFunction
from runner.run.loop import Run
from runner.run.spec import Stop


def built_in(name, dimension, **options):
    function = benchmarks.FUNCTIONS[name]
    return function.build(dimension, function.resolve(dimension, options))


def in_python(call, dimension, lower=-5, upper=5, **fields):
    return UserFunction("test", call, lower, upper, **fields).build(dimension, {})


def new_run(name, problem, budget, seed=0, unit="evaluations", target=None, **parameters):
    """`new_run(...).finish()` gives the run's row; `.state` and `.evaluator` are there to inspect."""
    algorithm = algorithms.load(name)(**parameters).resolve(problem.dimension)
    return Run(algorithm, problem, Stop(budget, unit, target), seed)
