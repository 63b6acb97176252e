"""The figure of sensitivity indices."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.indices.table import blocks, is_constant, main_indices
from pysweep.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_COLUMNS = 3
_AXIS_LABELS = {
    "sobol": "share of the result's variance",
    "grid": "share of the result's variance",
    "morris": "effect over the range (result's units)",
    "prcc": "partial rank correlation",
}
_BAR_LABELS = {
    "first_order": "alone (first order)",
    "total_order": "with interactions (total)",
    "mu_star": r"mean size of the effect, $\mu^*$",
    "sigma": r"spread of the effect, $\sigma$",
}


@style.styled
def sensitivity(indices: xr.Dataset) -> Figure:
    """Draw what `pysweep.sensitivity` returns: a panel of ranked bars for each result."""
    names = main_indices(indices)
    count = indices["result_mean"].size
    if count > _MOST_PANELS:
        raise InputError(
            f"these indices would fill {count:,} panels, and the limit is {_MOST_PANELS}. "
            "Choose fewer results, or one value of each axis that the sample was crossed with."
        )
    rows = math.ceil(count / _COLUMNS)
    columns = math.ceil(count / rows)
    height = 0.95 + 0.26 * indices["parameter"].size
    size = (max(6.4, 3.7 * columns), 0.7 + rows * height)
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
            _draw_bars(axes, block, names)
    drawn = [axes for axes in figure.axes if axes.containers]
    if drawn and len(names) > 1:
        figure.legend(*drawn[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_bars(axes: Axes, block: xr.Dataset, names: tuple[str, ...]) -> None:
    method = block.attrs["method"]
    rows = np.arange(block.sizes["parameter"])
    thickness = 0.76 / len(names)
    for number, (name, colour) in enumerate(zip(names, ("blue", "orange"), strict=False)):
        values = block[name].values
        errors = None
        if f"{name}_low" in block:
            errors = np.abs([block[f"{name}_{end}"].values - values for end in ("low", "high")])
        axes.barh(
            rows + (number - (len(names) - 1) / 2) * thickness,
            values,
            thickness,
            xerr=errors,
            error_kw={"elinewidth": 0.9},
            color=style.COLOURS[colour],
            label=_BAR_LABELS.get(name),
        )
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, [style.text(name) for name in block["parameter"].values])
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=_AXIS_LABELS[method])
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    if method == "morris":
        axes.locator_params(axis="x", nbins=4)
    else:
        low, high = axes.get_xlim()
        axes.set_xlim(min(low, -1 if method == "prcc" else 0), max(high, 1))
