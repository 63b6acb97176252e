"""The course of each policy in one world of a model file's replay."""

from __future__ import annotations

import functools

import numpy as np
import xarray as xr

from pysweep.errors import NoSolutionError
from pysweep.model.base import Model
from pysweep.model.results import POLICY, TIME
from pysweep.models.declarations import OBJECTIVE
from pysweep.policies.replanning import Replanning
from pysweep.policies.reports import REPORTING_KEYS
from pysweep.policies.worlds import replay_settings
from pysweep.study.groups import in_group_order
from pysweep.study.single import solve_point
from pysweep.workflows.simulate import simulate

NO_COURSE = "Run the replay with `time`, which stores the curves of every policy."

#: Re-planning decides to a tolerance of 3e-3, so two runs of it differ by about that.
_SAME_RUN = 1e-2


class Courses:
    """Reads stored curves, or follows again those policies that the replay's settings define."""

    def __init__(self, model: Model, replay: xr.Dataset) -> None:
        self.model, self.settings = model, replay_settings(replay)
        self.replans = "fit" in self.settings

    def of(self, world: xr.Dataset, policy: str) -> xr.Dataset | None:
        """The run of `policy` in one world, or None if it cannot be had."""
        stored = world.sel({POLICY.name: policy}) if POLICY.name in world.dims else world
        if TIME.name in stored.dims:
            return stored
        parameters = {
            each.name: in_group_order(each, stored[name]).reset_coords(drop=True)
            for name, each in self.model.coordinate_parameters.items()
            if name in stored.coords
        }
        try:
            if policy not in self._policies:
                return None
            run = simulate(self._policies[policy], model=self.model, parameters=parameters)
        except NoSolutionError:
            return None
        # The plan may have been edited, or another policy may have been given its name.
        return run if has_same_results(self.model, stored, run, _SAME_RUN) else None

    @functools.cached_property
    def _policies(self) -> dict[str, object]:
        # A plan for a range of worlds takes too many solves to be found again.
        if self.model.ranges or not self.settings["plan"]:
            return {}
        plan = solve_point(self.model, self.settings["plan"])
        if not self.replans:
            return {"plan": plan}
        keys = self.settings.keys() & {"fit", "observe", *REPORTING_KEYS}
        replanning = Replanning(plan, **{key: self.settings[key] for key in keys})
        return {"plan": plan, Replanning.label: replanning}


def has_same_results(
    model: Model, stored: xr.Dataset, found: xr.Dataset, tolerance: float
) -> xr.Variable:
    """For each point, whether a new run has the stored objective, or else the stored results."""
    names = (
        [OBJECTIVE.name] if OBJECTIVE.name in stored else model.main_results([*map(str, stored)])
    )
    is_same = xr.Variable((), np.True_)
    for name in names:
        old, new = stored[name].variable, found[name].variable
        is_same = is_same & (abs(new - old) <= tolerance * (abs(old) + tolerance**2))
    return is_same.compute()
