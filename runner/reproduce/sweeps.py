"""Which values of a swept parameter are best. The papers only plot these results."""

import re
from collections import Counter, defaultdict
from itertools import combinations

from ..analysis import Options, Table
from ..analysis.samples import Sample
from ..analysis.verdicts import judge
from .reproduction import Reproduction

SWEPT = re.compile(r"(.*)\[(\w+)=(.*)\]")
NOTE = (
    "Under each function stand the values that no other value beats, by rank-sum tests with Holm's "
    "correction over all pairs. The last column has those with the most wins less losses over all functions."
)


def sweep_table(reproduction: Reproduction) -> Table | None:
    sweeps: dict[str, dict[str, dict[Sample, str]]] = defaultdict(lambda: defaultdict(dict))
    for case, samples in reproduction.samples.items():
        for label, sample in samples.items():
            if swept := SWEPT.fullmatch(label):
                sweeps[f"{swept[1]}, {swept[2]}"][case.function][sample] = swept[3]
    functions = list(dict.fromkeys(function for sweep in sweeps.values() for function in sweep))
    rows = []
    for name, sweep in sweeps.items():
        values = list(dict.fromkeys(value for line in sweep.values() for value in line.values()))
        balance, unbeaten = Counter[str](), {}
        for function, line in sweep.items():
            decided = [duel for duel in judge(combinations(line, 2), Options()) if duel.loser]
            for duel in decided:
                for sample in duel.first, duel.second:
                    balance[line[sample]] += -1 if sample is duel.loser else 1
            losers = {duel.loser for duel in decided}
            unbeaten[function] = _listed([line[sample] for sample in line if sample not in losers], values)
        best = [value for value in values if balance[value] == max(balance[other] for other in values)]
        rows.append(
            [name, ", ".join(values), *(unbeaten.get(f, "") for f in functions), _listed(best, values)]
        )
    columns = ["Sweep", "Values", *(function.partition("/")[2] for function in functions), "Best overall"]
    return Table("The best values of each parameter", columns, rows, [NOTE]) if rows else None


def _listed(some: list[str], values: list[str]) -> str:
    return "all" if some == values else ", ".join(some)
