"""The policies that a replay compares, by name. Each derives from the one plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

from pysweep.errors import InputError
from pysweep.paper.kernel.forward import Control
from pysweep.paper.simulation.plans import Plan
from pysweep.paper.simulation.policies import (
    DECISION_INTERVAL,
    REPORTING_DELAY,
    Feedback,
    NearOptimal,
    unpack,
)
from pysweep.study.checks import check_name_list, check_number
from pysweep.study.keys import match_name

_FEEDBACK = {"case-feedback": "cases", "icu-feedback": "icu"}
POLICIES: Final = ("none", "plan", "near-optimal", *_FEEDBACK)
DEFAULT_POLICIES: Final = ("plan", *_FEEDBACK)
CHOICE_KEYS: Final = ("policies", REPORTING_DELAY.name, DECISION_INTERVAL.name)


@dataclass(frozen=True)
class PolicyChoice:
    """The names of some policies, and the timing of those with feedback."""

    policies: tuple[str, ...]
    reporting_delay_days: float
    decision_days: float

    @classmethod
    def read(cls, table: Mapping[str, Any]) -> PolicyChoice:
        """Check the `CHOICE_KEYS` of a `[replay]` table, or of a result's settings."""
        listed = check_name_list("policies", table.get("policies", DEFAULT_POLICIES))
        names = check_name_list("policies", [match_name("policy", n, POLICIES) for n in listed])
        if not names:
            raise InputError(f"policies is empty. Choose from: {', '.join(POLICIES)}.")
        delay, interval = (
            check_number(option, table.get(option.name, option.default))
            for option in (REPORTING_DELAY, DECISION_INTERVAL)
        )
        return cls(names, delay, interval)

    @property
    def table(self) -> dict[str, Any]:
        """The table that `read` turns into this choice."""
        values = (list(self.policies), self.reporting_delay_days, self.decision_days)
        return dict(zip(CHOICE_KEYS, values, strict=True))

    def controls(self, plan: Plan) -> dict[str, Control]:
        """Each policy by its name, over the plan's horizon."""
        return {name: self._control(name, plan) for name in self.policies}

    def _control(self, name: str, plan: Plan) -> Control:
        if name == "none":
            return Control(horizon=plan.control.horizon)
        if name == "plan":
            return plan.control
        if name == "near-optimal":
            return unpack(NearOptimal(plan))[0]
        feedback = Feedback(
            plan,
            _FEEDBACK[name],
            reporting_delay_days=self.reporting_delay_days,
            decision_days=self.decision_days,
        )
        return unpack(feedback)[0]
