"""Results by class of function, such as unimodal or hybrid."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from ..benchmarks import FUNCTIONS, function_class
from .comparison import Comparison
from .samples import Case
from .verdicts import Tally

NO_CLASS = "no class"


@dataclass(frozen=True)
class ClassResult:
    dimension: int | None
    category: str
    functions: list[str]
    algorithm: str
    mean_rank: float | None  # over those of the functions that the dimension's ranking holds
    tally: Tally | None  # of the reference against this algorithm


def built_in_function(comparison: Comparison, case: Case) -> str | None:
    """The built-in behind a label. A plug-in is none, whatever its name; an import goes by its name."""
    if entry := comparison.results.entry("functions", *case):
        is_built_in = entry.get("built_in", "plug-in" not in entry.get("traits", ()))
        return entry["name"] if is_built_in else None
    exported = (sample["function_name"][0] for sample in comparison.samples[case].values() if sample.n)
    name = next(filter(None, exported), None) or case.function
    number = name.lower().removeprefix("f")  # others call cec2017/f7 just f7, F7 or 7
    if comparison.protocol and name == case.function and number.isdecimal():
        name = comparison.protocol.function(int(number))
    return name.lower() if name.lower() in FUNCTIONS else None


def by_class(comparison: Comparison) -> list[ClassResult]:
    """Empty unless some function has a class."""
    groups: dict[tuple[int | None, str], list[Case]] = defaultdict(list)
    for case in sorted(comparison.samples, key=lambda c: comparison.dimensions.index(c.nominal_dimension)):
        category = function_class(built_in_function(comparison, case) or "")
        groups[case.nominal_dimension, category or NO_CLASS].append(case)
    if not comparison.rivals or all(category == NO_CLASS for _, category in groups):
        return []
    ranked = {ranking.dimension: ranking.function_ranks for ranking in comparison.rankings}
    found = []
    for (dimension, category), cases in groups.items():
        functions = [case.function for case in cases]
        rows = [row for function, row in ranked.get(dimension, {}).items() if function in functions]
        for name in comparison.algorithms:
            if samples := [comparison.samples[c][name] for c in cases if name in comparison.samples[c]]:
                duels = [comparison.duels[sample] for sample in samples if sample in comparison.duels]
                rank = fmean(row[name] for row in rows) if rows and name in rows[0] else None
                tally = Tally.of(duels, comparison.reference) if duels else None
                found.append(ClassResult(dimension, category, functions, name, rank, tally))
    return found
