"""What the adaptive methods learn during a run.

A large report has hundreds of these small panels. They are drawn from bare lines and texts, because
matplotlib's axes and legends would take longer than the whole rest of the report.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter
from matplotlib.transforms import Affine2D

from ...analysis import Comparison
from ...analysis.samples import Sample
from .drawing import Plot, blank, label, look
from .scale import ErrorScale

Curve = tuple[np.ndarray, np.ndarray]
POINTS = 101
COLUMNS = 4
MOST_NAMED = 12  # more curves than this get no legend
WIDTH, HEIGHT, LINE, TICK = 1.9, 1.3, 0.14, 0.04  # inches


def diagnostics(comparison: Comparison, samples: list[Sample]) -> Iterator[Plot]:
    drawn = [(sample, name, curves) for sample in samples for name, curves in mean_curves(sample).items()]
    if not drawn:
        return
    figure, top = blank(1, 1), 0.0
    for start in range(0, len(drawn), COLUMNS):
        row = drawn[start : start + COLUMNS]
        titles = [label(f"{sample.algorithm}: {name}", 32) for sample, name, _ in row]
        bottom = top - LINE * max(title.count("\n") + 1 for title in titles) - HEIGHT
        for column, (sample, _, curves) in enumerate(row):
            panel = Panel(figure, column * (WIDTH + 0.75), bottom)
            panel.text(WIDTH / 2, HEIGHT + TICK, titles[column], ha="center", va="bottom")
            own = look(comparison.algorithms.index(sample.algorithm))
            styles = [
                own if len(curves) == 1 else look(k) | {"color": own["color"]} for k in range(len(curves))
            ]
            panel.curves(list(curves.values()), styles, sample["evaluations"].max())
            named = any(curves) and len(curves) <= MOST_NAMED
            top = min(top, bottom - 0.4 - (panel.legend(list(curves), styles) if named else 0))
    yield Plot("diagnostics", "What the adaptive methods record as they run: the mean of the runs.", figure)


class Panel:
    """Draws in inches from its lower left corner, on a figure of one inch that grows when it is saved."""

    def __init__(self, figure: Figure, left: float, bottom: float) -> None:
        self.figure = figure
        self.inches = Affine2D().translate(left, bottom) + figure.transFigure

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x, y, text, transform=self.inches, **style)

    def line(self, x: Any, y: Any, **style: Any) -> None:
        self.figure.add_artist(Line2D(x, y, transform=self.inches, markersize=3, linewidth=0.9, **style))

    def curves(self, curves: list[Curve], styles: list[dict[str, Any]], last: int) -> None:
        scale = ErrorScale((values for _, values in curves), linear=True)
        span = (scale.low - scale.gap / 3, scale.high + scale.gap / 3), (0, HEIGHT)
        for number, ((counts, values), style) in enumerate(zip(curves, styles, strict=True)):
            self.line(
                counts / last * WIDTH,
                np.interp(scale(values), *span),
                markevery=(5 + 7 * number % 25, 25),
                **style,
            )
        frame = [(0.0, HEIGHT), (0, 0), (0, -TICK), (0, 0), (WIDTH, 0), (WIDTH, -TICK)]
        for value, name in scale.ticks(3).items():
            height = float(np.interp(value, *span))
            frame += [(np.nan, np.nan), (0, height), (-TICK, height)]
            self.text(-2 * TICK, height, name, ha="right", va="center")
        self.line(*zip(*frame, strict=True), color="black")
        for x, name in (
            (0, "0"),
            (WIDTH / 2, "Evaluations"),
            (WIDTH, EngFormatter(sep="")(float(f"{last:.3g}"))),
        ):
            self.text(x, -2 * TICK, name, ha="center", va="top")

    def legend(self, names: list[str], styles: list[dict[str, Any]]) -> float:
        """Draw below the panel, and return the height taken."""
        columns = 2 if max(map(len, names)) <= 10 else 1
        y = -0.32
        for number, (name, style) in enumerate(zip(names, styles, strict=True)):
            x, text = number % columns * 0.55 * WIDTH, label(name, 30)
            self.line([x, x + 0.15, x + 0.3], [y] * 3, markevery=[1], **style)
            self.text(x + 0.35, y + 0.045, text, va="top", size=7)
            if (number + 1) % columns == 0 or number + 1 == len(names):
                y -= LINE * (text.count("\n") + 1)
        return -0.32 - y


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
