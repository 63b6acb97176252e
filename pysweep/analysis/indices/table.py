"""Sensitivity indices as text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError

_MAIN_INDICES = {
    "sobol": ("first_order", "total_order"),
    "grid": ("first_order", "total_order"),
    "morris": ("mu_star", "sigma"),
    "prcc": ("prcc",),
}
_INDEX_DIMS = ("result", "parameter", "other")
#: A share of the variance below this is no finding. It is near the last digit that is printed.
LEAST_SHARE = 1e-3
NO_PAIRS = "no interaction of two parameters stands out from the noise"
_MOST_PAIRS = 3
_MOST_BLOCKS = 60


def main_indices(indices: xr.Dataset) -> tuple[str, ...]:
    """The indices that sum a parameter up, for the method that made `indices`."""
    method = getattr(indices, "attrs", {}).get("method")
    if method not in _MAIN_INDICES:
        raise InputError("this holds no indices. Pass the dataset that pysweep.sensitivity gives.")
    return _MAIN_INDICES[method]


def blocks(indices: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Split into one result at one place each: a heading, and the indices by falling importance.

    The parameters that do not matter come last, and are not ranked among themselves.
    """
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
        importance = np.where(matters(block), abs(block[ranked_by].values), 0)
        yield heading, block.isel(parameter=np.argsort(-importance, stable=True))


def matters(block: xr.Dataset) -> NDArray[np.bool_]:
    """For each parameter of one of `blocks`, whether its effect is more than noise."""
    if "prcc" in block:
        return np.asarray(block["prcc_low"] * block["prcc_high"] > 0)
    if "mu_star" in block:
        # An elementary effect is in the result's units, so its square compares with a variance.
        return np.asarray(block["mu_star"] ** 2 >= LEAST_SHARE * block["mu_star"].max() ** 2)
    return np.asarray(block["total_order"] >= LEAST_SHARE)


def is_constant(block: xr.Dataset) -> bool:
    """Whether the result of one of `blocks` does not vary, and so has no indices."""
    return bool(block[main_indices(block)[0]].isnull().all())


def strongest_pairs(block: xr.Dataset) -> dict[str, xr.Dataset]:
    """The few largest interactions in one of `blocks`, by names such as "R0 x C0".

    Both parameters must matter, as a pair's share is part of the total of each. An estimate must
    also lie clear of 0, by an interval that is widened for the number of pairs (Bonferroni).
    """
    if "second_order" not in block:
        return {}
    pairs = {
        f"{one} x {other}": block.sel(parameter=one, other=other)
        for one, other in itertools.combinations(block["parameter"].values[matters(block)], 2)
    }
    shares = {name: float(pair["second_order"]) for name, pair in pairs.items()}
    noise = dict.fromkeys(pairs, 0.0)
    if pairs and "second_order_low" in block:
        tail, quantile = (1 - block.attrs["confidence"]) / 2, NormalDist().inv_cdf
        widening = quantile(tail / len(pairs)) / quantile(tail)
        noise = {n: widening * (shares[n] - float(p["second_order_low"])) for n, p in pairs.items()}
    clear = [name for name in pairs if shares[name] >= max(noise[name], LEAST_SHARE)]
    return {name: pairs[name] for name in sorted(clear, key=lambda n: -shares[n])[:_MOST_PAIRS]}


def has_pairs(block: xr.Dataset) -> bool:
    """Whether interactions were estimated at all."""
    return "second_order" in block and block.sizes["parameter"] > 1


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
    return [["strongest pairs", "second_order"], *rows] if rows else [[NO_PAIRS]] * has_pairs(block)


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
