"""Reads the result of a replay: its worlds, its policies, and where they overflow."""

from __future__ import annotations

import dataclasses
import functools
import json
import os
from typing import Any, Final

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.model.results import POLICY, STATUS, TIME
from pysweep.model.task import REPLAY
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import OVERFLOW_THRESHOLD, WORLD_INPUTS
from pysweep.paper.replay.policies import PolicyChoice
from pysweep.paper.replay.setup import EDITED_PLAN
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.simulation.plans import read_plan
from pysweep.paper.simulation.simulate import default_days
from pysweep.statuses import Status
from pysweep.storage import reading
from pysweep.study.checks import check_number, check_time
from pysweep.study.keys import match_name
from pysweep.study.single import solve_point

Source = xr.Dataset | str | os.PathLike[str]

THRESHOLD: Final = Parameter("threshold", 1.0, "1", "peak over C0 that counts as overflow")


def open_replay(source: Source) -> xr.Dataset:
    """A replay or its file, with `policy` as a dimension. Trajectories are left out."""
    if not isinstance(source, xr.Dataset):
        with reading.open(source) as stored:
            return open_replay(stored).load()
    if replay_settings(source).get("task") != REPLAY or "peak_critical" not in source:
        raise InputError(
            "this is not the result of a replay. Run a study with a [replay] table, or call "
            "pysweep.replay."
        )
    dataset = source.drop_dims(TIME.name, errors="ignore")
    if POLICY.name not in dataset.dims:
        dataset = dataset.expand_dims(POLICY.name)
    # Broadcasting repeats a world's one status for each policy.
    status = dataset.status.isel({POLICY.name: 0}, drop=True, missing_dims="ignore")
    return dataset.assign(status=status)


def replay_settings(dataset: xr.Dataset) -> dict[str, Any]:
    """What the replay was made from: the plan's parameters, the policies and the tolerance."""
    return dict(json.loads(dataset.attrs.get("settings", "{}")))


def plan_parameters(dataset: xr.Dataset) -> dict[str, Any]:
    """The keywords of `solve` that give the replay's plan again."""
    settings = replay_settings(dataset)
    if EDITED_PLAN in settings:
        raise InputError(
            "this replay followed an edited plan, which its result does not hold. "
            "Use pysweep.simulate with that plan."
        )
    return dict(settings["plan"])


def require_all_worlds(dataset: xr.Dataset) -> None:
    """Refuse a replay with gaps: the worlds that fail are seldom typical ones."""
    status = dataset[STATUS.name].values
    if not status.size:
        raise InputError("the selection holds no world. Widen it.")
    counts = {kind: int(np.sum(status == kind)) for kind in Status if kind is not Status.converged}
    if any(counts.values()):
        causes = " ".join(
            f"{count:,} are {kind.name}: {_REMEDIES.get(kind, kind.remedy)}"
            for kind, count in counts.items()
            if count
        )
        raise InputError(
            f"{sum(counts.values()):,} of {status.size:,} worlds have no result, and leaving them "
            f"out would bias the answer. {causes}"
        )
    # `where` blanks a world's status along with its results.
    if np.isnan(status).any():
        raise InputError("some worlds are masked. Select with sel or isel, not with where.")


_REMEDIES = {
    Status.invalid_combination: "Keep f0 * f1_ratio <= 1 and growth_rate * latent_days < R0 - 1.",
    Status.not_converged: "Run again with --retry, or lengthen the shortest period.",
}


def choose_policy(dataset: xr.Dataset, policy: str | None) -> str:
    """The policy of the replay that `policy` names; by default the plan, or else the first."""
    names = [str(name) for name in dataset[POLICY.name].values]
    if policy is None:
        return "plan" if "plan" in names else names[0]
    return match_name("policy", policy, names)


def varied_parameters(dataset: xr.Dataset) -> list[str]:
    """The parameters that differ between the worlds."""
    return [
        name for name in WORLD_INPUTS if name in dataset.coords and np.ptp(dataset[name].values) > 0
    ]


def peak_load(dataset: xr.Dataset) -> xr.DataArray:
    """The peak of critical patients per bed of the true world."""
    return dataset.peak_critical / dataset.C0


def overflows(dataset: xr.Dataset, threshold: float = 1.0) -> xr.DataArray:
    """Where the peak lies above `threshold` times the true world's capacity."""
    threshold = check_number(THRESHOLD, threshold)
    return peak_load(dataset) > (OVERFLOW_THRESHOLD if threshold == 1 else threshold)


def trajectories(world: xr.Dataset, time: Any = None) -> xr.Dataset:
    """The course of one world of a replay under each policy, simulated afresh.

    `time` gives the days; by default every day of the plan's horizon.
    """
    world = open_replay(world)
    if world.status.size != 1:
        picks = ", ".join(f"{dim}=0" for dim in world.status.dims)
        raise InputError(f"this holds {world.status.size:,} worlds. Select one: isel({picks}).")
    world = world.squeeze(world.status.dims)
    settings = replay_settings(world)
    names = tuple(str(name) for name in world[POLICY.name].values)
    choice = dataclasses.replace(PolicyChoice.read(settings), policies=names)
    controls = _controls(tuple(plan_parameters(world).items()), choice)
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
def _controls(parameters: tuple[tuple[str, Any], ...], choice: PolicyChoice) -> list[Control]:
    return list(choice.controls(read_plan(solve_point(PAPER, dict(parameters)))).values())
