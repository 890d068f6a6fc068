"""What `papers/<paper>.toml` says: how the paper's figures are scored, and which contests judge it."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

HOME = Path(__file__).parent / "papers"
PAPERS = "acpso", "cla-bbpso", "uapso", "mapso", "eclcfpso"


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Remark(Entry):
    """A reason that holds for some published figures. An empty list stands for all."""

    reason: str
    experiments: tuple[str, ...] = ()
    algorithms: tuple[str, ...] = ()  # labels
    statistics: tuple[str, ...] = ()

    def covers(self, experiment: str, label: str, statistic: str) -> bool:
        pairs = (experiment, self.experiments), (label, self.algorithms), (statistic, self.statistics)
        return all(name in names for name, names in pairs if names)


class Contest(Entry):
    """One method against its rivals, on some functions of one experiment."""

    on: str  # what the tables call those functions
    experiment: str
    method: str
    rivals: tuple[str, ...] = ()
    basis: Literal["fair", "with speed", "as coded", "as published", "t-test", "printed"] = "fair"
    printed: dict[str, str] = {}  # the paper's own wins/ties/losses against each rival
    functions: str = ".*"  # a regular expression for their labels
    dimension: int | None = None


class Claim(Entry):
    title: str
    contests: tuple[Contest, ...]


class Paper(Entry):
    citation: str
    method: str
    fitted: tuple[Remark, ...] = ()  # settings that were chosen because they fit the published figures
    unscored: tuple[Remark, ...] = ()  # beside those that `published.csv` excuses for every reading
    claims: dict[str, Claim]
    controls: tuple[Contest, ...]  # whose one rival is the method with its learning switched off

    @property
    def contests(self) -> list[Contest]:
        return [*self.controls, *(contest for claim in self.claims.values() for contest in claim.contests)]


@cache
def paper_named(name: str) -> Paper:
    return Paper(**tomllib.loads((HOME / f"{name}.toml").read_text(encoding="utf-8")))
