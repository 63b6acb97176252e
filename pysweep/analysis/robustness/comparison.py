"""How each policy of a replay fares over all its worlds."""

from __future__ import annotations

from typing import Final

import numpy as np
import xarray as xr

from pysweep.model.results import POLICY, Result, by_name
from pysweep.paper.outcomes import IMMUNITY_SLACK
from pysweep.paper.replay.worlds import (
    Source,
    open_replay,
    overflows,
    peak_load,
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
    are compared on equal terms.
    """
    dataset = open_replay(result)
    require_all_worlds(dataset)
    policies = dataset[POLICY.name]

    def by_policy(values: xr.DataArray) -> np.ndarray:
        return values.transpose(POLICY.name, ...).values.reshape(policies.size, -1)

    load = by_policy(peak_load(dataset))
    measures = {
        "overflow_probability": by_policy(overflows(dataset, threshold)).mean(axis=1),
        "median_peak_load": np.median(load, axis=1),
        "high_peak_load": np.quantile(load, 0.95, axis=1),
        "worst_peak_load": load.max(axis=1),
    }
    for name in ("overflow_days", "unmet_bed_days", "deaths", "intervention_cost"):
        if name in dataset:
            measures[f"mean_{name}"] = by_policy(dataset[name]).mean(axis=1)
    if "second_wave_peak" in dataset:
        waves = by_policy(dataset.second_wave_peak / dataset.C0)
        measures["worst_second_wave_load"] = waves.max(axis=1)
    if "regret" in dataset:
        regret = by_policy(dataset.regret)
        shared = regret[:, np.isfinite(regret).all(axis=0)]
        measures["mean_regret"] = shared.mean(axis=1) if shared.size else regret[:, 0] * np.nan
        measures["worlds_without_regret"] = np.isnan(regret).sum(axis=1)
    if "herd_immunity_margin" in dataset:
        short = by_policy(dataset.herd_immunity_margin < -IMMUNITY_SLACK)
        measures["worlds_without_immunity"] = short.sum(axis=1)
    return xr.Dataset(
        {name: (POLICY.name, row, MEASURES[name].attributes) for name, row in measures.items()},
        {POLICY.name: policies.variable},
        {"worlds": load.shape[1], "threshold": float(threshold)},
    )
