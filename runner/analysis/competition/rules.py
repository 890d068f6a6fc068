"""Which samples a protocol covers, and where the runs depart from it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...protocols import ZERO, Protocol
from ..classes import built_in_function
from ..comparison import Comparison
from ..samples import Case, Sample
from ..wording import listed, series


def official_cases(comparison: Comparison) -> dict[Case, str]:
    """Those that the protocol has, with their functions. Of two forms of one, the plainer stands for it."""
    protocol = comparison.protocol
    assert protocol
    chosen: dict[tuple[str, int | None], Case] = {}
    for case in sorted(comparison.samples, key=lambda case: bool(_options(comparison, case))):
        key = built_in_function(comparison, case) or "", protocol.nominal_dimension(case.dimension)
        if protocol.includes(*key):
            chosen.setdefault(key, case)
    names = {case: name for (name, _), case in chosen.items()}
    return {case: names[case] for case in comparison.samples if case in names}


def counted_errors(protocol: Protocol, errors: Any) -> np.ndarray:
    return (
        np.asarray(errors) if protocol.target is None else np.where(np.asarray(errors) <= ZERO, 0.0, errors)
    )


def statement(comparison: Comparison) -> str:
    assert comparison.protocol
    if found := list(departures(comparison)):
        return f"The runs depart from the {comparison.protocol.title} protocol: {'; '.join(found)}."
    unchecked = any(s.summary or np.isnan(s["budget"]).any() for s in comparison)
    caveat = ", as far as the imported results tell" if unchecked else ""
    return f"The runs follow the {comparison.protocol.title} protocol{caveat}."


def departures(comparison: Comparison) -> Iterator[str]:
    protocol, official = comparison.protocol, official_cases(comparison)
    assert protocol
    pairs = {(name, protocol.nominal_dimension(case.dimension)) for case, name in official.items()}
    names, sizes = {name for name, _ in pairs}, {size for _, size in pairs}
    if len(names) < len(protocol.numbers):
        yield f"{len(names)} of its {len(protocol.numbers)} functions"
    if lacking := [f"{size}-D" for size in protocol.budgets if size not in sizes]:
        yield f"no runs in {series(lacking, 'or')}"
    if len(pairs) < sum(protocol.includes(name, size) for name in names for size in sizes):
        yield "not every function in every dimension"
    if others := [case for case in comparison.samples if case not in official]:
        yield f"cases that it does not have ({listed(others, 2)})"
    if changed := [case for case in official if _options(comparison, case)]:
        yield f"functions with options ({listed(changed, 2)})"
    samples = [sample for case in official for sample in comparison.samples[case].values()]
    counts = {sample.summary.n if sample.summary else sample.size for sample in samples} - {
        None,
        protocol.runs,
    }
    if counts:
        sizes_of_samples = map(str, sorted(count or 0 for count in counts))
        yield f"{series(sizes_of_samples, 'or')} runs in place of {protocol.runs}"
    if budgets := dict.fromkeys(text for sample in samples for text in _other_budgets(protocol, sample)):
        yield f"other budgets ({listed(list(budgets), 3)})"
    if comparison.options.at is not None:
        yield "a snapshot before their end"
    if (stop := _other_stop(comparison, protocol)) is not None:
        yield stop


def _options(comparison: Comparison, case: Case) -> dict[str, Any]:
    for sample in comparison.samples[case].values():
        if sample.n and (text := sample["function_options"][0]):
            return json.loads(text)
    return {}


def _other_budgets(protocol: Protocol, sample: Sample) -> Iterator[str]:
    wanted = protocol.budgets[protocol.nominal_dimension(sample.case.dimension) or 0]
    for budget, unit in set(zip(sample["budget"].tolist(), sample["budget_unit"], strict=True)):
        if unit and (budget, unit) != (wanted, "evaluations") and not np.isnan(budget):
            counted = "evaluations as published" if unit == "published" else unit
            yield f"{budget:,.0f} {counted} for {wanted:,} at {sample.case.dimension}-D"


def _other_stop(comparison: Comparison, protocol: Protocol) -> str | None:
    """A run that goes on below 1e-8 has the same figures, so only a stop above that counts."""
    stops = {float(t) for sample in comparison for t in sample["target"][sample["stop_reason"] == "target"]}
    early = [stop for stop in stops if stop > (protocol.target or 0)]
    return f"a stop at the error {max(early):g}" if early else None
