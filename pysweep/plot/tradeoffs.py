"""The figure of a trade-off."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.catalog import model_of
from pysweep.drawing import style
from pysweep.errors import InputError
from pysweep.models.tradeoff.model import TradeOffModel
from pysweep.storage.reading import open as open_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 8


@style.styled
def tradeoff(curves: xr.Dataset | str | os.PathLike[str]) -> Figure:
    """Draw the result of `pysweep.tradeoff`, or the file of a study with `[tradeoff]`.

    A dashed line crosses each gap. Plans that no weight chooses have open markers.
    """
    if not isinstance(curves, xr.Dataset):
        with open_results(curves) as stored:
            return tradeoff(stored)
    model = model_of(curves)
    free = model.declared.free_name if isinstance(model, TradeOffModel) else None
    if not free or free("plan") not in curves.dims:
        raise InputError("this figure needs whole curves, as pysweep.tradeoff gives them.")
    y, x = (model.tradeoff[key].lstrip("-") for key in ("result", "against"))
    sizes = {dim: size for dim, size in curves[x].sizes.items() if dim != free("plan")}
    if (count := math.prod(sizes.values())) > _MOST_CURVES:
        raise InputError(
            f"these are {count:,} curves, and at most {_MOST_CURVES} are drawn. Choose some, as "
            f"with .isel({next(iter(sizes))}=[0, 1])."
        )

    figure, axes = style.figure()
    for colour, index in zip(style.COLOURS.values(), np.ndindex(*sizes.values()), strict=False):
        curve = curves.isel(dict(zip(sizes, index, strict=True)))
        label = ", ".join(f"{dim} = {curve[dim].item()}".removesuffix(".0") for dim in sizes)
        jump_weights = curve[free("jump_weight")].values
        _draw(axes, curve[x].values, curve[y].values, jump_weights, colour, label)
    axes.set(xlabel=style.label(curves[x]), ylabel=style.label(curves[y]))
    axes.set_title(style.text(model.title), wrap=True)
    for axis, name in zip("xy", (x, y), strict=True):
        if 1e4 <= abs(curves[name]).max() < 1e12:
            style.count_ticks(axes, axis)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    return figure


def _draw(
    axes: Axes, x: np.ndarray, y: np.ndarray, jump_weights: np.ndarray, colour: str, label: str
) -> None:
    is_jumped = np.zeros(len(x), bool)
    jumps = []
    for weight in dict.fromkeys(jump_weights[np.isfinite(jump_weights)]):
        first, last = np.flatnonzero(jump_weights == weight)[[0, -1]] + (0, 1)
        is_jumped[first + 1 : last] = True
        jumps.append((weight, [first, last]))
    # The solid line breaks after each plan from which the best one jumps.
    breaks = 1 + np.flatnonzero(np.isfinite(jump_weights))
    chosen = (np.insert(np.where(is_jumped, np.nan, each), breaks, np.nan) for each in (x, y))
    axes.plot(*chosen, "o-", color=colour, markersize=4, label=style.text(label))
    axes.plot(x[is_jumped], y[is_jumped], "o", color=colour, markersize=4, markerfacecolor="white")
    for weight, ends in jumps:
        text = f"gap: the best plan jumps at the weight {weight:.3g}"
        axes.plot(x[ends], y[ends], "--", color=colour, linewidth=0.9, zorder=1.5, label=text)
