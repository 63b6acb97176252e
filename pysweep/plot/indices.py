"""The figure of sensitivity indices."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.analysis.indices.table import (
    blocks,
    is_constant,
    main_indices,
    matters,
    strongest_pairs,
)
from pysweep.drawing import style
from pysweep.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_COLUMNS = 3
_PAIR_SPACING = 1.25
_NOISE_COLOUR = "#C4C4C4"
_AXIS_LABELS = {
    "sobol": "share of the result's variance",
    "grid": "share of the result's variance",
    "morris": "effect over the range (result's units)",
    "prcc": "partial rank correlation",
}
_BAR_LABELS = {
    "first_order": "alone (first order)",
    "total_order": "with interactions (total)",
    "second_order": "strongest pairs (second order)",
    "mu_star": r"mean size of the effect, $\mu^*$",
    "sigma": r"spread of the effect, $\sigma$",
}


@style.styled
def sensitivity(indices: xr.Dataset) -> Figure:
    """Draw what `pysweep.sensitivity` returns: a panel of ranked bars for each result.

    The parameters whose effect is no more than noise are grey.
    """
    names = main_indices(indices)
    count = indices["result_mean"].size
    if count > _MOST_PANELS:
        raise InputError(
            f"these indices would fill {count:,} panels, and the limit is {_MOST_PANELS}. "
            "Choose fewer results, or one value of each axis that the sample was crossed with."
        )
    rows = math.ceil(count / _COLUMNS)
    columns = math.ceil(count / rows)
    pairs = max(len(strongest_pairs(block)) for _, block in blocks(indices))
    height = 0.95 + 0.26 * (indices["parameter"].size + _PAIR_SPACING * pairs)
    size = (max(7.0, 3.7 * columns), 0.7 + rows * height)
    figure, panels = style.figure(rows, columns, size=size, squeeze=False)
    figure.suptitle(style.text(indices.attrs["title"]), fontsize="medium")
    for axes in panels.flat[count:]:
        axes.remove()
    for axes, (heading, block) in zip(panels.flat, blocks(indices), strict=False):
        axes.set_title(style.text(heading))
        if is_constant(block):
            axes.text(0.5, 0.5, "does not vary", ha="center", transform=axes.transAxes)
            axes.set_axis_off()
        else:
            _draw_panel(axes, block, names)
    drawn = [axes for axes in figure.axes if axes.containers]
    if drawn and len(names) > 1:
        fullest = max((axes.get_legend_handles_labels() for axes in drawn), key=lambda x: len(x[1]))
        figure.legend(*fullest, loc="outside lower center", ncols=3)
    return figure


def _draw_panel(axes: Axes, block: xr.Dataset, names: tuple[str, ...]) -> None:
    method = block.attrs["method"]
    labels = [style.text(name) for name in block["parameter"].values]
    rows = np.arange(len(labels), dtype=float)
    thickness = 0.76 / len(names)
    for number, (name, colour) in enumerate(zip(names, ("blue", "orange"), strict=False)):
        offset = (number - (len(names) - 1) / 2) * thickness
        colours = np.where(matters(block), style.COLOURS[colour], _NOISE_COLOUR).tolist()
        _draw_bars(axes, rows + offset, thickness, block, name, colours)
    if pairs := strongest_pairs(block):
        below = len(labels) + 0.5 + _PAIR_SPACING * np.arange(len(pairs))
        together = xr.concat(list(pairs.values()), "pair", coords="all")
        _draw_bars(axes, below, thickness, together, "second_order", [style.COLOURS["green"]])
        labels += [style.text(name).replace(" x ", "\nwith ") for name in pairs]
        rows = np.concatenate([rows, below])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, labels)
    for label in axes.get_yticklabels()[block.sizes["parameter"] :]:
        label.set(fontsize=8, linespacing=0.95)
    axes.set(ylim=(rows[-1] + 0.7, -0.6), xlabel=_AXIS_LABELS[method])
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    if method == "morris":
        axes.locator_params(axis="x", nbins=4)
    else:
        low, high = axes.get_xlim()
        axes.set_xlim(min(low, -1 if method == "prcc" else 0), max(high, 1))
        axes.set_xticks(np.linspace(-1 if method == "prcc" else 0, 1, 5))


def _draw_bars(
    axes: Axes,
    rows: np.ndarray,
    thickness: float,
    indices: xr.Dataset,
    name: str,
    colours: list[str],
) -> None:
    values = indices[name].values
    errors = None
    if f"{name}_low" in indices:
        errors = np.abs([indices[f"{name}_{end}"].values - values for end in ("low", "high")])
    axes.barh(
        rows,
        values,
        thickness,
        xerr=errors,
        error_kw={"elinewidth": 0.9},
        color=colours,
        label=_BAR_LABELS.get(name),
    )
