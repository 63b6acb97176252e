"""What a parameter is: its name, default, units and allowed range."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Final, Literal, NamedTuple

#: The default of a parameter that the solver finds, unless it is given. It is then a result.
AUTO: Final = "auto"
#: A result file needs these names for itself.
FILE_NAMES: Final = frozenset({"status", "time", "wrt", "sample"})


class Group(NamedTuple):
    """A dimension of vectors, such as age. A matrix has two, with different names."""

    name: str
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Parameter:
    """One input. `ends` marks each end of the range as included, `[`, or excluded, `(`."""

    name: str
    #: A vector or a matrix has nested tuples. With None, the parameter is absent unless given.
    default: float | tuple[Any, ...] | Literal["auto"] | None
    units: str
    long_name: str
    low: float = 0.0
    high: float = math.inf
    ends: Literal["()", "(]", "[)", "[]"] = "()"
    #: Whether it runs into thousands, so that a written `30.000` has two meanings.
    is_count: bool = False
    #: The parameter in whose place this one may be given.
    replaces: str = ""
    #: The dimensions of one value: none for a number, one for a vector, two for a matrix.
    over: tuple[Group, ...] = ()
    #: Whether it may be "auto" although its default is a number. It stays a coordinate, with NaN.
    takes_auto: bool = False
    #: Whether a result always has its name, as the curve of a control that it sets does.
    is_name_taken: bool = False

    @property
    def may_be_auto(self) -> bool:
        """Whether "auto" may stand for a value."""
        return self.takes_auto or self.default == AUTO

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the dimensions in `over`."""
        return tuple(group.name for group in self.over)

    @property
    def given_name(self) -> str:
        """The name of its coordinate where a result or the file itself takes `name`."""
        return f"{self.name}_given" if self.default == AUTO else self.stored_name

    @property
    def stored_name(self) -> str:
        """The name of its coordinate where every point gives a value."""
        is_taken = self.is_name_taken or self.name in FILE_NAMES
        return f"{self.name}_given" if is_taken else self.name

    @property
    def attributes(self) -> dict[str, str]:
        """The netCDF attributes."""
        return {"units": self.units, "long_name": self.long_name}

    def is_in_range(self, values: Any) -> Any:
        """Whether a number, or each of an array, is finite and allowed."""
        above = values >= self.low if self.ends[0] == "[" else values > self.low
        below = values <= self.high if self.ends[1] == "]" else values < self.high
        return above & below & (abs(values) < math.inf)

    @property
    def range_text(self) -> str:
        """The allowed range in words, such as 'above 0 and at most 1'."""
        limits = {
            "at least" if self.ends[0] == "[" else "above": self.low,
            "at most" if self.ends[1] == "]" else "below": self.high,
        }
        phrases = [f"{words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit)]
        return " and ".join(phrases) or "of either sign"
