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
