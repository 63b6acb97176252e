"""Merges a published contact matrix into a model's age bands."""

from __future__ import annotations

import itertools
import json
import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.models.age_tables import AgeTable, first_age, read_matrix, read_pyramid
from pysweep.study.checks import check_number
from pysweep.tables.numbers import DECIMAL_MARKS
from pysweep.tables.text import as_path

_log = logging.getLogger(__name__)

_BAND_YEARS = Parameter("band_years", None, "year", "width of the bands of a matrix", 1, 100, "[]")
#: Two groups may report their mutual contacts this differently, beside a rounding of the entries.
_RECIPROCITY_SLACK, _ROUNDING = 0.05, 0.005
#: A pyramid that sums to less holds shares, per cent or per mille.
_FEWEST_PEOPLE = 1_010

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Contacts:
    """Contacts by age. Row i of `matrix` has those of one person of band i with each band."""

    labels: tuple[str, ...]
    matrix: Floats
    #: The size of each band, in the units of the pyramid.
    people: Floats
    #: The share of all contacts in the file that the other side does not report.
    asymmetry: float
    #: How the files were read, in words.
    notes: tuple[str, ...]

    @property
    def share(self) -> Floats:
        """The share of the population in each band."""
        return self.people / self.people.sum()

    @property
    def mean(self) -> float:
        """The contacts of an average person. Merging bands leaves it unchanged."""
        return float(self.share @ self.matrix.sum(axis=1))

    @property
    def spectral_radius(self) -> float:
        """R0 over the chance of infection per contact and the infectious period."""
        return float(abs(np.linalg.eigvals(self.matrix)).max())

    def to_dict(self) -> dict[str, Any]:
        """The tables `groups` and `parameters` of a model that extends `ages`."""
        parameters = {
            "share": {"over": "age", "default": self.share.tolist()},
            "contacts": {"over": ["age", "age"], "default": self.matrix.tolist()},
        }
        return {"groups": {"age": list(self.labels)}, "parameters": parameters}

    def to_toml(self) -> str:
        """The same as text for a model file, with the notes in comments."""
        notes = [
            *self.notes,
            f"{self.mean:.3f} contacts per person; spectral radius {self.spectral_radius:.3f}",
        ]
        if self.people.sum() >= _FEWEST_PEOPLE:
            notes.append(f"the pyramid sums to {self.people.sum():.0f}: set population yourself")
        lines = [
            *(f"# {note}" for note in notes),
            "[groups]",
            f"age = {json.dumps(self.labels, ensure_ascii=False)}",
            "",
            "[parameters]",
            f'share = {{ over = "age", default = {_listed(self.share)} }}',
            'contacts = { over = ["age", "age"], default = [',
            *(f"    {_listed(row)}," for row in self.matrix),
            "] }",
        ]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return self.to_toml()


def read_contacts(
    matrix: str | os.PathLike[str],
    pyramid: str | os.PathLike[str],
    bands: str | Sequence[int | str] | Mapping[str, int | str] | None = None,
    *,
    reciprocal: bool = False,
    transposed: bool = False,
    band_years: float | None = None,
    column: str | None = None,
    sheet: str | None = None,
    pyramid_sheet: str | None = None,
    decimal: str | None = None,
) -> Contacts:
    """Read a contact matrix and an age pyramid, each a CSV, TSV or xlsx file, and merge them.

    Args:
        bands: The first age of each band, as `[0, 20, 65]`, `"0-19,20-64,65+"` or
            `{"young": 0, "adult": 20, "old": 65}`. By default, the bands of the matrix.
        reciprocal: Make each two bands agree on the number of their contacts, by the mean.
        transposed: The file's columns, not its rows, are the people who have the contacts.
        band_years: The width of the matrix's bands, if neither file gives their ages.
        column: The people in the pyramid, if it has several columns of numbers.
        sheet, pyramid_sheet: The sheets of workbooks.
        decimal: The pyramid's decimal mark.
    """
    if decimal not in (None, *DECIMAL_MARKS):
        raise InputError("--decimal is the pyramid's decimal mark: give '.' or ','.")
    contacts = read_matrix(as_path(matrix), sheet)
    population = read_pyramid(as_path(pyramid), column, pyramid_sheet, decimal)
    notes: list[str] = []
    ages = _matrix_ages(contacts, population, band_years, notes)
    people = population.values
    if population.ages or len(people) != len(ages):
        own = population.ages or _usual_ages(len(people), "pyramid", notes)
        people = _membership(own, ages, "the matrix", "the pyramid") @ people
    if not people.all():
        raise InputError(
            f"{pyramid} has nobody in the band from {ages[people.argmin()]}. Check it."
        )

    # Between bands i and j there are people[i] * matrix[i, j] contacts in all.
    totals = people[:, None] * (contacts.values.T if transposed else contacts.values)
    asymmetry = _asymmetry(totals)
    if fault := _unreciprocated(totals, people, ages):
        if _asymmetry(totals.T / people * people[:, None]) < asymmetry / 4:
            switch = "Leave --transposed out" if transposed else "Give --transposed"
            _log.warning(
                "%s fits the pyramid far better with rows for columns. %s.", matrix, switch
            )
        if not reciprocal:
            _log.warning("%s is not reciprocal: %s. --reciprocal restores that.", matrix, fault)
    verdict = "made reciprocal" if reciprocal else "NOT reciprocal" if fault else "reciprocal"
    notes.append(f"{verdict}: {asymmetry:.1%} of the file's contacts have no counterpart")
    if reciprocal:
        totals = (totals + totals.T) / 2

    labels, starts = _bands(ages if bands is None else bands)
    if starts[0] > ages[0]:
        raise InputError(f"--bands leaves out those under {starts[0]}. Start at {ages[0]}.")
    merge = _membership(ages, starts, "--bands", "the matrix")
    merged = merge @ people
    return Contacts(
        labels, merge @ totals @ merge.T / merged[:, None], merged, asymmetry, (*notes,)
    )


def _matrix_ages(
    contacts: AgeTable, population: AgeTable, band_years: float | None, notes: list[str]
) -> list[int]:
    count = len(contacts.values)
    if band_years is not None:
        ages = [round(band * check_number(_BAND_YEARS, band_years)) for band in range(count)]
        if contacts.ages not in (None, ages):
            raise InputError("the matrix gives other ages than --band-years. Leave that out.")
        return ages
    if contacts.ages is None and population.ages and len(population.ages) == count:
        return population.ages
    return contacts.ages or _usual_ages(count, "matrix", notes)


def _usual_ages(count: int, kind: str, notes: list[str]) -> list[int]:
    """Only bands of five years, or of one, fit a human life so many times."""
    if not (14 <= count <= 23 or count >= 66):
        remedy = "Give --band-years, or label them" if kind == "matrix" else "Label them"
        raise InputError(f"the {kind} has {count} bands without ages. {remedy} as in 0-9.")
    years = 5 if count < 66 else 1
    notes.append(f"the {count} bands of the {kind} are taken for {years} years each, from age 0")
    return list(range(0, count * years, years))


def _membership(fine: list[int], coarse: list[int], whole: str, part: str) -> Floats:
    """1 where the fine band of a column lies in the coarse band of a row. The last is open."""
    for age in (age for age in coarse if age not in fine):
        raise InputError(
            f"{whole} has a band from age {age}, but those of {part} start at "
            f"{', '.join(map(str, fine))}. A band cannot be split: use these ages, or finer data."
        )
    return np.equal.outer(range(len(coarse)), np.searchsorted(coarse, fine, "right") - 1) * 1.0


def _asymmetry(totals: Floats) -> float:
    return float(abs(totals - totals.T).sum() / (2 * totals.sum()))


def _unreciprocated(totals: Floats, people: Floats, ages: list[int]) -> str:
    """Words for the two bands that disagree most on their contacts, if any do."""
    slack = _RECIPROCITY_SLACK * (totals + totals.T) / 2 + _ROUNDING * np.add.outer(people, people)
    excess = totals - totals.T - slack
    if excess.max() <= 0:
        return ""
    more, fewer = np.unravel_index(excess.argmax(), excess.shape)
    ratio = totals[fewer, more] / totals[more, fewer]
    return (
        f"the band from age {ages[fewer]} reports only {ratio:.0%} "
        f"of the contacts that the band from age {ages[more]} reports with it"
    )


def _bands(bands: Any) -> tuple[tuple[str, ...], list[int]]:
    """The label and the first age of each band."""
    if isinstance(bands, Mapping):
        bands = [f"{name}={age}" for name, age in bands.items()]
    items = re.split("[,;]", bands) if isinstance(bands, str) else np.ravel(bands).tolist()
    names, _, written = zip(*(str(item).rpartition("=") for item in items or [""]), strict=True)
    starts = [age for age in map(first_age, written) if age is not None]
    if len(starts) < len(written) or starts != sorted(set(starts)):
        raise InputError(
            "--bands lists the first age of each band, in rising order. "
            "Write 0,20,65 or 0-19,20-64,65+ or young=0,adult=20,old=65."
        )
    for text, following in zip(written, starts[1:], strict=False):
        if (end := re.search(r"[-\u2013]\s*(\d+)", text)) and following - int(end[1]) not in (0, 1):
            raise InputError(f"--bands: {text} does not end where the next begins. Make them meet.")
    usual = [f"{start}-{end - 1}" for start, end in itertools.pairwise(starts)]
    usual.append(f"{starts[-1]}+")
    return tuple(
        " ".join(name.split()) or own for name, own in zip(names, usual, strict=True)
    ), starts


def _listed(values: Floats) -> str:
    return f"[{', '.join(f'{value:.7g}' for value in values)}]"
