"""How to run a study. None of this has a bearing on a solved point's values."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from pysweep.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

    from pysweep.study.definition import Study

MAX_WORKERS = 4_096
_CLOCK = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)")


class Shard(NamedTuple):
    """Part `number` of `parts`. 0 and `parts` name the same one, so arrays may start at 0 or 1."""

    number: int
    parts: int

    @classmethod
    def parse(cls, shard: object) -> Shard:
        """Read 'I/N' or (I, N)."""
        text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
        match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not match or not int(match[2]) or int(match[1]) > int(match[2]):
            raise InputError(f"shard is {text!r}. Give I/N with I from 1 to N, such as 3/8.")
        return cls(int(match[1]), int(match[2]))

    @property
    def name(self) -> str:
        """The name of this part's lock."""
        return f"shard-{self.number or self.parts}-of-{self.parts}"

    def blocks(self, total: int) -> range:
        """Every Nth block, so that each part gets its share of the hard ones."""
        return range((self.number - 1) % self.parts, total, self.parts)


@dataclass(frozen=True)
class Options:
    """The options of `pysweep.run`, which describes them. Making one checks them."""

    output: str | os.PathLike[str] | None = None
    workers: int | None = None
    client: Client | None = None
    scheduler: str | os.PathLike[str] | None = None
    cluster: Mapping[str, Any] | None = None
    shard: Shard | None = None
    overwrite: bool = False
    extend: bool = False
    retry: bool = False
    compress: bool = True
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_count("workers", self.workers, MAX_WORKERS)
        places = ("workers", "client", "scheduler", "cluster")
        given = [name for name in places if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} each say where to run. Give only one.")
        if self.overwrite and self.extend:
            raise InputError("overwrite discards results and extend keeps them. Give only one.")
        for name in ("shard", "extend"):
            if getattr(self, name) and self.output is None:
                raise InputError(f"{name} works on a file. Give output too.")

    def cluster_for(self, study: Study) -> Mapping[str, Any] | None:
        """The `[cluster]` table to run on, unless the run is told to go elsewhere."""
        if self.cluster is not None:
            return self.cluster
        is_elsewhere = self.workers or self.shard or self.scheduler or self.client is not None
        return None if is_elsewhere else study.cluster


def check_count(name: str, value: object, most: int) -> int:
    """Check that `value` is a whole number from 1 to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not 0 < int(value) <= most
    ):
        raise InputError(f"{name} is {value!r}. Give a whole number from 1 to {most:,}.")
    return int(value)


def parse_duration(duration: object, name: str = "the time limit") -> float | None:
    """Seconds from a number, from text such as '90s', '55m' or '2h', or from [D-]HH:MM:SS."""
    if duration is None:
        return None
    text = str(duration).strip().lower()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, rest = (int(part or 0) for part in clock.groups())
        seconds = float(((days * 24 + hours) * 60 + minutes) * 60 + rest)
    else:
        from dask.utils import parse_timedelta  # Late, as the command takes signals before it.

        # dask has no "min", reads ".5h" as 1.5 hours, and joins digits across spaces.
        spelt = "0" + re.sub(r"(?<=\d) +(?=[\d.])", ":", re.sub("min$", "m", text))
        try:
            seconds = float(parse_timedelta(spelt))
        except (ValueError, KeyError, OverflowError):
            seconds = math.nan
    if not seconds > 0:
        raise InputError(
            f"{name} is {duration!r}. Give seconds above 0, or a time such as 90s, 55m, "
            "2h or 01:30:00."
        )
    return seconds
