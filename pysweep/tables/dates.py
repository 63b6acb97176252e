"""Dates as they are written. Spellings are reduced to three numbers, which pandas then reads."""

from __future__ import annotations

import datetime
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from pysweep.errors import InputError
from pysweep.tables.weeks import is_marked_week

#: How months start in English, German, French, Italian, Spanish, Portuguese and Dutch.
_MONTHS = (
    "jan|jaen|gen|ene", "feb|fev", "mar|mrz|maer|mrt|maa", "apr|avr|abr", "may|mai|mag|mei",
    "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov",
    "dec|dez|dic",
)  # fmt: skip
_MONTH = re.compile("|".join(f"({starts})" for starts in _MONTHS))
_TIME_OF_DAY = re.compile(
    r"(t|[ ,_:]+)\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?[a-z]{1,4})?( ?[+-][\d:]+)?$"
)
#: R puts an X before column names that start with a digit.
_NUMERIC = re.compile(r"x?(\d{1,4})([-/._ ]|\. |年|년 ?)(\d{1,2})(?:\2|月|월 ?)(\d{1,4})[.日일z]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(t\d{4,6}z?)?")
_LONGEST_SPELLING = 48

#: Spreadsheets count days from here; these counts span the years 1954 to 2064.
_SERIAL_EPOCH = pd.Timestamp("1899-12-30")
_SERIALS = (20_000, 60_000)
_UNIX_SECONDS = (1e9, 4e9)


class _Spelling(NamedTuple):
    """Three numbers in the order written; `is_settled` if that is year, month, day."""

    numbers: tuple[str, str, str]
    is_settled: bool


def looks_like_date(cell: object) -> bool:
    """Whether a cell is a date, or text in the shape of one."""
    if isinstance(cell, datetime.date):
        return True
    return _spelling(str(cell)) is not None or is_marked_week(str(cell))


def read_dates(
    cells: Sequence[object], *, day_first: bool | None = None, date_format: str | None = None
) -> pd.DatetimeIndex:
    """The calendar day of each cell as written, whatever its time zone; NaT where there is none.

    Day and month are told apart by all cells together, and never by a guess.
    """
    codes, distinct = pd.factorize(pd.Series(list(cells), dtype=object), use_na_sentinel=False)
    if date_format:
        days = [_by_format(cell, date_format) for cell in distinct]
    else:
        days = _by_spelling(list(distinct), day_first)
    return pd.DatetimeIndex(days).as_unit("s")[codes]


def _by_format(cell: object, date_format: str) -> pd.Timestamp:
    try:
        written = cell if isinstance(cell, datetime.date) else str(cell)
        moment = pd.to_datetime(written, format=date_format, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format: {error}. Write one such as %d/%m/%Y.") from None
    return pd.NaT if pd.isna(moment) else pd.Timestamp(moment.date())


def _by_spelling(cells: list[object], day_first: bool | None) -> pd.DatetimeIndex:
    spellings = [_spelling(str(cell)) or _from_count(cell) for cell in cells]
    readings = {order: _in_order(spellings, order) for order in ("dmy", "mdy", "ymd")}
    if day_first is not None:
        return readings["dmy" if day_first else "mdy"]
    fewest_gaps = min(days.isna().sum() for days in readings.values())
    readings = {order: days for order, days in readings.items() if days.isna().sum() == fewest_gaps}
    # 15/03/20 is also a day of 2015. Read the wrong way round, days turn into years.
    spans = {order: days.max() - days.min() for order, days in readings.items()}
    year_first = readings.pop("ymd", None)
    if year_first is not None and all(spans["ymd"] < spans[order] / 30 for order in readings):
        return year_first
    days, *others = readings.values()
    if others and not days.equals(others[0]):
        place = int((days.notna() & (days != others[0])).argmax())
        as_day_first, as_month_first = (
            "no date" if pd.isna(day) else f"{day.day} {day:%B %Y}"
            for day in (days[place], others[0][place])
        )
        raise InputError(
            f"day and month are ambiguous: {cells[place]} may be {as_day_first} or "
            f"{as_month_first}. Give --day-first or --month-first."
        )
    return days


def _in_order(spellings: list[_Spelling | None], order: str) -> pd.DatetimeIndex:
    texts = []
    for spelling in spellings:
        letters = "ymd" if spelling and spelling.is_settled else order
        parts = dict(zip(letters, spelling.numbers if spelling else "---", strict=True))
        year = parts["y"]
        if len(year) == 2:
            year = ("20" if year < "69" else "19") + year
        texts.append(f"{year}-{parts['m']}-{parts['d']}" if "1800" < year < "2200" else "")
    return pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")


@functools.lru_cache(maxsize=8192)
def _spelling(text: str) -> _Spelling | None:
    if len(text) > _LONGEST_SPELLING:
        return None
    text = " ".join(text.casefold().split()).removeprefix('="').strip("\"'")
    text = _TIME_OF_DAY.sub("", re.sub("[\u2010-\u2015]", "-", text))
    if compact := _COMPACT.fullmatch(text):
        return _Spelling((compact[1], compact[2], compact[3]), True)
    without_weekday = re.sub(r"^[^\W\d]{2,10}\.?,? ", "", text)
    if numeric := _NUMERIC.fullmatch(without_weekday):
        first, last = numeric[1], numeric[4]
        if len(first) == 4 and len(last) <= 2:
            return _Spelling((first, numeric[3], last), True)
        if len(first) <= 2 and len(last) in (2, 4):
            return _Spelling((first, numeric[3], last), False)
    return _with_month_name(text)


def _with_month_name(text: str) -> _Spelling | None:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = re.findall("[a-z]+", letters)
    months = [month.lastindex for month in map(_MONTH.match, words) if month]
    numbers = re.findall("[0-9]+", letters)
    if not months or len(numbers) != 2 or len(words) > 4:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    # The last, as mardi and martes start like March.
    return _Spelling((year, str(months[-1]), day), True)


def _from_count(cell: object) -> _Spelling | None:
    """A spreadsheet's serial day, or Unix time in seconds or milliseconds."""
    try:
        count = float(str(cell).replace(",", "."))
    except ValueError:
        return None
    seconds = count / 1000 if count > _UNIX_SECONDS[1] else count
    if _SERIALS[0] < count < _SERIALS[1]:
        day = _SERIAL_EPOCH + pd.Timedelta(days=int(count))
    elif _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
        day = pd.Timestamp(int(seconds), unit="s")
    else:
        return None
    return _Spelling((str(day.year), str(day.month), str(day.day)), True)
