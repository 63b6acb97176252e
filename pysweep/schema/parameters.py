"""The table of parameters: names, defaults, units and allowed ranges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Final, Literal

AUTO: Final = "auto"


@dataclass(frozen=True)
class Parameter:
    """One input. `ends` marks each end of the range as included, `[`, or excluded, `(`."""

    name: str
    default: float | Literal["auto"] | None
    units: str
    long_name: str
    low: float = 0.0
    high: float = math.inf
    ends: Literal["()", "(]", "[)", "[]"] = "()"

    @property
    def attributes(self) -> dict[str, str]:
        """The netCDF attributes."""
        return {"units": self.units, "long_name": self.long_name}

    @property
    def range_text(self) -> str:
        """The allowed range in words, such as 'above 0 and at most 1'."""
        lower = f"{'at least' if self.ends[0] == '[' else 'above'} {self.low:g}"
        upper = f"{'at most' if self.ends[1] == ']' else 'below'} {self.high:g}"
        return lower if math.isinf(self.high) else f"{lower} and {upper}"


_MODEL_PARAMETERS = (
    Parameter("R0", 2.7, "1", "basic reproduction number"),
    Parameter("C0", 30_000.0, "1", "ICU capacity in beds"),
    Parameter("f0", 0.31, "1", "fatality of critical patients with an ICU bed", 0, 1, "(]"),
    Parameter("epsilon", 0.01, "1", "herd-immunity margin", 0, 1),
    Parameter("P", AUTO, "day", "weight of one death", 0, math.inf, "[)"),
    Parameter("population", 83e6, "1", "initial population in people"),
    Parameter("latent_days", 2.6, "day", "mean latent period"),
    Parameter("infectious_days", 2.35, "day", "mean infectious period"),
    Parameter("hospital_days", 4.0, "day", "mean stay in hospital"),
    Parameter("critical_days", 7.5, "day", "mean stay in critical care"),
    Parameter("mild_fraction", 0.92, "1", "share of infections that stay mild", 0, 1, "[)"),
    Parameter("critical_fraction", 0.266, "1", "share of patients who turn critical", 0, 1, "(]"),
    Parameter("f1_ratio", 2.0, "1", "fatality without an ICU bed over f0", 1, math.inf, "[)"),
    Parameter("smoothing", 0.01, "1", "width of the fatality rate's bend at capacity", 0, 1),
    Parameter("horizon_factor", 10.0, "1", "horizon over the critical period T_crit"),
    Parameter("initial_exposed_fraction", 2.41e-7, "1", "share exposed on day 0", 0, 1),
)

#: The model's parameters, in the order in which the kernel takes them.
PARAMETERS: Final = {parameter.name: parameter for parameter in _MODEL_PARAMETERS}

#: May be given in place of `infectious_days`, which then follows from R0 and `latent_days`.
GROWTH_RATE: Final = Parameter("growth_rate", None, "day-1", "initial growth rate of cases")

#: Every name that a study may fix or sweep.
INPUTS: Final = {**PARAMETERS, GROWTH_RATE.name: GROWTH_RATE}
