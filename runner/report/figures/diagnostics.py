"""What the adaptive methods learn during a run."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...analysis import Comparison
from ...analysis.samples import Sample
from .drawing import Plot, count_evaluations, label, look, panels, spaced_markers

Curve = tuple[np.ndarray, np.ndarray]
POINTS = 101
COLUMNS = 4
MOST_NAMED = 12  # more curves than this get no legend


def diagnostics(comparison: Comparison, samples: list[Sample]) -> Iterator[Plot]:
    drawn = [(sample, name, curves) for sample in samples for name, curves in mean_curves(sample).items()]
    if not drawn:
        return
    titles = [label(f"{sample.algorithm}: {name}", 28) for sample, name, _ in drawn]
    legend_rows = max(-(-len(curves) // _legend_columns(curves)) for *_, curves in drawn if curves)
    gap = 0.6 + 0.15 * (min(legend_rows, MOST_NAMED) + max(title.count("\n") + 1 for title in titles))
    figure, all_axes = panels(len(drawn), 1.8, 1.3, COLUMNS, (0.6, gap))
    for axes, title, (sample, _, curves) in zip(all_axes, titles, drawn, strict=True):
        own = look(comparison.algorithms.index(sample.algorithm))
        lines = []
        for number, (counts, values) in enumerate(curves.values()):
            style = own if len(curves) == 1 else look(number) | {"color": own["color"]}
            markers = spaced_markers(number, len(curves))
            lines += axes.plot(counts, values, markevery=markers, markersize=3, linewidth=1, **style)
        count_evaluations(axes, sample["evaluations"].max(), ticks=2)
        axes.yaxis.set_major_locator(MaxNLocator(3))
        axes.yaxis.set_major_formatter("{x:.4g}")
        axes.set_title(title)
        if any(curves) and len(curves) <= MOST_NAMED:
            names = [label(name, 22) for name in curves]
            place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.3), "columnspacing": 1}
            axes.legend(lines, names, ncols=_legend_columns(curves), fontsize=7, **place)
    yield Plot("diagnostics", "What the adaptive methods record as they run: the mean of the runs.", figure)


def mean_curves(sample: Sample) -> dict[str, dict[str, Curve]]:
    """Curves by panel and name. Runs record at different counts, so each is interpolated to shared ones."""
    recorded = defaultdict(list)
    for series, spent in zip(sample["diagnostics"], sample["evaluations"], strict=True):
        for one in () if series is None else series:
            counts, values = np.asarray(one["evaluations"]), np.asarray(one["values"], dtype=float)
            if (kept := np.isfinite(values) & (counts <= spent)).any():
                recorded[one["name"]].append((counts[kept], values[kept]))
    found: dict[str, dict[str, Curve]] = defaultdict(dict)
    for name, runs in recorded.items():
        shared = np.linspace(min(run[0][0] for run in runs), max(run[0][-1] for run in runs), POINTS)
        values = np.mean([np.interp(shared, *run) for run in runs], axis=0)
        panel, _, curve = name.partition("/")
        found[panel][curve] = shared, values
    return found


def _legend_columns(curves: dict[str, Curve]) -> int:
    return 2 if max(map(len, curves)) <= 10 else 1
