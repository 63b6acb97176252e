"""Numbered weeks, as surveillance reports give them."""

from __future__ import annotations

import datetime
import re
from typing import Final

#: ISO weeks start on Monday, and those of the US CDC's MMWR on Sunday.
FIRST_WEEKDAY: Final = {"iso": 0, "mmwr": 6}

_YEAR, _WEEK = r"(?P<year>(?:19|20)\d\d)", r"(?P<week>\d\d?)"
_MARK = r"(?:w|wk|week|kw|cw|ew|se?|sem|semaine|semana|woche|uge|v)\.?[ -]?"
_GAP = r"[-/_., ]{0,3}"
_MARKED = (re.compile(_YEAR + _GAP + _MARK + _WEEK), re.compile(_MARK + _WEEK + _GAP + _YEAR))
#: These could also be months. A spreadsheet drops the last zero of 2021.10, so no point is taken.
_BARE = (re.compile(rf"{_YEAR}[-/_ ]?{_WEEK}"), re.compile(rf"{_WEEK}[-/_. ]{_YEAR}"))


def is_marked_week(text: str) -> bool:
    """Whether `text` can only be a week, as 2021-W07 or KW 7/2021."""
    return len(text) < 24 and any(form.fullmatch(text.strip().casefold()) for form in _MARKED)


def year_and_week(text: str) -> tuple[int, int] | None:
    """The two numbers of a week in any spelling, 202107 and 2021-07 included."""
    for form in (*_MARKED, *_BARE):
        if found := form.fullmatch(text.strip().casefold()):
            return int(found["year"]), int(found["week"])
    return None


def last_day(year: int, week: int, system: str) -> datetime.date | None:
    """The day on which a week ends, or None if the year has no such week."""
    day = _first_day(year, system) + datetime.timedelta(weeks=week, days=-1)
    return day if week > 0 and day < _first_day(year + 1, system) else None


def _first_day(year: int, system: str) -> datetime.date:
    """In both systems, week 1 is the one that holds 4 January."""
    fourth = datetime.date(year, 1, 4)
    return fourth - datetime.timedelta((fourth.weekday() - FIRST_WEEKDAY[system]) % 7)
