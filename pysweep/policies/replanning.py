"""Re-planning, as the user states it. pysweep/models/replay carries it out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.parameters import Parameter
from pysweep.policies.base import Policy
from pysweep.policies.reports import Reporting
from pysweep.study.checks import check_name_list, check_number


class Replanning(Policy):
    """Fits parameters to the reports so far, and solves a model file again from that state.

    Nothing else about the true world is known. docs/robustness.md has the method.

    Args:
        plan: The plan to start with. Its parameters are what is believed before any report.
        fit: The parameters to fit. As a dict, each comes with its standard deviation before any
            report; that is otherwise a fifth of the plan's value.
        observe: What is reported each day: states, flows such as "S -> I", or expressions. By
            default, the states that have a limit.
        reporting_delay_days: The age of the latest report at a decision.
        decision_days: The time between decisions.
        dispersion: Makes a count of mean m negative binomial, with variance m + m^2 / dispersion.
        seed: Chooses the noise, along with the true world's parameters.
    """

    label = "re-planning"
    plan: xr.Dataset

    def __init__(
        self,
        plan: xr.Dataset,
        fit: Sequence[str] | Mapping[str, float],
        observe: Sequence[str] | None = None,
        *,
        reporting_delay_days: float = 3.0,
        decision_days: float = 7.0,
        dispersion: float | None = None,
        seed: int = 0,
    ) -> None:
        if not isinstance(plan, xr.Dataset) or MODEL_ATTRIBUTE not in plan.attrs:
            raise InputError(
                "re-planning needs the plan of a model file, as it solves from any state. For the "
                'paper\'s epidemic, solve with model="icu".'
            )
        self.plan = plan
        self.fit: dict[str, float | None] = dict.fromkeys(
            check_name_list("fit", list(fit) if isinstance(fit, Mapping) else fit)
        )
        if not self.fit:
            raise InputError('re-planning needs parameters to fit. Name some, as in fit = ["R0"].')
        for name, spread in fit.items() if isinstance(fit, Mapping) else ():
            option = Parameter(f"the standard deviation of {name}", None, "1", "", 0, math.inf)
            self.fit[name] = check_number(option, spread)
        self.observe = check_name_list("observe", observe)
        self.reporting = Reporting.checked(reporting_delay_days, decision_days, dispersion, seed)
        self.description = f"re-planning that fits {', '.join(self.fit)} {self.reporting}"

    @property
    def table(self) -> dict[str, Any]:
        """The keywords that give this again from its plan."""
        fit = list(self.fit) if None in self.fit.values() else self.fit
        return {"fit": fit, "observe": list(self.observe), **self.reporting.table}
