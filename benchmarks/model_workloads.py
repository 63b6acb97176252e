"""Sweeps of model files. A share `size` of a grid keeps its steps, and is cut from its middle."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import pysweep
from pysweep.study.build import build_study
from pysweep.study.definition import Study

FILES = Path(__file__).parents[1] / "tests" / "models" / "files"


def _grid(model: Any, size: float, **axes: tuple[float, float, int]) -> Study:
    """Each axis is (first, last, count), in equal ratios."""
    values = {}
    for name, (first, last, count) in axes.items():
        kept = max(2, round(count * size ** (1 / len(axes))))
        places = (np.arange(kept) + (count - kept) // 2) / (count - 1)
        values[name] = first * (last / first) ** places
    return build_study(pysweep.load_model(model), values)


def log_uniform(
    model: Any, ranges: Mapping[str, tuple[float, float]], count: int, seed: int = 0
) -> Study:
    """Random points. A larger `count` only adds to them."""
    low, high = np.log(list(ranges.values())).T
    table = np.exp(np.random.default_rng(seed).uniform(low, high, (count, len(ranges))))
    values = {name: xr.DataArray(x, dims="point") for name, x in zip(ranges, table.T, strict=True)}
    return build_study(pysweep.load_model(model), values)


def icu(size: float = 1) -> Study:
    """100 800 points. The floor binds from about 0.35, and a little above 0.42 no plan exists."""
    axes = {"R0": (2.25, 2.7, 36), "C0": (3e4, 4.5e4, 70), "least_contacts": (0.34, 0.415, 40)}
    return _grid("icu", size, **axes)


def tuberculosis(size: float = 1) -> Study:
    """64 000 points."""
    axes = {"beta1": (11, 14.5, 40), "B1": (42, 60, 40), "B2": (420, 600, 40)}
    return _grid(FILES / "tuberculosis.toml", size, **axes)


def budget(size: float = 1) -> Study:
    """15 625 points, each with switches of its own."""
    axes = {"beta": (0.46, 0.55, 25), "budget": (9, 11.2, 25), "u_max": (0.45, 0.56, 25)}
    return _grid(FILES / "budget.toml", size, **axes)


def scattered(size: float = 1) -> Study:
    """4 096 random points of `icu` in six parameters."""
    ranges = {
        "R0": (2.2, 3),
        "C0": (3e4, 6e4),
        "f0": (0.25, 0.4),
        "latent_days": (2.2, 3.2),
        "infectious_days": (2, 2.8),
        "critical_days": (6, 8),
    }
    return log_uniform("icu", ranges, max(16, round(4_096 * size)))


def vaccine(size: float = 1) -> Study:
    """1 000 points. Which of the two minima is the better changes near the middle."""
    return _grid("vaccine", size, P=(1.7e-4, 2.5e-4, 40), R0=(2.54, 2.87, 25))


def ages(size: float = 1) -> Study:
    """1 728 points."""
    axes = {"beta": (0.082, 0.088, 12), "C0": (28_500, 31_500, 12), "P": (9.5e-5, 1.05e-4, 12)}
    return _grid("ages", size, **axes)


def nine_ages(size: float = 1) -> Study:
    """64 points. Each group of `ages` is split in three, which differ in risk, price and mixing."""
    coarse, thirds = pysweep.load_model("ages").parameters, np.ones(3) / 3
    parts = {
        "share": thirds,
        "critical_share": [0.6, 1, 1.4],
        "price": [0.4, 0.35, 0.25],
        "contacts": 0.7 * np.outer(np.ones(3), thirds) + 0.3 * np.eye(3),
    }
    model = {
        "extends": "ages",
        "groups": {"age": [f"from_{10 * k}" for k in range(9)]},
        "parameters": {
            name: {"default": np.kron(coarse[name].default, part).tolist()}
            for name, part in parts.items()
        },
    }
    return _grid(model, size, beta=(0.083, 0.087, 8), C0=(29_000, 31_000, 8))


def held_tuberculosis(intervals: int, size: float = 1) -> Study:
    """1 024 points, with controls that change so often that they alone decide the mesh."""
    held = {name: {"every": 5 / intervals} for name in ("u1", "u2")}
    model = {"extends": str(FILES / "tuberculosis.toml"), "controls": held}
    return _grid(model, size, beta1=(11.5, 14.5, 32), B2=(430, 580, 32))
