"""The section on the safety margin of a replay's policies."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from pysweep.analysis.robustness.comparison import by_policy
from pysweep.errors import PysweepError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import OVERFLOW_THRESHOLD, POLICY
from pysweep.paper.replay.margin import safety_margin
from pysweep.policies.worlds import has_load, open_replay, peak_load, require_all_worlds
from pysweep.reporting import content, points
from pysweep.reporting.content import Section, Table
from pysweep.study.sampling import stored_design

_RISK = 0.05
#: A tenth of the command's sample takes seconds. It proves less, and so errs towards fewer beds.
_SEARCHED_WORLDS = 200


def margin_section(dataset: xr.Dataset) -> Section | None:
    """The room that the replay's peaks call for, and the beds to plan for where that is known."""
    if not points.is_replay(dataset):
        return None
    try:
        dataset = open_replay(dataset)
        require_all_worlds(dataset)
    except PysweepError:
        return None
    if not has_load(dataset):
        return None
    is_file = MODEL_ATTRIBUTE in dataset.attrs
    tables = [_room_table(dataset, "a higher limit" if is_file else "more beds")]
    if is_file:
        remark = "A plan that is solved with `within` keeps its limits for a range of parameters."
    elif stored_design(dataset) is None:
        remark = "A replay of a sample, in place of a grid, also says how many beds to plan for."
    else:
        remark = ""
        tables.append(_beds_table(dataset))
    return Section("margin", "Safety margin", [remark] * bool(remark), tables)


def _room_table(dataset: xr.Dataset, room: str) -> Table:
    def excess(load: float) -> str:
        return "none" if load <= OVERFLOW_THRESHOLD else f"+{content.percent(load - 1)}"

    # Of fewer worlds, the highest 5% are less than one.
    shares = [1 - _RISK] * (dataset.status.size * _RISK >= 1) + [1.0]
    rows = [
        [content.shortened(policy), *map(excess, np.quantile(loads, shares, method="higher"))]
        for policy, loads in zip(
            dataset[POLICY.name].values, by_policy(peak_load(dataset)), strict=True
        )
    ]
    header = ["Policy", *(f"In {x:.0%} of the worlds" if x < 1 else "In all" for x in shares)]
    note = "How much would have to be added, for the peaks of these worlds to fit."
    return Table(f"With {room}", header, rows, range(1, len(header)), note)


def _beds_table(dataset: xr.Dataset) -> Table:
    rows, notes = [], []
    # Doing nothing is the same whatever capacity was planned for.
    for policy in (name for name in map(str, dataset[POLICY.name].values) if name != "none"):
        try:
            margin = safety_margin(dataset, _RISK, policy=policy, size=_SEARCHED_WORLDS)
        except PysweepError as error:
            notes.append(f"No margin for {content.shortened(policy)}: {error}")
            continue
        if math.isnan(margin.planning_capacity):
            notes.append(f"{policy}: {margin.attrs['summary']}")
            continue
        rows.append(
            [
                policy,
                content.number(float(margin.planning_capacity)),
                content.percent(float(margin.fresh_probability)),
                *(
                    "+" * (value > 0) + content.result(value, 2)
                    for value in map(
                        float, (margin.extra_days, margin.extra_cost, margin.extra_deaths)
                    )
                ),
            ]
        )
    header = [
        "Policy",
        "Beds to plan for",
        f"Overflow in {2 * _SEARCHED_WORLDS} new worlds",
        "Days with the ICUs over half full",
        "Cost (days)",
        "Deaths",
    ]
    note = (
        "A plan for fewer beds than there are leaves room for error. These are the most at which "
        f"{_SEARCHED_WORLDS} worlds showed the risk of overflow to be at most {_RISK:.0%}, and "
        "what that changes. `pysweep robustness --margin` uses more, and may allow more beds."
    )
    return Table("With a plan for fewer beds", header, rows, range(1, 6), " ".join([note, *notes]))
