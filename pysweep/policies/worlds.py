"""Reads the result of a replay: its worlds, its policies, and where they overflow."""

from __future__ import annotations

import json
import os
from typing import Any, Final

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.parameters import Parameter
from pysweep.model.results import OVERFLOW_THRESHOLD, POLICY, STATUS, TIME
from pysweep.model.task import REPLAY
from pysweep.statuses import Status
from pysweep.storage import reading
from pysweep.study.checks import check_number
from pysweep.study.keys import match_name

Source = xr.Dataset | str | os.PathLike[str]

THRESHOLD: Final = Parameter("threshold", 1.0, "1", "peak over C0 that counts as overflow")

#: The settings of a model file's replay that name its peak load, the constraints that this is of,
#: and its regret.
LOAD: Final = "load"
LIMITS: Final = "limits"
REGRET: Final = "regret_result"


def open_replay(source: Source) -> xr.Dataset:
    """A replay or its file, with `policy` as a dimension. Trajectories are left out."""
    if not isinstance(source, xr.Dataset):
        with reading.open(source) as stored:
            return open_replay(stored).load()
    is_whole = MODEL_ATTRIBUTE in source.attrs or "peak_critical" in source
    if replay_settings(source).get("task") != REPLAY or not is_whole:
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


def require_one_world(dataset: xr.Dataset) -> None:
    """Raise InputError, with how to select one, unless the replay holds a single world."""
    if (count := dataset.status.size) != 1:
        picks = ", ".join(f"{dim}=0" for dim in dataset.status.dims)
        raise InputError(f"this holds {count:,} worlds. Select one: isel({picks}).")


def require_all_worlds(dataset: xr.Dataset) -> None:
    """Refuse a replay with gaps: the worlds that fail are seldom typical ones."""
    status = dataset[STATUS.name].values
    if not status.size:
        raise InputError("the selection holds no world. Widen it.")
    counts = {kind: int(np.sum(status == kind)) for kind in Status if kind is not Status.converged}
    if any(counts.values()):
        remedies = _MODEL_FILE_REMEDIES if MODEL_ATTRIBUTE in dataset.attrs else _PAPER_REMEDIES
        causes = " ".join(
            f"{count:,} are {kind.name}: {remedies.get(kind, kind.remedy)}"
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


_MODEL_FILE_REMEDIES = dict.fromkeys(
    (Status.invalid_combination, Status.not_converged),
    "Give one such world to simulate, which names the cause.",
)
_PAPER_REMEDIES = {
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
    names, dims = dataset.attrs.get("parameters", "").split(), set(dataset[STATUS.name].dims)
    found = [dataset[name] for name in names or dataset.coords if name in dataset.coords]
    numbers = [each for each in found if each.dtype.kind == "f" and set(each.dims) <= dims]
    return [str(each.name) for each in numbers if np.ptp(each.values) > 0]


def has_load(dataset: xr.Dataset) -> bool:
    """A model file without constraints has none."""
    return MODEL_ATTRIBUTE not in dataset.attrs or replay_settings(dataset)[LOAD] in dataset


def peak_load(dataset: xr.Dataset) -> xr.DataArray:
    """The peak of critical patients per bed of the true world, or a model file's like of that."""
    if not has_load(dataset):
        raise InputError("this replay has no peak load, as its model has no constraint to pass.")
    if MODEL_ATTRIBUTE in dataset.attrs:
        return dataset[str(replay_settings(dataset)[LOAD])]
    return dataset.peak_critical / dataset.C0


def overflows(dataset: xr.Dataset, threshold: float = 1.0) -> xr.DataArray:
    """Where the peak lies above `threshold` times the true world's capacity."""
    threshold = check_number(THRESHOLD, threshold)
    return peak_load(dataset) > (OVERFLOW_THRESHOLD if threshold == 1 else threshold)
