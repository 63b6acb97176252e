"""Sensitivity indices as text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from pysweep.errors import InputError

_MAIN_INDICES = {
    "sobol": ("first_order", "total_order"),
    "grid": ("first_order", "total_order"),
    "morris": ("mu_star", "sigma"),
    "prcc": ("prcc",),
}
_INDEX_DIMS = ("result", "parameter", "other")
_MOST_PAIRS = 3
_MOST_BLOCKS = 60


def main_indices(indices: xr.Dataset) -> tuple[str, ...]:
    """The indices that sum a parameter up, for the method that made `indices`."""
    method = getattr(indices, "attrs", {}).get("method")
    if method not in _MAIN_INDICES:
        raise InputError("this holds no indices. Pass the dataset that pysweep.sensitivity gives.")
    return _MAIN_INDICES[method]


def blocks(indices: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Split into one result at one place each: a heading, and the indices by falling importance."""
    ranked_by = "mu_star" if "mu_star" in indices else main_indices(indices)[-1]
    places = [str(dim) for dim in indices.dims if dim not in _INDEX_DIMS]
    dims = [*places, "result"] if "result" in indices.dims else places
    for position in np.ndindex(*(indices.sizes[dim] for dim in dims)):
        block = indices.isel(dict(zip(dims, position, strict=True)))
        if "parameter" not in block.dims:
            block = block.expand_dims("parameter").assign(
                result_mean=block["result_mean"].variable, result_sd=block["result_sd"].variable
            )
        place = ", ".join(f"{dim} = {_label(block[dim].item())}" for dim in places)
        heading = " at ".join(filter(None, (str(block["result"].item()), place)))
        yield heading, block.isel(parameter=np.argsort(-abs(block[ranked_by].values), stable=True))


def is_constant(block: xr.Dataset) -> bool:
    """Whether the result of one of `blocks` does not vary, and so has no indices."""
    return bool(block[main_indices(block)[0]].isnull().all())


def strongest_pairs(block: xr.Dataset) -> dict[str, xr.Dataset]:
    """The few largest interactions in one of `blocks`, by names such as "R0 x C0"."""
    if "second_order" not in block:
        return {}
    pairs = {
        f"{one} x {other}": block.sel(parameter=one, other=other)
        for one, other in itertools.combinations(block["parameter"].values, 2)
    }
    ranked = sorted(pairs, key=lambda name: -float(pairs[name]["second_order"]))
    return {name: pairs[name] for name in ranked[:_MOST_PAIRS]}


def format_table(indices: xr.Dataset) -> str:
    """One table for each result, with the most important parameter first."""
    names = ("mu_star", "mu", "sigma") if "mu" in indices else main_indices(indices)
    paragraphs = [str(indices.attrs["title"])]
    for heading, block in itertools.islice(blocks(indices), _MOST_BLOCKS):
        mean, sd = float(block["result_mean"]), float(block["result_sd"])
        if is_constant(block):
            paragraphs.append(f"{heading}: does not vary; it is {_rounded(mean)} throughout")
            continue
        rows = [["parameter", *names]]
        for parameter in block["parameter"].values:
            row = block.sel(parameter=parameter)
            rows.append([str(parameter), *(_cell(row, name) for name in names)])
        summary = f"{heading}: mean {_rounded(mean)}, standard deviation {_rounded(sd)}"
        pairs = _aligned(_pair_rows(block))
        paragraphs.append("\n".join([summary, *_aligned(rows), *pairs]))
    hidden = indices["result_mean"].size - _MOST_BLOCKS
    if hidden > 0:
        paragraphs.append(f"{hidden:,} more tables are left out; the dataset holds them all.")
    return "\n\n".join(paragraphs)


def _pair_rows(block: xr.Dataset) -> list[list[str]]:
    rows = [[name, _cell(pair, "second_order")] for name, pair in strongest_pairs(block).items()]
    return [["strongest pairs", "second_order"], *rows] if rows else []


def _cell(row: xr.Dataset, name: str) -> str:
    def write(value: xr.DataArray) -> str:
        return _rounded(float(value)) if "mu" in row else f"{float(value):z6.3f}"

    if f"{name}_low" not in row:
        return write(row[name])
    return f"{write(row[name])} [{write(row[f'{name}_low'])}, {write(row[f'{name}_high'])}]"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in itertools.zip_longest(*rows, fillvalue="")]
    return [
        "  " + "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    ]


def _rounded(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1e3 else f"{value:z.4g}"


def _label(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
