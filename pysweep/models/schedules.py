"""A `Schedule` as the controls of a model file."""

from __future__ import annotations

import logging
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pysweep.errors import InputError
from pysweep.models.problem import Problem
from pysweep.models.solving import Plan
from pysweep.policies.schedule import UNNAMED, Schedule
from pysweep.study.keys import match_name

_log = logging.getLogger(__name__)


def scheduled_plan(
    problem: Problem, schedule: Schedule, constant: Collection[str], values: Mapping[str, Any]
) -> Plan:
    """The controls in `constant` need no levels. Bounds are those at the parameters `values`."""
    controls, days = problem.controls, schedule.times
    free = list(dict.fromkeys(each.name for each in controls if each.name not in constant))
    columns: dict[str, Any] = {}
    for given, column in schedule.levels.items():
        if given == UNNAMED and len(free) != 1:
            raise InputError(
                f"the schedule does not say which control it sets. Give its levels by name, as in "
                f'{{"{controls[0].label}": [...]}}, or head its columns so.'
            )
        known = [name for each in controls for name in (each.name, each.label)]
        name = match_name("control", given or free[0], known)
        if columns.setdefault(name, column) is not column:
            raise InputError(f"the schedule has {name} twice, in different spellings. Keep one.")
    table = np.zeros((len(days), len(controls)))
    leaves = problem.parameter_leaves(values)
    is_normal_at_one = UNNAMED in schedule.levels
    for place, each in enumerate(controls):
        if each.name in constant:
            continue
        if (levels := columns.get(each.label, columns.get(each.name))) is None:
            raise InputError(
                f"nothing sets the control {each.label}. Give the schedule its levels, or give a "
                f"constant such as {each.name}=0."
            )
        table[:, place] = levels
        low, high = (
            absent if node is None else problem.graph.evaluate([node], leaves)[0].item()
            for node, absent in ((each.low, -np.inf), (each.high, np.inf))
        )
        is_normal_at_one &= high == 1
        margin = 1e-5 * abs(levels)
        for level in levels[(levels + margin < low) | (levels - margin > high)][:1]:
            _log.warning(
                "The schedule sets %s to %g, outside its bounds %g to %g, and is followed so.",
                *(each.label, level, low, high),
            )
    ends = table[1:] if schedule.interpolation == "linear" else table[:-1]
    plan = Plan(np.append(days, days[-1] + 1), table, np.vstack([ends, table[-1:]]))
    if days[0] > 0:
        if not is_normal_at_one:
            raise InputError(
                f"the schedule begins on day {days[0]:g}, and this model's controls need a level "
                "before that. Add a row for day 0."
            )
        _log.warning("%s is 1 until day %g, when the schedule begins.", free[0], days[0])
        before = np.ones((1, len(controls)))
        plan = Plan(np.append(0, plan.time), *(np.vstack([before, x]) for x in plan[1:]))
    is_long = np.diff(plan.time) > 0
    return Plan(np.unique(plan.time), plan.at_start[is_long], plan.at_end[is_long])
