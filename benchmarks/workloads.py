"""The sweeps that the benchmarks run. `size` is the share of the full number of points."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import pysweep
from pysweep.engine.blocks import tile
from pysweep.model.task import Points
from pysweep.paper.model import PAPER
from pysweep.study.build import build_study
from pysweep.study.definition import Study

_RANGES = {
    "R0": (2, 4.5),
    "C0": (5e3, 1e5),
    "f0": (0.15, 0.45),
    "epsilon": (0.003, 0.03),
    "latent_days": (2, 4),
    "infectious_days": (1.8, 3.5),
    "hospital_days": (3, 6),
    "critical_days": (5, 10),
}
_LOGARITHMIC = ("C0", "epsilon")
_NEAREST_TRIED = 4


def _grid(size: float, **counts: int) -> dict[str, np.ndarray]:
    return {
        name: (np.geomspace if name in _LOGARITHMIC else np.linspace)(
            *_RANGES[name], max(2, round(count * size ** (1 / len(counts))))
        )
        for name, count in counts.items()
    }


def quickstart(size: float = 1) -> Study:
    """studies/quickstart.toml, which is small enough as it is."""
    return pysweep.load_study(Path(__file__).parents[1] / "studies" / "quickstart.toml")


def dense(size: float = 1) -> Study:
    """A million points on four axes."""
    return build_study(PAPER, _grid(size, R0=50, C0=50, f0=20, epsilon=20))


def plane(size: float = 1) -> Study:
    """300 x 300 points over R0 and C0, which has no cheap axis."""
    return build_study(PAPER, _grid(size, R0=300, C0=300))


def scattered(size: float = 1) -> Study:
    """65 536 random points in eight parameters."""
    random, count = np.random.default_rng(0), max(16, round(65_536 * size))
    values = {
        name: np.exp(random.uniform(*np.log(ends), count))
        if name in _LOGARITHMIC
        else random.uniform(*ends, count)
        for name, ends in _RANGES.items()
    }
    return build_study(
        PAPER, {name: xr.DataArray(each, dims="point") for name, each in values.items()}
    )


def point_at(study: Study, position: tuple[int, ...]) -> dict[str, float]:
    """The parameters of one point, without vectors and matrices."""
    points = study.points(tuple(slice(index, index + 1) for index in position))
    return {name: values.item() for name, values in points.items() if values.size == 1}


def sampled_positions(study: Study, count: int) -> list[tuple[int, ...]]:
    """Positions drawn at random, always the same."""
    drawn = np.random.default_rng(1).choice(study.size, min(study.size, count), False)
    return list(zip(*np.unravel_index(drawn, study.shape), strict=True))


def sampled_blocks(study: Study, count: int) -> Iterator[Points]:
    """The points of a few of the sweep's blocks, from the first to the last."""
    tiling = tile(study)
    for block in np.unique(np.linspace(0, len(tiling) - 1, count).astype(int)):
        yield study.points(tiling.region(block))


def neighbours(study: Study, position: tuple[int, ...]) -> Iterator[dict[str, float]]:
    """The next point along each axis of a grid, or the nearest few of scattered points."""
    if len(position) > 1:
        for axis, length in enumerate(study.shape):
            beside = position[axis] + (1 if position[axis] + 1 < length else -1)
            yield point_at(study, (*position[:axis], beside, *position[axis + 1 :]))
        return
    points = study.points((slice(0, study.size),))
    table = np.log([values for values in points.values() if values.shape == study.shape]).T
    distances = np.linalg.norm((table - table[position]) / np.ptp(table, axis=0), axis=1)
    for index in np.argsort(distances)[1 : 1 + _NEAREST_TRIED]:
        yield point_at(study, (index,))
