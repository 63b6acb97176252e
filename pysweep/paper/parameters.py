"""The table of parameters: names, defaults, units and allowed ranges."""

from __future__ import annotations

import math
from typing import Final

from pysweep.model.parameters import AUTO, Parameter

_MODEL_PARAMETERS = (
    Parameter("R0", 2.7, "1", "basic reproduction number"),
    Parameter("C0", 30_000.0, "1", "ICU capacity in beds", is_count=True),
    Parameter("f0", 0.31, "1", "fatality of critical patients with an ICU bed", 0, 1, "(]"),
    Parameter("epsilon", 0.01, "1", "herd-immunity margin", 0, 1),
    Parameter("P", AUTO, "day", "weight of one death", 0, math.inf, "[)"),
    Parameter("population", 83e6, "1", "initial population in people", is_count=True),
    Parameter("latent_days", 2.6, "day", "mean latent period"),
    Parameter("infectious_days", 2.35, "day", "mean infectious period"),
    Parameter("hospital_days", 4.0, "day", "mean stay in hospital"),
    Parameter("critical_days", 7.5, "day", "mean stay in critical care"),
    Parameter("mild_fraction", 0.92, "1", "share of infections that stay mild", 0, 1, "[)"),
    Parameter("critical_fraction", 0.266, "1", "share of patients who turn critical", 0, 1, "(]"),
    Parameter("f1_ratio", 2.0, "1", "fatality without an ICU bed over f0", 1, math.inf, "[)"),
    Parameter("smoothing", 0.01, "1", "width of the fatality rate's bend at capacity", 0, 1),
    Parameter(
        "horizon_factor", 10.0, "1", "horizon over the critical period T_crit", takes_auto=True
    ),
    Parameter("initial_exposed_fraction", 2.41e-7, "1", "share exposed on day 0", 0, 1),
)

#: The model's parameters, in the order in which the kernel takes them.
PARAMETERS: Final = {parameter.name: parameter for parameter in _MODEL_PARAMETERS}

#: With this, `infectious_days` follows from R0 and `latent_days`.
GROWTH_RATE: Final = Parameter(
    "growth_rate", None, "day-1", "initial growth rate of cases", replaces="infectious_days"
)

#: Every name that a study may fix or sweep.
INPUTS: Final = {**PARAMETERS, GROWTH_RATE.name: GROWTH_RATE}

#: Scattered points that mix "auto" with numbers keep what they asked for under this name.
P_GIVEN: Final = PARAMETERS["P"].given_name

DEFAULT_TOLERANCE: Final = 1e-5
TOLERANCE: Final = Parameter(
    "tolerance", DEFAULT_TOLERANCE, "1", "relative accuracy", 1e-9, 1e-3, "[]"
)
