"""The days over which a growth rate is fitted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.tables.dates import looks_like_date, read_dates


class Window(NamedTuple):
    """The first and the last day, both included; None leaves that end open."""

    start: pd.Timestamp | None
    stop: pd.Timestamp | None

    def holds(self, dates: pd.DatetimeIndex) -> NDArray[np.bool_]:
        """Which of `dates` lie in the window."""
        inside = np.ones(len(dates), dtype=bool)
        if self.start is not None:
            inside &= dates >= self.start
        if self.stop is not None:
            inside &= dates <= self.stop
        return inside


def days_between(dates: pd.DatetimeIndex) -> int:
    """The days from one report to the next: 7 if all fall on one day of the week, or else 1."""
    return 7 if dates.nunique() > 1 and dates.day_of_week.nunique() == 1 else 1


def read_window(start: object, stop: object, day_first: bool | None = None) -> Window:
    """Read both ends together, so that 15.03.2020 settles the meaning of 01.03.2020."""
    given = {name: day for name, day in (("--start", start), ("--stop", stop)) if day is not None}
    days = dict(zip(given, read_days(given, day_first), strict=True))
    if len(days) == 2 and days["--start"] > days["--stop"]:
        raise InputError(f"--start {start} is after --stop {stop}. Swap them.")
    return Window(days.get("--start"), days.get("--stop"))


def read_days(options: dict[str, object], day_first: bool | None = None) -> list[pd.Timestamp]:
    """Read the dates that a user typed, by the names of their options."""
    texts = [
        str(day)[:29] if isinstance(day, np.datetime64) else str(day) for day in options.values()
    ]
    try:
        days = list(read_dates(texts, day_first=day_first)) if texts else []
    except InputError as error:
        raise InputError(f"{', '.join(options)}: {error} Or write it as 2020-03-15.") from None
    for name, text, day in zip(options, texts, days, strict=True):
        if pd.isna(day) or not looks_like_date(text):
            raise InputError(f"{name} {text[:40]!r} is not a date. Write it as 2020-03-15.")
    return days
