"""Makes the plan and the policies of a replay of the paper's model again, from its result."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY, TIME
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import WORLD_INPUTS
from pysweep.paper.replay.policies import named_control
from pysweep.paper.replay.setup import EDITED_PLAN
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.simulation.plans import read_plan
from pysweep.paper.simulation.simulate import default_days
from pysweep.policies.choice import OWN_POLICIES
from pysweep.policies.reports import REPORTING_KEYS, Reporting
from pysweep.policies.worlds import open_replay, replay_settings, require_one_world
from pysweep.study.checks import check_time
from pysweep.study.single import solve_point


def plan_parameters(dataset: xr.Dataset) -> dict[str, Any]:
    """The keywords of `solve` that give the replay's plan again."""
    settings = replay_settings(dataset)
    if MODEL_ATTRIBUTE in dataset.attrs:
        raise InputError(
            "this is for a replay of the paper's model. For a model file, `within` gives a plan "
            "with a margin, and `time` stores the curves of a replay."
        )
    if EDITED_PLAN in settings:
        raise InputError(
            "this replay followed an edited plan, which its result does not hold. "
            "Use pysweep.simulate with that plan."
        )
    return dict(settings["plan"])


def named_policies(dataset: xr.Dataset, labels: Iterable[str]) -> Reporting:
    """How the policies read reports. They must be among those that a replay knows by name."""
    settings = replay_settings(dataset)
    for label in settings.get(OWN_POLICIES, {}).keys() & set(labels):
        raise InputError(
            f"the result does not hold the policy {label!r}. Use pysweep.simulate with it, or "
            "replay with `time` to store curves."
        )
    return Reporting.checked(**{key: settings[key] for key in REPORTING_KEYS if key in settings})


def trajectories(world: xr.Dataset, time: Any = None) -> xr.Dataset:
    """The course of one world of a replay under each policy, simulated afresh.

    `time` gives the days; by default every day of the plan's horizon.
    """
    world = open_replay(world)
    require_one_world(world)
    world = world.squeeze(world.status.dims)
    settings = replay_settings(world)
    names = tuple(str(name) for name in world[POLICY.name].values)
    parameters = tuple(plan_parameters(world).items())
    controls = _controls(parameters, names, named_policies(world, names))
    days = np.array(check_time(time)) if time is not None else default_days(controls[0].horizon)
    point = {name: float(world[name]) for name in WORLD_INPUTS if name in world.coords}
    runs = [
        simulate_points(
            control, point, tolerance=settings["tolerance"], time=days, curves=list(TRAJECTORIES)
        )
        for control in controls
    ]
    curves = {
        name: ((POLICY.name, TIME.name), np.stack([run[name] for run in runs]), result.attributes)
        for name, result in TRAJECTORIES.items()
    }
    return world.assign(curves).assign_coords({TIME.name: (TIME.name, days, TIME.attributes)})


@functools.lru_cache(maxsize=4)
def _controls(
    parameters: tuple[tuple[str, Any], ...], names: tuple[str, ...], reporting: Reporting
) -> list[Control]:
    plan = read_plan(solve_point(PAPER, dict(parameters))) if parameters else None
    return [named_control(name, plan, reporting) for name in names]
