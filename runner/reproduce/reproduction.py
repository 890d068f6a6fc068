"""The runs of one experiment that keep its settings, whatever else their folder holds."""

from dataclasses import replace

from ..analysis.options import DEFAULT_TOLERANCE
from ..analysis.samples import Case, Sample, group_samples
from ..store.run_set import RunSet
from .experiments import Experiment
from .scoring import FLOOR

FAIR = " fair"  # ends the label of an entry that is there to judge a claim, and not to reproduce a figure


class Reproduction:
    def __init__(self, experiment: Experiment, results: RunSet) -> None:
        self.experiment, self.results = experiment, results
        grid = experiment.grid()
        self.published_runs = len(grid.seeds)  # a shipped grid has the paper's number
        digests = {(c.algorithm.label, c.function.label, c.dimension): c.digest for c in grid.combinations}

        def is_faithful(sample: Sample) -> bool:
            digest = digests.get((sample.algorithm, sample.case.function, sample.case.dimension or 0))
            return bool(sample.size) and min(sample.counted("run_id")).startswith(f"{digest}-")

        self.samples: dict[Case, dict[str, Sample]] = {
            case: {label: sample for label, sample in samples.items() if is_faithful(sample)}
            for case, samples in group_samples(replace(results, floor=FLOOR), DEFAULT_TOLERANCE).items()
        }

    def readings(self, algorithm: str, case: Case) -> list[Sample]:
        """The samples that a published figure is set against, such as "acpso" and "acpso as published"."""
        return [
            sample
            for label, sample in self.samples.get(case, {}).items()
            if f"{label} ".startswith(f"{algorithm} ") and not label.endswith(FAIR)
        ]

    def is_reconstructed_rival(self, label: str, method: str) -> bool:
        """A variant of the method itself shares its guesses, so they cannot explain a win over it."""
        rival, own = (self.results.entry("algorithms", each) or {} for each in (label, method))
        return bool(rival.get("reconstruction")) and rival.get("name") != own.get("name")


def without_floor(sample: Sample) -> Sample:
    """As the papers' own tests see it."""
    return replace(sample, floor=0.0)
