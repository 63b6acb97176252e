"""How each policy of a replay fares over all its worlds."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import xarray as xr

from pysweep.catalog import model_of
from pysweep.drawing.style import policy_looks
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import OVERFLOW_THRESHOLD, POLICY, Result, by_name
from pysweep.models.model import FileModel
from pysweep.models.runs import Names
from pysweep.paper.outcomes import IMMUNITY_SLACK
from pysweep.policies.worlds import (
    LIMITS,
    REGRET,
    Source,
    has_load,
    open_replay,
    overflows,
    peak_load,
    replay_settings,
    require_all_worlds,
)

MEASURES: Final = by_name(
    Result("overflow_probability", "1", "share of worlds with overflow"),
    Result("median_peak_load", "1", "ICU peak over C0, median"),
    Result("high_peak_load", "1", "ICU peak over C0, 95th percentile"),
    Result("worst_peak_load", "1", "ICU peak over C0, worst"),
    Result("mean_overflow_days", "day", "days of overflow, mean"),
    Result("mean_unmet_bed_days", "day", "patient days without a bed, mean"),
    Result("mean_deaths", "1", "deaths, mean"),
    Result("mean_intervention_cost", "day", "intervention cost, mean"),
    Result("worst_second_wave_load", "1", "second wave over C0, worst"),
    Result("mean_regret", "day", "regret, mean"),
    Result("worlds_without_regret", "1", "worlds where regret is undefined"),
    Result("worlds_without_immunity", "1", "worlds that end short of herd immunity"),
)


def compare_policies(result: Source, *, threshold: float = 1.0) -> xr.Dataset:
    """Sum a replay, or its file, up over its worlds, each of equal weight.

    The answer lies along `policy`. `overflow_probability` is the share of worlds whose ICU peak
    is above `threshold` times C0. Measures whose result was not stored are left out.
    `mean_regret` covers the worlds in which it is defined for every policy, so that policies
    are compared on equal terms. For a model file the peak is `peak_load`, and each result that is
    one number has a mean.
    """
    dataset = open_replay(result)
    require_all_worlds(dataset)
    measures, described = {}, dict(MEASURES)
    if has_load(dataset):
        load = by_policy(peak_load(dataset))
        measures = {
            "overflow_probability": by_policy(overflows(dataset, threshold)).mean(axis=1),
            "median_peak_load": np.median(load, axis=1),
            "high_peak_load": np.quantile(load, 0.95, axis=1),
            "worst_peak_load": load.max(axis=1),
        }
    regret_name = replay_settings(dataset).get(REGRET, "regret")
    if MODEL_ATTRIBUTE in dataset.attrs:
        for name in measures:
            words = MEASURES[name].long_name.replace("ICU peak over C0", "peak over the limit")
            described[name] = dataclasses.replace(MEASURES[name], long_name=words)
        for measure, row in _file_measures(dataset):
            measures[measure.name], described[measure.name] = row, measure
        described["mean_regret"] = dataclasses.replace(MEASURES["mean_regret"], units="1")
    else:
        measures |= _paper_measures(dataset)
    if regret_name in dataset:
        regret = by_policy(dataset[regret_name])
        shared = regret[:, np.isfinite(regret).all(axis=0)]
        measures["mean_regret"] = shared.mean(axis=1) if shared.size else regret[:, 0] * np.nan
        measures["worlds_without_regret"] = np.isnan(regret).sum(axis=1)
    if "herd_immunity_margin" in dataset and MODEL_ATTRIBUTE not in dataset.attrs:
        short = by_policy(dataset.herd_immunity_margin < -IMMUNITY_SLACK)
        measures["worlds_without_immunity"] = short.sum(axis=1)
    return xr.Dataset(
        {name: (POLICY.name, row, described[name].attributes) for name, row in measures.items()},
        {POLICY.name: dataset[POLICY.name].variable},
        {"worlds": dataset.status.size, "threshold": float(threshold)},
    )


def looks_of(replay: xr.Dataset) -> dict[str, dict[str, Any]]:
    """The look of each policy, which is the same in any selection from the replay."""
    names = [str(name) for name in np.ravel(replay[POLICY.name])]
    looks = policy_looks(dict.fromkeys([*replay_settings(replay).get("policies", ()), *names]))
    return {name: looks[name] for name in names}


def by_policy(values: xr.DataArray) -> np.ndarray:
    """(policy, world)."""
    return values.transpose(POLICY.name, ...).values.reshape(values.sizes[POLICY.name], -1)


def _file_measures(dataset: xr.Dataset) -> Iterator[tuple[Result, np.ndarray]]:
    """The mean of each result that is one number, and how often each other constraint fails."""
    model = model_of(dataset)
    assert isinstance(model, FileModel)
    names = Names.of(model.declared)
    for name in (*model.main_results(list(map(str, dataset))), names.failed_decisions.name):
        if name in dataset:
            mean = Result(f"mean_{name}", dataset[name].attrs["units"], f"{name}, mean")
            yield mean, by_policy(dataset[name]).mean(axis=1)
    if names.violation.name in dataset and names.constraint.name in dataset.dims:
        for label in map(str, dataset[names.constraint.name].values):
            if label not in replay_settings(dataset)[LIMITS]:
                passed = by_policy(
                    dataset[names.violation.name].sel({names.constraint.name: label})
                )
                count = Result(f"worlds_without_{label}", "1", f"worlds that miss {label}")
                yield count, np.sum(passed > OVERFLOW_THRESHOLD - 1, axis=1)


def _paper_measures(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    measures = {}
    for name in ("overflow_days", "unmet_bed_days", "deaths", "intervention_cost"):
        if name in dataset:
            measures[f"mean_{name}"] = by_policy(dataset[name]).mean(axis=1)
    if "second_wave_peak" in dataset:
        waves = by_policy(dataset.second_wave_peak / dataset.C0)
        measures["worst_second_wave_load"] = waves.max(axis=1)
    return measures
