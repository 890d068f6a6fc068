"""What a reader must be told beside the numbers: how they were tested, and what weakens them."""

from collections.abc import Iterator, Sequence

from .comparison import Comparison
from .options import FAMILIES, TESTS
from .samples import Sample
from .verdicts import TOO_FEW

CLEARLY_NEGATIVE = -1e-8  # rounding near an optimum stays above this


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listed(items: Sequence[object], most: int = 4) -> str:
    rest = f"; and {len(items) - most} more" if len(items) > most else ""
    return "; ".join(str(item) for item in items[:most]) + rest


def correction(comparison: Comparison, members: str = "the rivals") -> str:
    options = comparison.options
    if options.correction == "none":
        return "no correction for multiple tests"
    return f"Holm's correction over {members} of {FAMILIES[options.family]}"


def method(comparison: Comparison) -> list[str]:
    options = comparison.options
    test = f"Two-sided {TESTS[options.test]} at level {options.alpha:g}, with {correction(comparison)}."
    return [test, *conditions(comparison)] if comparison.rivals else conditions(comparison)


def conditions(comparison: Comparison) -> list[str]:
    """The floor and the snapshot."""
    options, floor = comparison.options, comparison.results.floor
    sentences = []
    plain = list(dict.fromkeys(sample.case.function for sample in comparison if sample.floor is None))
    if any(sample.floor is not None for sample in comparison):
        sentences.append(
            f"Errors below the floor of {floor:g} tie in tests and ranks, and are shown unfloored."
        )
    if plain:
        sentences.append(
            f"Plain values are compared, with no floor, where the optimum is unknown: {listed(plain)}."
        )
    if counts := sorted(set(comparison.snapshot_counts.values())):
        moved = "" if counts == [options.at] else f", the nearest recorded count not above {options.at:,}"
        sentences.append(f"Snapshot at {' or '.join(f'{count:,}' for count in counts)} evaluations{moved}.")
    return sentences


def warnings(comparison: Comparison) -> list[str]:
    checks = (_missing, _negative, _too_few, _as_published, _unequal_budgets, _stopped_at_target)
    return [*comparison.remarks, *(warning for check in checks for warning in check(comparison))]


def closing(comparison: Comparison) -> list[str]:
    return [*method(comparison), *(f"Warning: {warning}" for warning in warnings(comparison))]


def _missing(comparison: Comparison) -> Iterator[str]:
    if missing := comparison.results.missing:
        failed = sum(sample.failed for sample in comparison)
        yield (
            f"Missing runs: {missing:,} of {comparison.results.plan.num_rows:,} ({failed:,} failed, "
            f"{missing - failed:,} not finished). The statistics use the finished runs only."
        )
    alone = [case for case, samples in comparison.samples.items() if comparison.reference not in samples]
    if alone:
        yield f"No tests where the reference, {comparison.reference}, was not run: {listed(alone)}."


def _negative(comparison: Comparison) -> Iterator[str]:
    faulty = [
        f"{sample.algorithm} on {sample.case} ({sample.errors.min():.3g})"
        for sample in comparison
        if sample.floor is not None and (sample.errors < CLEARLY_NEGATIVE).any()
    ]
    if faulty:
        yield f"Negative errors, which the floor hides from the tests: {listed(faulty)}. Check the optimum."


def _too_few(comparison: Comparison) -> Iterator[str]:
    if count := sum(duel.note == TOO_FEW for duel in comparison.duels.values()):
        yield (
            f"In {count:,} of {counted(len(comparison.duels), 'test')} there are {TOO_FEW}: "
            "no outcome could be significant. Add seeds."
        )


def _as_published(comparison: Comparison) -> Iterator[str]:
    if names := list(dict.fromkeys(sample.algorithm for sample in comparison if sample.as_published)):
        yield (
            f"Counted as published: {listed(names)}. The budget caps the authors' counter, not the true "
            "evaluations, so these runs get no verdict or rank against fully counted ones."
        )


def _unequal_budgets(comparison: Comparison) -> Iterator[str]:
    unequal = []
    for case, samples in comparison.samples.items():
        for as_published in (False, True):
            alike = [
                sample for sample in samples.values() if sample.n and sample.as_published == as_published
            ]
            if not alike:
                continue
            richest = max(alike, key=lambda sample: sample.true_budget[0])
            poorest = min(alike, key=lambda sample: sample.true_budget[1])
            if richest.true_budget[0] > poorest.true_budget[1]:
                unequal.append(f"{case} ({_spent(poorest)}, {_spent(richest)})")
    if unequal:
        yield f"Unequal true budgets, in mean evaluations a run: {listed(unequal)}."


def _spent(sample: Sample) -> str:
    return f"{sample.algorithm} {sample.true_budget[0]:,.1f}".removesuffix(".0")


def _stopped_at_target(comparison: Comparison) -> Iterator[str]:
    def overshoots(sample: Sample) -> bool:
        above_floor = True if sample.floor is None else sample["target"] > sample.floor
        return bool(((sample["stop_reason"] == "target") & above_floor).any())

    duels = comparison.duels.values()
    cases = [duel.first.case for duel in duels if overshoots(duel.first) and overshoots(duel.second)]
    if cases:
        yield (
            f"Runs stopped at a target above the floor: {listed(list(dict.fromkeys(cases)))}. Their errors "
            "show only the last step, so compare evaluations to target, or raise the floor to the target."
        )
