"""Writes a plan as a table of dates, or days, and levels."""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.catalog import model_of
from pysweep.errors import InputError
from pysweep.limits import MAX_TIMES
from pysweep.model.parameters import Parameter
from pysweep.models.model import FileModel
from pysweep.models.plans import mean_controls
from pysweep.models.policies import read_plan
from pysweep.models.solving import Plan
from pysweep.paper.simulation.pieces import levels_on
from pysweep.paper.simulation.plans import read_plan as read_paper_plan
from pysweep.reporting import files
from pysweep.study.calendar import dates_of, start_date_of
from pysweep.study.checks import check_number
from pysweep.tables.numbers import open_mark
from pysweep.tables.text import as_path

_EVERY = Parameter("every", 1.0, "day", "time between the rows")
_DIGITS = 7


def write_schedule(
    plan: xr.Dataset, path: str | os.PathLike[str], *, start_date: object = None, every: float = 1
) -> None:
    """Write a plan's mean levels over each `every` days to a CSV file that `simulate` can follow.

    Rows have dates if the plan has a `start_date` or is given one, and else days. A row that
    repeats the last one's levels is left out.
    """
    if not isinstance(plan, xr.Dataset):
        raise InputError(f"this {type(plan).__name__} is not a plan. Give that of pysweep.solve.")
    if as_path(path).suffix.lower() != ".csv":
        raise InputError(
            f"a schedule is written as CSV. Give a name that ends in .csv, not {path}."
        )
    date, step = start_date_of(plan, start_date), check_number(_EVERY, every)
    if date and not step.is_integer():
        raise InputError(f"every = {step:g} does not go from date to date. Give whole days.")
    days, levels, labels = _mean_levels(plan, step)
    texts = _written(levels, _DIGITS)
    table = pd.DataFrame(texts, columns=labels)
    when = ("date", dates_of(date, days)) if date else ("day", _written(days, 12))
    table.insert(0, *when, allow_duplicates=True)
    is_new = np.append(True, (texts[1:] != texts[:-1]).any(axis=1))
    with files.replacing(as_path(path), (".csv",)) as file:
        table[is_new].to_csv(file, index=False, lineterminator="\r\n")


def _written(numbers: np.ndarray, digits: int) -> np.ndarray:
    """With a 0 after such as 1.234, which could be taken for a thousand and more."""
    texts = [f"{number:.{digits}g}" for number in numbers.flat]
    return np.reshape([text + "0" * bool(open_mark(text)) for text in texts], numbers.shape)


def _mean_levels(plan: xr.Dataset, step: float) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The days, (day, control), and the controls' labels."""
    model = model_of(plan)
    if isinstance(model, FileModel):
        followed = read_plan(model, plan, frozenset())[0]
        assert isinstance(followed, Plan)
        days = _days(followed.time[-1], step)
        levels = mean_controls(followed, np.append(days, followed.time[-1]))
        return days, levels, [each.label for each in model.declared.problem.controls]
    control = read_paper_plan(plan).control
    days = _days(control.horizon, step)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    inside = days[:, None] + step * (nodes + 1) / 2
    means = levels_on(control, inside.ravel()).reshape(inside.shape) @ weights / 2
    # Life is normal once the plan is over.
    return np.append(days, days[-1] + step), np.append(means, 1)[:, None], ["u"]


def _days(horizon: float, step: float) -> np.ndarray:
    if horizon / step >= MAX_TIMES:
        raise InputError(f"every = {step:g} makes over {MAX_TIMES:,} rows. Give a longer time.")
    return step * np.arange(max(1, np.ceil(horizon / step - 1e-9)))
