"""The rules of the CEC competitions: what to run, for how long, and when to record the error."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .errors import unknown

ZERO = 1e-8  # a run stops at this error, which counts as 0
TENTHS = tuple(range(10, 101, 10))


@dataclass(frozen=True)
class Protocol:
    name: str  # also of its suite
    title: str
    numbers: tuple[int, ...]  # of its functions
    budgets: Mapping[int, int]  # for each dimension
    runs: int
    percents: tuple[int, ...] = ()  # of the budget, where the error is recorded; or none for 2020's formula
    target: float | None = ZERO
    timed: int | None = None  # the function of the complexity table
    left_out: tuple[tuple[int, int], ...] = ()  # a function's number, and a dimension

    @property
    def functions(self) -> list[str]:
        return [self.function(number) for number in self.numbers]

    def function(self, number: int) -> str:
        return f"{self.name}/f{number}"

    def nominal_dimension(self, dimension: int | None) -> int | None:
        """The one that it counts as. Two functions of LSGO have 905, and an import may give none."""
        return 1000 if self.name == "cec2013lsgo" and dimension in (905, None) else dimension

    def leaves_out(self, function: str, dimension: int | None) -> bool:
        return any((function, dimension) == (self.function(number), size) for number, size in self.left_out)

    def includes(self, function: str, dimension: int | None) -> bool:
        return (
            function in self.functions
            and dimension in self.budgets
            and not self.leaves_out(function, dimension)
        )

    def recording_points(self, dimension: int, budget: int) -> list[int]:
        if self.percents:
            return [max(1, budget * percent // 100) for percent in self.percents]
        return [max(1, _fifth_root(budget**5 // dimension ** (15 - k))) for k in range(16)]


def _fifth_root(number: int) -> int:
    """Rounded down. Floats would put D^(k/5 - 3) * budget just below a whole number at times."""
    root = round(number**0.2)
    return root - (root**5 > number)


def _numbers(last: int, without: int = 0) -> tuple[int, ...]:
    return tuple(number for number in range(1, last + 1) if number != without)


def _ten_thousand_each(*dimensions: int) -> dict[int, int]:
    return {dimension: 10_000 * dimension for dimension in dimensions}


FOURTEEN = 1, 2, 3, 5, *TENTHS
TO_100 = _ten_thousand_each(10, 30, 50, 100)
PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        Protocol(
            "cec2013", "CEC 2013", _numbers(28), _ten_thousand_each(10, 30, 50), 51, (1, *TENTHS), timed=14
        ),
        Protocol("cec2014", "CEC 2014", _numbers(30), TO_100, 51, FOURTEEN, timed=18),
        Protocol("cec2017", "CEC 2017", _numbers(30, without=2), TO_100, 51, FOURTEEN, timed=18),
        Protocol(
            "cec2020",
            "CEC 2020",
            _numbers(10),
            {5: 50_000, 10: 1_000_000, 15: 3_000_000, 20: 10_000_000},
            30,
            timed=1,
            left_out=((6, 5), (7, 5)),
        ),
        Protocol("cec2022", "CEC 2022", _numbers(12), {10: 200_000, 20: 1_000_000}, 30, timed=1),
        Protocol("cec2013lsgo", "CEC 2013 LSGO", _numbers(15), {1000: 3_000_000}, 25, (4, 20, 100), None),
    )
}


def protocol_named(name: Any) -> Protocol:
    """Raises ValueError, with the nearest spelling."""
    spelling = "".join(filter(str.isalnum, str(name).lower()))
    if spelling not in PROTOCOLS:
        raise ValueError(unknown("protocol", str(name), PROTOCOLS))
    return PROTOCOLS[spelling]


def protocol_of(function: str) -> Protocol | None:
    """That of a function's suite."""
    return PROTOCOLS.get(function.partition("/")[0])
