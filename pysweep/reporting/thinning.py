"""Chooses which points a page of bounded size holds."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.reporting import points

#: More markers than this make a browser's scatter plot sluggish.
_MOST_ALONG_ONE_DIMENSION = 10_000

Positions = dict[Hashable, NDArray[np.intp]]


def share_out(sizes: Mapping[Hashable, int], most_points: int) -> dict[Hashable, int]:
    """How many values each dimension keeps: in proportion to the root of its length, or all."""
    remaining = sorted(sizes, key=sizes.__getitem__)
    kept = {}
    while remaining:
        roots = [math.sqrt(sizes[dim]) for dim in remaining]
        fair = roots[0] * (most_points / math.prod(roots)) ** (1 / len(remaining))
        fits = math.prod(sizes[dim] for dim in remaining) <= most_points
        dim = remaining.pop(0)
        wanted = sizes[dim] if fits else max(2, round(fair))
        kept[dim] = max(1, min(wanted, sizes[dim], most_points, _MOST_ALONG_ONE_DIMENSION))
        most_points //= kept[dim]
    return {dim: kept[dim] for dim in sizes}


def evenly(size: int, count: int) -> NDArray[np.intp]:
    """`count` evenly spaced positions out of `size`, with both ends."""
    return np.linspace(0, size - 1, count).round().astype(np.intp)


def choose_positions(dataset: xr.Dataset, most_points: int) -> Positions:
    """Even steps along each axis, in rising order, and a seeded sample of a list of points."""
    positions = {}
    for dim, count in share_out(dataset.status.sizes, most_points).items():
        size = dataset.sizes[dim]
        if points.is_axis(dataset, dim):
            positions[dim] = np.argsort(dataset[dim].values)[evenly(size, count)]
        else:
            # Even steps could fall in with the period of a sampling design.
            positions[dim] = np.sort(np.random.default_rng(0).choice(size, count, replace=False))
    return positions


def describe(dataset: xr.Dataset, positions: Positions) -> str:
    """Say which points were kept."""
    total = dataset.status.size
    kept = math.prod(map(len, positions.values()))
    if kept == total:
        return "The map holds every point; nothing was thinned."
    cuts = [
        f"{len(chosen):,} of the {dataset.sizes[dim]:,} values of {dim}, at even steps"
        if points.is_axis(dataset, dim)
        else f"{len(chosen):,} of the {dataset.sizes[dim]:,} points along {dim}, drawn at random"
        for dim, chosen in positions.items()
        if len(chosen) < dataset.sizes[dim]
    ]
    return (
        f"To keep this page small, the map was thinned to {kept:,} of {total:,} points: "
        f"{'; '.join(cuts)}. No value is averaged or interpolated, and the tables and the "
        "counts by status cover all points."
    )
