"""Reads a contact matrix and an age pyramid as they are published, with the ages of their bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.models.arrays import Sheet, is_heading, read_sheet
from pysweep.tables.grids import Grid, read_grids
from pysweep.tables.numbers import decimal_mark_shown, is_number, open_mark, parse_number
from pysweep.tables.text import name_key, some_names

#: 0-4, [0,5), 75+, 75 and over, Y5-9, 00_04, and R's X0.4 for a column called 0-4.
_BAND = re.compile(
    r"(?:ages?|aged|alter|[xya]|y_?ge|>=|≥)?[ _]?\[?(\d{1,3})"
    r"(?:\s*(?:[-\u2013_.,]|to|bis(?: unter)?|à)\s*(?:\d{1,3}|inf)[)\]]?|\s*[+.])?(?: \D*)?"
)
_FIRST_BAND = re.compile(r"(<|under|unter|less than|y_?lt)\s*\d{1,2}\D*")
_TOTAL = re.compile(r"(grand)?total.*|all(ages)?|sum(me)?|(ins)?gesamt|both(sexes)?|poptotal")
_PEOPLE = re.compile(r"pop.*|people|persons|count|value|n|share|bev(ö|oe)lkerung|einwohner")
_SEXES = (
    re.compile(r"m|(pop)?males?|men|m(ä|ae)nn(lich|er)|hommes|maschi|hombres"),
    re.compile(r"[fw]|(pop)?females?|women|weiblich|frauen|femmes|femmine|mujeres"),
)


class AgeTable(NamedTuple):
    """Values by band, and the first age of each band if the file gives them."""

    values: NDArray[np.float64]
    ages: list[int] | None


def first_age(label: str) -> int | None:
    """The age at which a band such as "20-64" or "65+" starts."""
    label = label.strip().casefold()
    if is_number(label) and parse_number(label).is_integer():
        return int(parse_number(label))
    if _FIRST_BAND.fullmatch(label):
        return 0
    found = _BAND.fullmatch(label)
    return int(found[1]) if found else None


def read_matrix(path: Path, sheet_name: str | None) -> AgeTable:
    """A square of numbers, with or without a header and a column of labels."""
    sheet = _sheet(path, sheet_name, "contacts")
    cells: Any = sheet.cells
    height, width = cells.shape
    has_header, has_side = height > width, width > height
    if height == width > 1:
        first_row, first_column = [*filter(None, cells[0])], [*cells[1:, 0]]
        is_labelled = is_heading(first_row[1 - width :], first_column)
        has_header = has_side = is_labelled or not cells[0, 0]
    # R writes no cell above the labels, so the header is taken from its end.
    header = [*filter(None, cells[:1].flat)][has_side - width :]
    side = [*cells[int(has_header) :, :1].flat]
    if (
        not cells.size
        or abs(height - width) > 1
        or (has_header and not (is_heading(header, ()) or _ages(header, path)))
        or (has_side and not (is_heading(side, ()) or _ages(side, path)))
    ):
        raise InputError(
            f"{path} has {height} rows and {width} columns. A contact matrix is a square of "
            "numbers, with or without a header and a column of labels. Save just that."
        )
    across = _ages(header, path) if has_header else None
    down = _ages(side, path) if has_side else None
    ages = down or across
    if across and down and sorted(across) != sorted(down):
        raise InputError(f"{path}: the rows and columns have different ages. Make them the same.")
    rows, columns = (
        np.argsort(own or ages or range(height - has_header)) for own in (down, across)
    )
    values = sheet.numbers(rows + has_header, columns + has_side)
    if (values < 0).any() or not values.any():
        raise InputError(f"{path} has negative contacts, or none at all. Check the file.")
    return AgeTable(values, ages and sorted(ages))


def read_pyramid(
    path: Path, column: str | None, sheet_name: str | None, decimal: str | None
) -> AgeTable:
    """People by age, down the rows or across the columns, in all or for each sex."""
    sheet = _split_pairs(_sheet(path, sheet_name, "population"))
    cells: Any = sheet.cells
    if not any(map(is_number, cells.flat)):
        raise InputError(f"{path} holds no numbers. It needs the people in each age band.")
    is_across = _labelled(cells[0]) > max(map(_labelled, cells.T))
    is_across |= len(cells) <= 2 < cells.shape[1] and not _labelled(cells[:, 0])
    cells = cells.T if is_across else cells
    top = [cell for cell in cells[0] if not is_number(cell)]
    is_total = bool(_TOTAL.fullmatch(name_key(cells[0, 0]))) and is_number(cells[0, -1])
    has_header = len(cells) > 1 and bool(top) and not _labelled(top) and not is_total
    rows = np.array(
        [
            row
            for row in range(has_header, len(cells))
            if _labelled(cells[row]) or not _TOTAL.fullmatch(name_key(cells[row, 0]))
        ]
    )
    names = list(cells[0]) if has_header else [str(i + 1) for i in range(cells.shape[1])]
    side = _age_column(cells[rows], names)
    chosen = np.array(_people_columns(cells[rows], names, side, column, path))
    written = sheet.raw.T if is_across else sheet.raw
    texts = [str(cell) for cell in written[np.ix_(rows, chosen)].flat if isinstance(cell, str)]
    decimal = decimal or decimal_mark_shown(texts)
    if not decimal and (doubtful := next(filter(open_mark, texts), None)):
        raise InputError(
            f"{path}: {doubtful} may be a fraction or thousands. Give --decimal ',' or '.'."
        )
    if is_across:
        people = sheet.numbers(chosen, rows, decimal).sum(axis=0)
    else:
        people = sheet.numbers(rows, chosen, decimal).sum(axis=1)
    if (people < 0).any():
        raise InputError(f"{path} has a negative number of people. Correct it.")
    ages = None if side is None else _ages(cells[rows, side], path)
    return AgeTable(people[np.argsort(ages)], sorted(ages)) if ages else AgeTable(people, None)


def _sheet(path: Path, name: str | None, usual_name: str) -> Sheet:
    """A published workbook may have a sheet for each country, and be larger than a model's own."""
    if name is not None:
        return Sheet(path, read_grids(path, set(), name, None)[0])
    try:
        return read_sheet(path, usual_name)
    except InputError as error:
        option = "--sheet" if usual_name == "contacts" else "--pyramid-sheet"
        remedy = f" Or name a sheet with {option}." * (path.suffix.lower() == ".xlsx")
        raise InputError(f"{error}{remedy}") from None


def _split_pairs(sheet: Sheet) -> Sheet:
    """Lines such as 0,3408478 pass for one number with a decimal comma, but the ages rise."""
    pairs = [str(cell).split(",") for cell in sheet.cells.flat]
    if sheet.cells.shape[1] != 1 or len(pairs) < 4 or any(len(pair) != 2 for pair in pairs):
        return sheet
    ages = [int(age) for age, _ in pairs if age.isdecimal()]
    if ages != sorted(set(ages)):
        return sheet
    return Sheet(sheet.path, Grid(np.array(pairs, dtype=object), sheet.lines))


def _labelled(cells: Sequence[str]) -> int:
    """How many cells can only be age bands."""
    return sum(first_age(cell) is not None and not is_number(cell) for cell in cells)


def _ages(labels: Sequence[str], path: Path) -> list[int] | None:
    """The first age of each band. Labels that only count the bands, as 0, 1, 2 or X1, give none."""
    ages = [age for age in map(first_age, labels) if age is not None]
    counts = list(range(len(labels) + 1))
    is_ranges = any(re.search(r"\d\s*[-\u2013+,]", label) for label in labels)
    if not ages or (ages in (counts[:-1], counts[1:]) and not is_ranges):
        return None
    # A pyramid may start at its top, and a spreadsheet sorts 5-9 after 45-49.
    is_ordered = _labelled(labels) or sorted(ages) in (ages, ages[::-1])
    if len(set(ages)) == len(labels) and is_ordered:
        return ages
    if not _labelled(labels):
        return None
    raise InputError(
        f"{path}: the bands {some_names([*labels], 6)} must each be ages such as 5-9, and "
        "come once. Keep one place and year, and check that no spreadsheet made dates of them."
    )


def _age_column(cells: NDArray[np.object_], names: list[str]) -> int | None:
    if len(names) == 1:
        return None
    labelled = [*map(_labelled, cells.T)]
    if max(labelled):
        return int(np.argmax(labelled))
    named = [i for i, name in enumerate(names) if re.match("age|alter|edad|eta", name.casefold())]
    return named[0] if named else None if _SEXES[0].fullmatch(name_key(names[0])) else 0


def _people_columns(
    cells: NDArray[np.object_], names: list[str], side: int | None, column: str | None, path: Path
) -> list[int]:
    """The one column of people, or those of men and of women."""
    numeric = [i for i in range(len(names)) if i != side and any(map(is_number, cells[:, i]))]

    def called(pattern: re.Pattern[str]) -> list[int]:
        return [i for i in numeric if pattern.fullmatch(name_key(names[i]))]

    men, women = map(called, _SEXES)
    if column is not None:
        choices = [[i for i in numeric if name_key(column) in (name_key(names[i]), str(i + 1))]]
    else:
        choices = [[] if men or women else numeric, called(_TOTAL), called(_PEOPLE)]
    for found in choices:
        if len(found) == 1:
            return found
    if column is None and len(men) == len(women) == 1:
        return men + women
    raise InputError(
        f"{path}: choose the people with --column, from {some_names([names[i] for i in numeric])}."
    )
