"""The data behind the map: every input and result of the points that the page holds."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

import xarray as xr

from pysweep.reporting import content, points

#: With more labels than this, scattered points are first mapped by their values.
_MOST_LABELS_ON_AN_AXIS = 60


def bytes_per_point(dataset: xr.Dataset) -> float:
    """An upper bound on what each point adds to the page. Short axes add next to nothing."""
    size = (4 * len(points.point_results(dataset)) + 1) * 4 / 3
    for name, values in points.varying_inputs(dataset).items():
        if values.size > 1_000 and not points.is_axis(dataset, name):
            size += _label_bytes(values) if points.is_label(values) else 8 * 4 / 3
    return size


def map_data(shown: xr.Dataset) -> dict[str, Any]:
    """Describe `shown`, which is already thinned, to the scripts of the page."""
    dims = points.point_dims(shown)
    inputs = points.varying_inputs(shown)
    x, y, *_ = [*(name for dim in dims for name in _first_choices(shown, dim)), None, None]
    return {
        "dims": [{"name": str(dim), "size": shown.sizes[dim]} for dim in dims],
        "inputs": [_input(shown, name, values) for name, values in inputs.items()],
        "results": [
            {"name": name, "meaning": content.meaning(values), "values": content.packed(values)}
            for name, values in points.point_results(shown).items()
        ],
        "status": content.packed(shown.status, "int8"),
        "statuses": {
            status.value: {"name": status.name, "colour": colour}
            for status, colour in content.STATUS_COLOURS.items()
        },
        "x": x,
        "y": y,
    }


def _label_bytes(labels: xr.Variable) -> float:
    # The page spells `<`, `>`, `&` and `'` with six characters each, as JSON does any but ASCII.
    spelt = (json.dumps(content.shortened(label)) for label in labels.values.flat)
    return max(len(text) + 2 + 5 * sum(map(text.count, "<>&'")) for text in spelt)


def _input(shown: xr.Dataset, name: str, values: xr.Variable) -> dict[str, Any]:
    described: dict[str, Any] = {
        "name": name,
        "meaning": content.meaning(values),
        "dims": [points.point_dims(shown).index(dim) for dim in values.dims],
    }
    if points.is_label(values):
        labels = [content.shortened(label) for label in values.values.flat]
        return described | {"labels": labels, "isAxis": values.ndim == 1}
    return described | {
        "values": content.packed(values, "float64"),
        "isAxis": points.is_axis(shown, name),
        "isRowNumber": points.is_row_number(name, values),
        "logarithmic": values.dtype.kind == "f" and content.is_logarithmic(values),
    }


def _first_choices(shown: xr.Dataset, dim: Hashable) -> list[str]:
    """The inputs along `dim` that make the most informative axes for the map as it opens."""
    if shown.sizes[dim] == 1:
        return []
    if points.is_axis(shown, dim):
        return [str(dim)]
    along = {n: v for n, v in points.varying_inputs(shown).items() if dim in v.dims}
    labels = [name for name, values in along.items() if points.is_label(values)]
    if labels and shown.sizes[dim] <= _MOST_LABELS_ON_AN_AXIS:
        return labels[:1]
    first_here = [n for n, v in along.items() if v.dtype.kind == "f" and v.dims[0] == dim]
    return first_here or list(along)[:1]
