"""What users ask of the default model, and which shipped model has it."""

from __future__ import annotations

import re
from typing import Final

_AT_START = r"(initial)?({})(now|today|0|initial)?"
#: A pattern for a name in lower case and without separators, the model, and its parameter.
ELSEWHERE: Final = (
    (_AT_START.format("exposed") + "|e0", "icu", "exposed_now"),
    (_AT_START.format("infectious|infected|infections|cases") + "|i0", "icu", "infectious_now"),
    (_AT_START.format("hospitali[sz]ed") + "|h0", "icu", "hospitalized_now"),
    (_AT_START.format("critical"), "icu", "critical_now"),
    (_AT_START.format("recovered|immune|susceptible") + "|s0", "icu", "recovered_now"),
    ("(least|min|minimum|lowest)contacts?|umin|minu", "icu", "least_contacts"),
    ("bedsperday", "icu", "beds_per_day"),
    ("days", "icu", "days"),
    (".*efficacy", "vaccine", "efficacy"),
    (".*stock", "vaccine", "stock"),
    ("dosecost", "vaccine", "dose_cost"),
    (".*dose.*|vaccinationrate", "vaccine", "most_doses"),
    (".*(vacc|vax).*|arrivalday", "vaccine", "arrival_day"),
    (".*waning.*|immunitydays", "vaccine", "immunity_days"),
    ("season.*", "vaccine", "seasonality"),
    ("age(s|groups?|bands?)?|share|pyramid", "ages", "share"),
    ("contacts|contactmatrix", "ages", "contacts"),
    ("beta", "sir", "beta"),
    ("gamma", "sir", "gamma"),
    ("budget", "sir", "budget"),
    ("imax", "sir", "I_max"),
    ("umax", "sir", "u_max"),
)


def pointer_to_shipped(name: object) -> str:
    """A sentence on the shipped model that has what `name` means, or nothing."""
    key = re.sub(r"[\s_-]", "", str(name)[:100]).casefold()
    for pattern, model, parameter in ELSEWHERE:
        if re.fullmatch(pattern, key):
            return (
                f'The shipped model "{model}" has {parameter}: give model="{model}", or --model '
                f"{model}. `pysweep model {model}` lists its parameters."
            )
    return ""
