"""Made-up results of the papers' experiments."""

from dataclasses import replace

from runner.reproduce.experiments import Experiment
from runner.reproduce.reproduction import Reproduction
from support import tables


def made_up(paper, name, errors, columns=lambda label, function: {}):
    """`errors` has the runs of each label on each function, in the experiment's first dimension."""
    experiment, rows = Experiment(paper, name), []
    grid = experiment.grid()
    for (label, function), values in errors.items():
        cell = next(
            c for c in grid.combinations if (c.algorithm.label, c.function.label) == (label, function)
        )
        own = {"dimension": cell.dimension, "algorithm_name": cell.algorithm.name} | columns(label, function)
        runs = tables.sample(label, values, function, **own)
        rows += [run | {"run_id": f"{cell.digest}-{run['seed']}"} for run in runs]
    algorithms = []
    for entry in grid.algorithms:
        with entry.source.open() as kind:
            algorithms.append(
                {"label": entry.label, "name": entry.source.name, "reconstruction": bool(kind.reconstruction)}
            )
    return replace(tables.results(rows), name=str(experiment), manifest={"algorithms": algorithms})


def reproduction(paper, name, errors):
    return Reproduction(Experiment(paper, name), made_up(paper, name, errors))


def table(found, title, naming=1):
    """The texts of the one table whose title has these words, by the first `naming` of each row."""
    (wanted,) = [each for each in found if title in each.title]
    rows = [[cell.text for cell in row] for row in wanted.cells()]
    return {" | ".join(row[:naming]): row[naming:] for row in rows}
