"""Turns the paths of tables, where a policy may stand, into schedules."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from pysweep.policies.base import Policy
from pysweep.policies.schedule import Schedule
from pysweep.policies.tables import TABLE_ENDINGS, read_schedule
from pysweep.study.calendar import START_DATE, check_start_date
from pysweep.tables.text import as_path, name_key


def plan_of(policy: object) -> xr.Dataset | None:
    """The plan that a policy is, or was made from."""
    plan = policy.plan if isinstance(policy, Policy) else policy
    return plan if isinstance(plan, xr.Dataset) else None


def on_calendar(
    policy: object, others: object, start_date: object, folder: Path = Path()
) -> tuple[Any, Any, datetime.date | None]:
    """A policy and a replay's other `policies`, with tables read, and their common day 0.

    That is `start_date`, or else the date of the first policy that has one.
    """
    plan = plan_of(policy)
    if start_date is None and plan is not None:
        start_date = plan.attrs.get(START_DATE)
    date = check_start_date(start_date)

    def read(each: Any) -> Any:
        nonlocal date
        if isinstance(each, os.PathLike) or (
            isinstance(each, str) and each.lower().endswith(TABLE_ENDINGS)
        ):
            each = read_schedule(folder / as_path(each))
        if not isinstance(each, Schedule):
            return each
        date = date or each.start_date
        return each.counted_from(date)

    policy = read(policy)
    if isinstance(others, Mapping) and not isinstance(others, xr.Dataset):
        others = {label: read(each) for label, each in others.items()}
    else:
        others = [*map(read, others)] if isinstance(others, list | tuple) else read(others)
    return policy, others, date


def with_schedules(
    table: dict[str, Any], start_date: object, folder: Path
) -> tuple[dict[str, Any], datetime.date | None]:
    """A study's `[replay]` table with the tables among its policies read, and their day 0."""
    table, date = dict(table), check_start_date(start_date)
    for key in (key for key in table if name_key(key) == "policies"):
        _, table[key], date = on_calendar(None, table[key], date, folder)
    return table, date
