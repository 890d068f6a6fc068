"""The sentences of the report: the answer, and the methods paragraph."""

from collections.abc import Iterable

from ..analysis import Comparison, Table, statements
from ..analysis.options import TESTS
from ..analysis.statements import counted
from ..analysis.tables import cells
from ..analysis.verdicts import TOO_FEW, Tally

MOST_FUNCTIONS_NAMED = 8


def headline(comparison: Comparison) -> str:
    name, duels = comparison.reference, comparison.duels.values()
    if not comparison.results.runs.num_rows:
        return "No run has finished yet."
    if not duels:
        return f"There is no rival to test {name} against."
    total = Tally.of(duels, name)
    decided = total.wins + total.ties + total.losses
    if not decided:
        return f"There are {TOO_FEW} which is better." if total.too_few else "No comparison could be tested."
    if len(duels) == 1:
        (duel,) = duels
        relation = {"+": "is significantly better than", "-": "is significantly worse than"}
        how = relation.get(duel.verdict or "", "does not differ significantly from")
        return f"{name} {how} {duel.second.algorithm} on {duel.first.case}."
    if decided == total.ties:
        return f"{name} differs significantly from no rival in {counted(decided, 'comparison')}."
    return (
        f"{name} is significantly better in {total.wins:,} of {counted(decided, 'comparison')}, "
        f"and worse in {total.losses or 'none'}."
    )


def findings(comparison: Comparison) -> list[str]:
    """Who leads across the functions, and how sure that is."""
    sentences = []
    for ranking in comparison.rankings:
        best = min(ranking.mean_ranks.values())
        leaders = [name for name, rank in ranking.mean_ranks.items() if rank == best]
        where = f" in {ranking.dimension}-D" if ranking.dimension else ""
        sentence = (
            f"Over {len(ranking.functions)} functions{where}, {series(leaders)} "
            f"{'has' if len(leaders) == 1 else 'share'} the best mean rank, {best:.2f}."
        )
        pairs = [pair for pair in ranking.pairs if pair.first == leaders[0]]
        beaten = [pair.second for pair in pairs if pair.verdict == "+"]
        if all(pair.note for pair in pairs):
            sentence += " That is too few functions for a test across them to tell."
        elif beaten:
            sentence += f" Across them, {leaders[0]} is significantly better than {series(beaten)}."
        else:
            sentence += f" Across them, {leaders[0]} is not significantly better than any other."
        sentences.append(sentence)
    if len(comparison.samples) == 1:
        for rival, duel in comparison.duels.items():
            if duel.p_adjusted is not None:
                sentences.append(
                    f"On {rival.case}, a run of {comparison.reference} beats one of {rival.algorithm} with "
                    f"chance {duel.a12:.2f} (A12; adjusted p = {duel.p_adjusted:.2g})."
                )
    return sentences


def verdict_map(comparison: Comparison) -> Table | None:
    """Where the reference wins and loses, at a glance."""
    if len(comparison.samples) < 2 or not comparison.duels:
        return None
    marks = {
        (sample.case, sample.algorithm): "?" if duel.note == TOO_FEW else duel.verdict
        for sample, duel in comparison.duels.items()
    }
    rows = [
        [comparison.heading(case), *(marks.get((case, rival)) or "n/a" for rival in comparison.rivals)]
        for case in comparison.samples
    ]
    notes = [cells.verdict_key(comparison), *([f"? marks {TOO_FEW}."] if "?" in marks.values() else [])]
    title = f"Where {comparison.reference} wins and loses"
    return Table(title, ["Function", *comparison.rivals], rows, notes, name="verdicts")


def methods(comparison: Comparison) -> str:
    """A paragraph for the methods section of a paper."""
    options, results = comparison.options, comparison.results
    functions = list(dict.fromkeys(case.function for case in comparison.samples))
    on = series(functions) if len(functions) <= MOST_FUNCTIONS_NAMED else f"{len(functions)} functions"
    sizes = [str(size) for size in comparison.dimensions if size]
    runs = sorted({sample.n for sample in comparison})
    each = counted(runs[0], "run") if len(runs) == 1 else f"{runs[0]} to {runs[-1]} runs"
    sentences = [
        f"We {'compared' if comparison.rivals else 'ran'} {series(comparison.algorithms)} on {on}"
        + (f" in {series(sizes)} dimensions" if sizes else "")
        + f", with {each} of each algorithm on each function{_budgets(comparison)}."
    ]
    if results.missing:
        sentences.append(
            f"Of the planned runs, {results.missing:,} failed or did not finish and were left out."
        )
    if comparison.duels:
        sentences.append(
            f"We tested {comparison.reference} against each rival with the two-sided {TESTS[options.test]}"
            f"{_computation(comparison)} at level {options.alpha:g}, "
            f"with {statements.correction(comparison)}. Effect sizes are Vargha and Delaney's A12."
        )
    sentences += statements.conditions(comparison)
    if comparison.rankings:
        corrected = "Holm's" if options.correction == "holm" else "no"
        sentences.append(
            "Across functions, we ranked the algorithms by median error and compared each pair by the "
            f"Wilcoxon signed-rank test on the logarithms of the medians, with {corrected} correction."
        )
    if version := results.manifest.get("versions", {}).get("swarm-runner"):
        sentences.append(f"The experiment was run with swarm-runner {version}.")
    return " ".join(sentences)


def series(words: Iterable[str], joint: str = "and") -> str:
    *rest, last = words
    return f"{', '.join(rest)} {joint} {last}" if rest else last


def _budgets(comparison: Comparison) -> str:
    runs = comparison.results.runs
    budgets: dict[str, set[int]] = {}
    for budget, unit in zip(runs["budget"].to_pylist(), runs["budget_unit"].to_pylist(), strict=True):
        if budget is not None:
            name = "evaluations as the original authors counted them" if unit == "published" else unit
            budgets.setdefault(name, set()).add(budget)
    parts = [f"{series((f'{n:,}' for n in sorted(counts)), 'or')} {unit}" for unit, counts in budgets.items()]
    if not parts:
        return ""
    text = f" and a budget of {series(parts, 'or')} a run"
    if runs["budget"].null_count:
        text += " (not known for the imported results)"
    return text + (", stopping early at a target" if "target" in runs["stop_reason"].to_pylist() else "")


def _computation(comparison: Comparison) -> str:
    used = " ".join(duel.outcome.method for duel in comparison.duels.values() if duel.outcome)
    ways = {
        "exact": "exact permutation distribution",
        "normal": "normal approximation with tie and continuity corrections",
    }
    named = [way for word, way in ways.items() if word in used]
    return f" ({', or for larger samples '.join(named)})" if named else ""
