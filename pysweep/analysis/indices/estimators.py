"""Sensitivity indices of one result, from plain arrays.

Each estimator returns arrays by index name, with one axis per parameter involved. An index with
a confidence interval comes with `NAME_low` and `NAME_high`.
"""

from __future__ import annotations

import itertools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from pysweep.errors import InputError
from pysweep.extras import require
from pysweep.study.sampling import Design

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = dict[str, Array]

_RESAMPLES = 100
# Fixed, so that a file always gives the same intervals. SALib would take 0 for "no seed".
_BOOTSTRAP_SEED = 1


def sobol(design: Design, draws: Array, values: Array, confidence: float) -> Indices:
    """Saltelli's estimators of the shares of variance."""
    _check_groups(design, draws)
    found = require("SALib.analyze.sobol", "sensitivity").analyze(
        design.unit_problem,
        values,
        calc_second_order=design.second_order,
        num_resamples=_RESAMPLES,
        conf_level=confidence,
        seed=_BOOTSTRAP_SEED,
    )
    indices = _with_interval("first_order", found["S1"], found["S1_conf"])
    indices |= _with_interval("total_order", found["ST"], found["ST_conf"])
    if design.second_order:
        # SALib fills the upper triangle and leaves NaN in the rest.
        pairs, half_width = (np.fmax(found[key], found[key].T) for key in ("S2", "S2_conf"))
        indices |= _with_interval("second_order", pairs, half_width)
    return indices


def morris(design: Design, draws: Array, values: Array, confidence: float) -> Indices:
    """Statistics of the elementary effects: changes in the result per unit of quantile."""
    _check_groups(design, draws)
    found = require("SALib.analyze.morris", "sensitivity").analyze(
        design.unit_problem,
        draws,
        values,
        num_resamples=_RESAMPLES,
        conf_level=confidence,
        num_levels=design.levels,
        seed=_BOOTSTRAP_SEED,
    )
    # SALib takes the outer levels to lie at quantiles 0 and 1; ours lie half a bin inside.
    stretch = design.levels / (design.levels - 1)
    mu_star, half_width, mu, sigma = (
        stretch * np.asarray(found[key], dtype=float)
        for key in ("mu_star", "mu_star_conf", "mu", "sigma")
    )
    paths = len(values) // design.group_size
    student = stats.t.ppf((1 + confidence) / 2, paths - 1)
    return {
        **_with_interval("mu_star", mu_star, half_width),
        **_with_interval("mu", mu, student * sigma / np.sqrt(paths)),
        "sigma": sigma,
    }


def prcc(design: Design, draws: Array, values: Array, confidence: float) -> Indices:
    """Partial rank correlation coefficients, with bootstrap intervals on Fisher's scale."""
    count = len(values)
    # A resample repeats a third of its points, and must still outnumber the fitted slopes.
    least = 3 * (len(design.distributions) + 2)
    if count < least:
        raise InputError(f"{count} points are too few for PRCC. Use a size of at least {least}.")
    columns = np.column_stack([draws, values])
    generator = np.random.default_rng(_BOOTSTRAP_SEED)
    resampled = [
        _partial_rank_correlations(columns[generator.integers(count, size=count)])
        for _ in range(_RESAMPLES)
    ]
    estimate = _partial_rank_correlations(columns)
    half_width = stats.norm.ppf((1 + confidence) / 2) * _fisher(resampled).std(axis=0, ddof=1)
    on_fisher_scale = _with_interval("prcc", _fisher(estimate), half_width)
    return {name: np.tanh(value) for name, value in on_fisher_scale.items()}


def grid(values: Array) -> Indices:
    """The exact shares of variance on a full grid, all of whose points count equally."""
    axes = range(values.ndim)
    values = (values - values.mean()) / values.std()

    def explained_by(*kept: int) -> float:
        return float(values.mean(axis=tuple(set(axes) - set(kept))).var())

    first = np.array([explained_by(axis) for axis in axes])
    total = np.array([values.var(axis=axis).mean() for axis in axes])
    second = np.full((values.ndim, values.ndim), np.nan)
    for one, other in itertools.combinations(axes, 2):
        second[one, other] = second[other, one] = (
            explained_by(one, other) - first[one] - first[other]
        )
    return {"first_order": first, "total_order": total, "second_order": second}


def _with_interval(name: str, estimate: Array, half_width: Array) -> Indices:
    return {
        name: estimate,
        f"{name}_low": estimate - half_width,
        f"{name}_high": estimate + half_width,
    }


def _partial_rank_correlations(columns: Array) -> Array:
    """Correlate each column with the last, once the others' linear effect on ranks is removed."""
    covariance = np.cov(stats.rankdata(columns, axis=0), rowvar=False)
    result = len(covariance) - 1
    correlations = np.zeros(result)
    for parameter in range(result):
        pair, others = np.array([parameter, result]), np.delete(np.arange(result), parameter)
        shared = covariance[np.ix_(others, pair)]
        slopes = np.linalg.lstsq(covariance[np.ix_(others, others)], shared)[0]
        left = covariance[np.ix_(pair, pair)] - shared.T @ slopes
        # If the others explain the result entirely, only rounding is left to correlate with.
        if (np.diag(left) > 1e-12 * np.diag(covariance)[pair]).all():
            correlations[parameter] = left[0, 1] / np.sqrt(left[0, 0] * left[1, 1])
    return correlations


def _fisher(correlations: Any) -> Array:
    return np.arctanh(np.clip(correlations, -1 + 1e-12, 1 - 1e-12))


def _check_groups(design: Design, draws: Array) -> None:
    """Refuse points that were dropped or reordered, as the estimators go by position alone."""
    count = len(design.distributions)
    intact = len(draws) >= 2 * design.group_size and len(draws) % design.group_size == 0
    if intact:
        groups = draws.reshape(-1, design.group_size, count)
        if design.name == "morris":
            moves = np.diff(groups, axis=1) != 0
            intact = bool((moves.sum(axis=1) == 1).all() and (moves.sum(axis=2) == 1).all())
        else:
            first, last, swapped = groups[:, :1], groups[:, -1:], np.eye(count, dtype=bool)
            mixes = [np.where(swapped, last, first), np.where(swapped, first, last)]
            expected = np.concatenate(mixes[: 1 + design.second_order], axis=1)
            intact = np.array_equal(groups[:, 1:-1], expected)
    if not intact:
        raise InputError(
            f"these {len(draws):,} points no longer form a {design.name} design, which has two or "
            f"more groups of {design.group_size} in a set order. Pass the result as it was "
            "computed, with no points dropped or sorted."
        )
