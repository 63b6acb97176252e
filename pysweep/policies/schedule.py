"""A table of days and levels."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import InputError
from pysweep.limits import MAX_TIMES
from pysweep.model.parameters import Parameter
from pysweep.policies.base import Policy
from pysweep.study.calendar import check_start_date
from pysweep.study.checks import check_values
from pysweep.study.keys import match_name

Floats = NDArray[np.float64]

#: The key of levels that were given without the name of a control.
UNNAMED = ""
_TIMES = Parameter("times", None, "day", "days of a schedule", 0, math.inf, "[)")
#: Above 1 is more contact than normal. The limit catches percentages.
CONTACTS = Parameter("values", None, "1", "levels of contacts", 0, 5, "[]")


class Schedule(Policy):
    """A table of days and levels of contacts, where 1 is normal life and 0 total isolation.

    With `"steps"` each level holds until the next day in the table. With `"linear"` it moves
    evenly to the next level, and a day given twice makes a jump. The level is 1 before the first
    day, and the last level holds for ever. `start_date` is the date of day 0.

    The controls of a model file go by name, as in `{"u": [...], "v[old]": [...]}`, and from day 0.

    >>> lockdown = Schedule([40, 70, 200], [0.3, 0.6, 1.0])
    """

    label = "schedule"

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike | Mapping[str, ArrayLike],
        interpolation: Literal["steps", "linear"] | str = "steps",
        *,
        start_date: object = None,
    ) -> None:
        self.interpolation = match_name("interpolation", interpolation, ("steps", "linear"))
        self.start_date = check_start_date(start_date)
        self.times = days = np.atleast_1d(check_values(_TIMES, times))
        self.levels = _checked_levels(values)
        for levels in self.levels.values():
            if days.ndim > 1 or days.shape != levels.shape or not 0 < len(days) <= MAX_TIMES:
                raise InputError(
                    f"the schedule has {days.size:,} times and {levels.size:,} values. Give two "
                    f"flat lists of the same length, from 1 to {MAX_TIMES:,}."
                )
        gaps = np.diff(days)
        if np.any(gaps < 0):
            raise InputError("times is not in order. List the days from the first to the last.")
        if self.interpolation == "steps" and np.any(gaps == 0):
            raise InputError(f"times has day {days[1:][gaps == 0][0]:g} twice. Give it one level.")
        self.description = f"schedule of {len(days)} levels, {self.interpolation}"

    def counted_from(self, start_date: datetime.date | None) -> Schedule:
        """The same levels on the same dates, with day 0 on `start_date`. Earlier rows drop out."""
        if start_date is None or self.start_date in (None, start_date):
            return self
        assert self.start_date is not None
        days = self.times + (self.start_date - start_date).days
        first = max(int(np.searchsorted(days, 0, side="right")) - 1, 0)
        kept = np.maximum(days[first:], 0)
        levels = {name: values[first:].copy() for name, values in self.levels.items()}
        if self.interpolation == "linear":
            for values in levels.values():
                values[0] = np.interp(kept[0], days[first : first + 2], values[:2])
        moved = Schedule(
            kept, levels.get(UNNAMED, levels), self.interpolation, start_date=start_date
        )
        moved.label = self.label
        return moved


def _checked_levels(values: ArrayLike | Mapping[str, ArrayLike]) -> dict[str, Floats]:
    if not isinstance(values, Mapping):
        return {UNNAMED: np.atleast_1d(check_values(CONTACTS, values))}
    if not values or not all(isinstance(name, str) and name for name in values):
        raise InputError('give the levels by the names of their controls, as in {"u": [1, 0.5]}.')
    return {
        name: np.atleast_1d(check_values(Parameter(name, None, "1", name, -math.inf), levels))
        for name, levels in values.items()
    }
