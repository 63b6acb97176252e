"""Reads how many patients are in general wards and in intensive care."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pysweep.cases.dating import DateStyle
from pysweep.cases.reading import CaseFile
from pysweep.cases.window import Window
from pysweep.errors import InputError

_COLUMNS = {"hospitalized_now": "hospital_column", "critical_now": "icu_column"}
WARD_OPTIONS = (*_COLUMNS.values(), "hospital_includes_icu")


def read_patients(
    cases: Any, today: pd.Timestamp | None, reading: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, pd.Series]:
    """The beds in use by date, under the state's name, for each column that `options` names."""
    patients = {}
    for name, option in _COLUMNS.items():
        if option not in options:
            continue
        if name in options or isinstance(cases, pd.Series) or reading.get("count_rows"):
            raise InputError(
                f"give either --{name.replace('_', '-')}, or --{option.replace('_', '-')} with a "
                "file that has the beds in use on each date."
            )
        style = DateStyle(*map(reading.get, ("date_column", "day_first", "date_format", "weeks")))
        file = CaseFile(
            cases,
            reading.get("where"),
            style,
            bool(reading.get("sum_rows")),
            *map(reading.get, ("decimal", "sheet", "encoding")),
        )
        cells = file.cells(options[option])
        if len(set(cells.columns)) > 1:
            raise InputError(
                f"{cells.table.source} has its dates across the columns. Give the patients as a "
                f"number, with --{name.replace('_', '-')}."
            )
        patients[name] = file.counts(cells, Window(None, today), False).dropna().sort_index()
    return patients
