"""The tables of a simulation: how a policy is followed, and what comes of it."""

from __future__ import annotations

import math
from typing import Final

from pysweep.model.parameters import Parameter
from pysweep.model.results import Result, by_name
from pysweep.paper.parameters import INPUTS
from pysweep.paper.results import SUMMARIES, TRAJECTORIES

START_DELAY: Final = Parameter(
    "start_delay_days", 0.0, "day", "delay of the whole policy", -math.inf, math.inf
)
COMPLIANCE: Final = Parameter(
    "compliance", 1.0, "1", "share of a contact reduction that takes effect", 0, 1, "[]"
)

#: Every name that describes a world in which a policy is followed.
WORLD_INPUTS: Final = {**INPUTS, START_DELAY.name: START_DELAY, COMPLIANCE.name: COMPLIANCE}

#: What a policy leads to, in the order in which the kernel gives it.
OUTCOMES: Final = by_name(
    SUMMARIES["deaths"],
    SUMMARIES["intervention_cost"],
    SUMMARIES["peak_critical"],
    Result("peak_active", "1", "peak number of active cases"),
    Result("overflow_days", "day", "time with more critical patients than beds"),
    Result("unmet_bed_days", "day", "days that critical patients spend without a bed, summed"),
    Result("second_wave_peak", "1", "peak of critical patients in a wave after measures end"),
    Result("herd_immunity_margin", "1", "1 - R0 S/N at the horizon"),
    SUMMARIES["horizon_days"],
)

NEW_CASES: Final = Result("new_cases", "day-1", "people who turn infectious", ("time",))

#: What the kernel can give along time, in its order.
CURVES: Final = TRAJECTORIES | by_name(NEW_CASES)

#: A policy's outcome against that of the optimal plan for the world in which it is followed.
REGRETS: Final = by_name(
    Result("regret", "day", "objective J above that of the optimal plan"),
    Result("excess_deaths", "1", "deaths above those of the optimal plan"),
    Result("excess_cost", "day", "intervention cost above that of the optimal plan"),
)
OPTIMUM_STATUS: Final = Result("optimum_status", "1", "status of the optimal plan, as in status")

#: Many plans end exactly on the threshold of herd immunity, so a margin may be this far below 0.
IMMUNITY_SLACK: Final = 1e-4
