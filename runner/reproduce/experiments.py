"""The shipped experiments: `papers/<paper>/<experiment>.toml`, beside each paper's `published.csv`."""

import csv
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, unknown
from ..grid import Document, Grid, build_grid
from ..plugins.definitions import canonical
from .paper import HOME, PAPERS

ALL = "all"


@dataclass(frozen=True)
class Published:
    """One figure of a paper, under the labels of our grid. The values are model-transcribed."""

    table: str
    statistic: str
    function: str
    dimension: int
    algorithm: str  # for a verdict or a sign, the rival of the paper's method
    value: str
    standard_error: float  # from the printed deviation or interval; 0 where there is none
    unscored: str  # why the figure is no fair target, if it is not


@dataclass(frozen=True)
class Experiment:
    paper: str
    name: str

    def __str__(self) -> str:
        """The name of its grid, and so of its results."""
        return f"{self.paper}-{self.name}"

    def text(self, seeds: int | None = None) -> str:
        text = (HOME / self.paper / f"{self.name}.toml").read_text(encoding="utf-8")
        return text if seeds is None else re.sub(r"(?m)^seeds = \d+", f"seeds = {seeds}", text)

    @property
    def summary(self) -> str:
        return self.text().partition("\n")[0].removeprefix("# ")

    def grid(self, seeds: int | None = None) -> Grid:
        text = self.text(seeds)
        document = Document(tomllib.loads(text), f"{self.paper} {self.name}", text)
        return build_grid(document, defined_in_python=())  # a paper's names mean the built-ins

    def published(self) -> list[Published]:
        with (HOME / self.paper / "published.csv").open(encoding="utf-8") as file:
            rows: list[Any] = [row for row in csv.DictReader(file) if row.pop("experiment") == self.name]
        for row in rows:
            row.update(dimension=int(row["dimension"]), standard_error=float(row["standard_error"] or 0))
        return [Published(**row) for row in rows]


def experiments(paper: str | None = None, name: str | None = None) -> list[Experiment]:
    """All of them, those of one paper, or just one."""
    if paper is None or canonical(paper) == ALL:
        if name is not None:
            raise InputError(
                f"`{ALL}` takes no experiment. Leave it out, or name a paper in place of `{ALL}`."
            )
        return [experiment for paper in PAPERS for experiment in experiments(paper)]
    if (paper := canonical(paper)) not in PAPERS:
        raise InputError(unknown("paper", paper, [*PAPERS, ALL]))
    names = sorted(path.stem for path in (HOME / paper).glob("*.toml"))
    if name is not None and (name := canonical(name)) not in names:
        raise InputError(unknown("experiment", name, names))
    return [Experiment(paper, known) for known in names if name in (None, known)]
