"""What a calibration assumes beside the counts, with the paper's values as defaults."""

from __future__ import annotations

import math
from typing import Final

from pysweep.model.parameters import Parameter
from pysweep.paper.parameters import PARAMETERS

#: Figures about the outbreak that are not parameters of the model.
OBSERVATIONS: Final = {
    parameter.name: parameter
    for parameter in (
        Parameter("infection_fatality_rate", 0.0066, "1", "share of the infected who die", 0, 1),
        Parameter("icu_per_death", None, "1", "ICU patients over deaths so far, during growth"),
        Parameter("reported_fraction", 2 / 3, "1", "share of cases that are reported", 0, 1, "(]"),
        Parameter(
            "report_delay_days", 5.0, "day", "time from infection to report", 0, math.inf, "[)"
        ),
    )
}

#: The parameters of the model that enter a calibration and pass into its result.
ASSUMED_PARAMETERS: Final = {
    name: PARAMETERS[name] for name in ("population", "R0", "latent_days", "f0", "mild_fraction")
}

ASSUMPTIONS: Final = ASSUMED_PARAMETERS | OBSERVATIONS

#: The shipped model that starts from the state on any day.
ICU: Final = "icu"
#: Further figures for that model. Without them, each is derived or takes its default.
STATE_ASSUMPTIONS: Final = {
    **{name: PARAMETERS[name] for name in ("infectious_days", "hospital_days", "critical_days")},
    **{
        name: Parameter(name, None, "1", f"patients in {ward} today", ends="[)", is_count=True)
        for name, ward in (("hospitalized_now", "general wards"), ("critical_now", "ICUs"))
    },
    "recent_days": Parameter(
        "recent_days", 14.0, "day", "the last days, whose trend goes on until today", 4, 366, "[]"
    ),
}

#: The periods in days that are known of acute infections, with room to spare.
PLAUSIBLE_DAYS: Final = {"infectious_days": (0.5, 30.0), "critical_days": (1.0, 60.0)}
