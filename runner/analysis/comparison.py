"""One comparison: the samples of some results, and the tests between them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np
import pyarrow as pa

from ..results import Results
from ..store.schema import TESTS
from .options import Options
from .ranking import Ranking, rank
from .samples import Case, Sample, group_samples
from .significance import midranks
from .snapshot import snapshot
from .success import Success, shared_target, success
from .verdicts import Duel, Tally, judge


class Comparison:
    """Everything is computed when first asked for, so the end of a launch pays only for its table."""

    def __init__(
        self, results: Results, options: Options | None = None, remarks: tuple[str, ...] = ()
    ) -> None:
        self.options = options or Options()
        self.remarks = remarks  # warnings from reading the input
        self.snapshot_counts: dict[Case, int] = {}
        if self.options.at is not None:
            results, self.snapshot_counts = snapshot(results, self.options.at)
        self.results = results
        self.reference = results.reference
        self.samples = group_samples(results)
        self.algorithms = list(dict.fromkeys(sample.algorithm for sample in self))
        self.rivals = [name for name in self.algorithms if name != self.reference]
        self.dimensions = list(dict.fromkeys(case.dimension for case in self.samples))

    def __iter__(self) -> Iterator[Sample]:
        for samples in self.samples.values():
            yield from samples.values()

    def heading(self, case: Case) -> str:
        count = self.snapshot_counts.get(case)
        return str(case) if count is None else f"{case}, at {count:,}"

    @cached_property
    def duels(self) -> dict[Sample, Duel]:
        """The reference's test against each rival sample."""
        pairs = [
            (samples[self.reference], rival)
            for samples in self.samples.values()
            if self.reference in samples
            for rival in samples.values()
            if rival.algorithm != self.reference
        ]
        return {duel.second: duel for duel in judge(pairs, self.options)}

    @cached_property
    def all_duels(self) -> dict[frozenset[str], list[Duel]]:
        """The tests of every pair of algorithms. All pairs of a case belong to one family."""
        pairs = (pair for samples in self.samples.values() for pair in combinations(samples.values(), 2))
        duels: dict[frozenset[str], list[Duel]] = {}
        for duel in judge(pairs, self.options):
            duels.setdefault(frozenset((duel.first.algorithm, duel.second.algorithm)), []).append(duel)
        return duels

    def tally(self, rival: str, dimensions: list[int | None] | None = None) -> Tally:
        """The reference's wins, ties and losses against one rival."""
        duels = (
            duel
            for sample, duel in self.duels.items()
            if sample.algorithm == rival and sample.case.dimension in (dimensions or self.dimensions)
        )
        return Tally.of(duels, self.reference)

    def pair_tally(self, first: str, second: str) -> Tally:
        return Tally.of(self.all_duels.get(frozenset((first, second)), []), first)

    def contenders(self, case: Case) -> list[Sample]:
        """The samples that may be ranked together: as-published ones only if there are no others."""
        finished = [sample for sample in self.samples[case].values() if sample.n]
        return [sample for sample in finished if sample.as_published == self._all_as_published]

    @cached_property
    def _all_as_published(self) -> bool:
        return all(sample.as_published for sample in self if sample.n)

    @cached_property
    def ranks(self) -> dict[Sample, float]:
        """Each contender's rank on its case, by floored median."""
        ranks: dict[Sample, float] = {}
        for case in self.samples:
            samples = self.contenders(case)
            ranks.update(zip(samples, midranks(np.array([s.score for s in samples])).tolist(), strict=True))
        return ranks

    @cached_property
    def rankings(self) -> list[Ranking]:
        rankings = []
        for dimension in self.dimensions:
            cases = {
                case.function: self.contenders(case) for case in self.samples if case.dimension == dimension
            }
            if ranking := rank(dimension, cases, self.options):
                rankings.append(ranking)
        return rankings

    @cached_property
    def successes(self) -> dict[Sample, Success]:
        successes = {}
        for samples in self.samples.values():
            target = self.options.target
            target = shared_target(list(samples.values())) if target is None else target
            successes.update({s: found for s in samples.values() if (found := success(s, target))})
        return successes

    def tests(self) -> pa.Table:
        return pa.Table.from_pylist([duel.record() for duel in self.duels.values()], schema=TESTS)
