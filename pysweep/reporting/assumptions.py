"""What the plan of a replay assumed, and what its policies do."""

from __future__ import annotations

import numpy as np
import xarray as xr

from pysweep.model.base import Model
from pysweep.model.results import POLICY
from pysweep.models.model import FileModel
from pysweep.policies.choice import OWN_POLICIES
from pysweep.reporting import content, points, words

_CORRECTS = "corrects the plan every {decision_days:g} days, from"
_DELAY = "that is {reporting_delay_days:g} days old"
_POLICIES = {
    "none": "takes no measures",
    "plan": "follows the plan, whatever happens",
    "near-optimal": "follows the plan's lockdown, and then holds the number of cases steady",
    "case-feedback": f"{_CORRECTS} a count of new cases {_DELAY}",
    "icu-feedback": f"{_CORRECTS} a count of ICU patients {_DELAY}",
    "re-planning": "fits the model to the reports as they come in, and plans again",
}
#: Every plan takes these for granted.
_FOLLOWING = {"start_delay_days": 0.0, "compliance": 1.0}


def replay_paragraphs(model: Model, dataset: xr.Dataset) -> list[str]:
    """A sentence on the plan's assumptions, and one on each policy that pysweep names."""
    settings = points.settings(dataset)
    plan = settings.get("plan", {})
    if plan and isinstance(model, FileModel):
        # The settings leave out the defaults that follow other parameters.
        problem = model.declared.problem
        leaves = problem.parameter_leaves(plan)
        plan = {
            name: np.reshape([leaves[leaf] for leaf in each.leaves], each.default.shape)
            for name, each in problem.parameters.items()
        }
    assumed = []
    for name, value in (plan | _FOLLOWING | plan if plan else {}).items():
        parameter = model.world_parameters.get(name)
        if parameter is None or parameter.stored_name not in dataset.coords:
            continue
        true = dataset[parameter.stored_name]
        planned = np.nan if isinstance(value, str) else np.array(value)
        is_true = np.allclose(true.transpose(..., *parameter.dims), planned, 1e-12, 0, True)
        if name in ("R0", "C0") or not is_true:
            listed = ", ".join(map(content.cell, np.ravel(planned)))
            assumed.append(f"{words.input_label(name, true)} = {content.shortened(listed)}")
    paragraphs = []
    if assumed:
        paragraphs.append(f"The plan assumed {content.in_words(assumed, 12)}.")
    elif plan:
        paragraphs.append("The plan assumed the parameters that the worlds have.")

    # A model file's replay records every policy as an own one.
    own = () if model.text else settings.get(OWN_POLICIES, ())
    described = [
        f"“{name}” {_POLICIES[name].format_map(settings)}"
        for name in map(str, np.ravel(dataset[POLICY.name]))
        if name in _POLICIES and name not in own
    ]
    return paragraphs + [f"The policy {'; '.join(described)}."] * bool(described)
