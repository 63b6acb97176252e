"""The policies of the paper's model that a replay knows by name. Each derives from the one plan."""

from __future__ import annotations

import math
from typing import Final

from pysweep.paper.kernel.forward import Control
from pysweep.paper.simulation.plans import Plan
from pysweep.paper.simulation.policies import Feedback, NearOptimal
from pysweep.policies.reports import Reporting

_FEEDBACK = {"case-feedback": "cases", "icu-feedback": "icu"}
POLICIES: Final = ("none", "plan", "near-optimal", *_FEEDBACK)
DEFAULT_POLICIES: Final = ("plan", *_FEEDBACK)


def named_control(name: str, plan: Plan | None, reporting: Reporting) -> Control:
    """The policy over the plan's horizon. Only "none" can do without a plan."""
    if plan is None or name == "none":
        return Control(horizon=plan.control.horizon if plan else math.inf)
    if name == "plan":
        return plan.control
    if name == "near-optimal":
        return NearOptimal(plan).control
    return Feedback(plan, _FEEDBACK[name], **reporting.table).control
