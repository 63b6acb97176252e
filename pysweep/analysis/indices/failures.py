"""Refuses results with gaps, and says how many there are and where."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pysweep.catalog import model_of
from pysweep.errors import InputError
from pysweep.statuses import Status

# A coordinate helps to locate the gaps if their range holds less than this share of its values.
_NARROW_SHARE = 0.9
_MOST_LABELS = 5


def refuse_gaps(dataset: xr.Dataset, results: Sequence[str]) -> None:
    """Raise an InputError if a point did not converge or lacks one of `results`."""
    if "status" in dataset:
        status = dataset["status"].compute()
        failed = int((status != Status.converged).sum())
        if failed:
            lines = [
                f"{failed:,} of {status.size:,} points failed or are unsolved. Dropping or filling "
                "them would bias the indices, so none are given."
            ]
            for kind, advice in model_of(dataset).statuses.items():
                points = status == kind
                if kind is not Status.converged and points.any():
                    lines += [f"  {kind.name}: {_locate(points)}", f"    {advice.remedy}"]
            lines.append("Mend these, or narrow the ranges so that they leave these points out.")
            raise InputError("\n".join(lines))
    for name in results:
        gaps = ~(abs(dataset[name].astype(float).compute()) < np.inf)
        if gaps.any():
            raise InputError(
                f"{name} has no finite value at {_locate(gaps)}\n"
                "Choose another result, or narrow the ranges so that they leave these points out."
            )


def _locate(points: xr.DataArray) -> str:
    """Say how many of `points` are true, in which ranges they lie, and which is the first."""
    varied = [str(name) for name, values in points.coords.items() if values.size > 1]
    ranges = []
    for name in varied:
        coordinate = points[name]
        touched = points.any([dim for dim in points.dims if dim not in coordinate.dims])
        values = coordinate.values
        ranges.append(_extent(name, values[touched.transpose(*coordinate.dims).values], values))
    narrow = [words for share, words in sorted(ranges) if share < _NARROW_SHARE]
    position = np.unravel_index(np.argmax(points.values), points.shape)
    first = points[position]
    example = ", ".join(f"{name} = {_show(first[name].values[()])}" for name in varied)
    count = int(points.sum())
    if count == 1:
        return f"1 point: {example or position}."
    place = f"all with {', '.join(narrow)}" if narrow else "spread over all ranges"
    return f"{count:,} points, {place}.\n    The first: {example or position}."


def _extent(name: str, touched: np.ndarray, values: np.ndarray) -> tuple[float, str]:
    """The share of a coordinate's values that the gaps span, and that span in words."""
    if values.dtype.kind not in "iuf" or np.isnan(touched).any():
        labels = list(dict.fromkeys(map(str, touched)))
        shown = ", ".join(labels[:_MOST_LABELS]) + (", ..." if len(labels) > _MOST_LABELS else "")
        return len(labels) / len(set(map(str, values.ravel()))), f"{name} in ({shown})"
    low, high = touched.min(), touched.max()
    share = float(np.mean((values >= low) & (values <= high)))
    if low == high:
        return share, f"{name} = {_show(low)}"
    return share, f"{name} from {_show(low)} to {_show(high)}"


def _show(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
