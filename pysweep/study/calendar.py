"""The date of day 0. It is an attribute of a result, so it is no part of a study's fingerprint."""

from __future__ import annotations

import dataclasses
import datetime
import reprlib
from typing import Final

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import InputError
from pysweep.model.results import TIME
from pysweep.study.definition import Study

START_DATE: Final = "start_date"
_YEARS = range(1800, 2200)


def check_start_date(value: object) -> datetime.date | None:
    """A date, from one or from text such as 2020-03-15."""
    if value is None:
        return None
    try:
        date = datetime.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        date = None
    if date is None or date.year not in _YEARS:
        raise InputError(
            f"start_date is {reprlib.repr(value)}. Give a date as year, month and day, such as "
            "2020-03-15."
        )
    return date


def start_date_of(dataset: xr.Dataset, given: object = None) -> datetime.date | None:
    """The `given` date, or else the result's own, if it has one."""
    date = check_start_date(dataset.attrs.get(START_DATE) if given is None else given)
    if date and TIME.name in dataset.coords:
        _require_days(dataset[TIME.name].variable)
    return date


def dated(dataset: xr.Dataset, start_date: datetime.date | None) -> xr.Dataset:
    """A result whose day 0 is `start_date`, if that is given."""
    date = start_date and start_date_of(dataset, start_date)
    return dataset.assign_attrs({START_DATE: str(date)}) if date else dataset


def dated_study(study: Study, start_date: object) -> Study:
    """A study whose day 0 is `start_date`, if that is given."""
    if (date := check_start_date(start_date)) is None:
        return study
    if TIME.name in study.task.coordinates:
        _require_days(study.task.coordinates[TIME.name])
    attributes = {**study.attributes, START_DATE: date.isoformat()}
    return dataclasses.replace(
        study, attributes=attributes, text=f"{START_DATE} = {date}\n{study.text}"
    )


def dates_of(start_date: datetime.date, days: ArrayLike) -> NDArray[np.str_]:
    """The date within which each time falls."""
    whole = np.floor(np.round(np.asarray(days), 9)).astype("timedelta64[D]")
    return np.datetime_as_string(np.datetime64(start_date) + whole)


def _require_days(time: xr.Variable) -> None:
    if (units := time.attrs.get("units", "1")) not in ("day", "d", "1"):
        raise InputError(
            f"this model counts time in {units!r}, and dates need days. Leave start_date out."
        )
