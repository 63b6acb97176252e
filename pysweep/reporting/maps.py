"""The data behind the map: every input and result of the points that the page holds."""

from __future__ import annotations

import json
from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr

from pysweep.analysis.robustness.comparison import looks_of
from pysweep.model.base import Model
from pysweep.model.results import POLICY
from pysweep.models.declarations import OBJECTIVE
from pysweep.models.model import FileModel
from pysweep.reporting import content, points, words
from pysweep.study.sampling import SAMPLE

#: With more labels than this, scattered points are first mapped by their values.
_MOST_LABELS_ON_AN_AXIS = 60
_POPULATIONS = ("population", "N")
_PAPER_COUNTS = ("deaths", "peak_critical")
_UNITS_OF_COUNTS = ("1", "people", "persons")
#: A model file does not say which results count people. Shares and ratios stay below this.
_LEAST_COUNT = 20


def bytes_per_point(dataset: xr.Dataset) -> float:
    """An upper bound on what each point adds to the page. Short axes add next to nothing."""
    size = (4 * len(points.point_results(dataset)) + 1) * 4 / 3
    for name, values in points.varying_inputs(dataset).items():
        if values.size > 1_000 and not points.is_axis(dataset, name):
            size += _label_bytes(values) if points.is_label(values) else 8 * 4 / 3
    return size


def map_data(
    model: Model, shown: xr.Dataset, ranges: content.Ranges, foremost: Sequence[str]
) -> dict[str, Any]:
    """Describe `shown`, which is already thinned, to the scripts of the page.

    A sample's map opens over the `foremost` inputs.
    """
    dims, inputs = points.point_dims(shown), points.varying_inputs(shown)
    main, results = words.main_results(model, shown), points.point_results(shown)
    statuses = {
        status.value: {"name": status.name, "colour": colour}
        for status, colour in content.STATUS_COLOURS.items()
    }
    population = next((name for name in _POPULATIONS if name in shown.coords), "")
    is_replay = points.is_replay(shown) and POLICY.name in dims
    return {
        "dims": [{"name": str(dim), "size": shown.sizes[dim]} for dim in dims],
        "inputs": [_input(shown, name, values) for name, values in inputs.items()],
        "results": [
            {
                "name": name,
                "meaning": words.result_label(name, results[name]),
                "isMain": name in main,
                "isCount": _is_count(model, name, results[name], ranges[name][1]),
                "values": content.packed(results[name]),
            }
            for name in dict.fromkeys([*main, *results])
            if not points.is_filler(name, ranges[name][0])
        ],
        "digits": words.known_digits(shown),
        "status": content.packed(shown.status, "int8"),
        "statuses": statuses,
        "population": (
            _input(shown, population, shown[population].variable)
            if population and set(shown[population].dims) <= set(dims)
            else None
        ),
        "policies": (
            {
                "dim": dims.index(POLICY.name),
                "colours": [look["color"] for look in looks_of(shown).values()],
            }
            if is_replay
            else None
        ),
        "tradeOff": _trade_off(model, shown),
        "rows": row_label(shown),
        **_opening_axes(model, shown, foremost),
    }


def row_label(shown: xr.Dataset) -> str | None:
    """The labels, such as those of regions, that each get a row in a table."""
    for name, values in points.varying_inputs(shown).items():
        is_policy = name == POLICY.name and points.is_replay(shown)
        if points.is_label(values) and values.ndim == 1 and values.size > 1 and not is_policy:
            return name
    return None


def _is_count(model: Model, name: str, values: xr.Variable, highest: float) -> bool:
    if not model.text:
        return name in _PAPER_COUNTS
    is_own = name != OBJECTIVE.name and name.partition("[")[0] in model.summaries
    return is_own and values.attrs.get("units") in _UNITS_OF_COUNTS and highest >= _LEAST_COUNT


def _trade_off(model: Model, shown: xr.Dataset) -> dict[str, Any] | None:
    if not (dim := points.trade_off_dim(shown)):
        return None
    assert isinstance(model, FileModel)
    return {
        "dim": points.point_dims(shown).index(dim),
        "gaps": model.declared.free_name("jump_weight"),
    }


def _opening_axes(model: Model, shown: xr.Dataset, foremost: Sequence[str]) -> dict[str, Any]:
    """Without `y`, the result itself is drawn upwards."""
    if points.trade_off_dim(shown) and (name := model.tradeoff["against"].lstrip("-")) in shown:
        return {"x": name, "y": None}
    choices = [name for dim in points.point_dims(shown) for name in _first_choices(shown, dim)]
    if SAMPLE in shown.dims:
        choices = [*(name for name in foremost if name in choices), *choices]
    x, y, *_ = [*dict.fromkeys(choices), None, None]
    return {"x": x, "y": None if points.is_replay(shown) or x == row_label(shown) else y}


def _label_bytes(labels: xr.Variable) -> float:
    # The page spells `<`, `>`, `&` and `'` with six characters each, as JSON does any but ASCII.
    spelt = (json.dumps(content.shortened(label)) for label in labels.values.flat)
    return max(len(text) + 2 + 5 * sum(map(text.count, "<>&'")) for text in spelt)


def _input(shown: xr.Dataset, name: str, values: xr.Variable) -> dict[str, Any]:
    described: dict[str, Any] = {
        "name": name,
        "meaning": content.meaning(values),
        "label": words.input_label(name, values),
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
