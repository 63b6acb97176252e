"""Puts the report's page together."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray as xr

from pysweep.catalog import model_of
from pysweep.extras import require
from pysweep.models.description import describe
from pysweep.reporting import content, failures, files, maps, plans, points, thinning
from pysweep.reporting.overview import overview_section
from pysweep.reporting.robustness import robustness_section
from pysweep.reporting.sensitivity import sensitivity_section
from pysweep.statuses import Status
from pysweep.study.outputs import refuse_overwriting

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("common.js", "points.js", "map.js", "plan.js", "controls.js", "main.js")

# Plotly takes 5 MB. With these, a page stays under 15 MB whatever the size of the file.
_DATA_BYTES = 8_400_000
_MAP_BYTES = 6_400_000
_UNTITLED = "pysweep results"
_LONGEST_RECORD = 20_000
_RECORDED = ("pysweep_version", "cpu_level", "history", "references")


def report(results: files.Results, output: str | os.PathLike[str]) -> Path:
    """Write one self-contained web page about a sweep, and return its path.

    `results` is a dataset or the path of a result file, finished or not. The page works offline.
    It needs the `report` extra.
    """
    refuse_overwriting(output, [results])
    template = _template()
    plotly_js = require("plotly.offline", "report").get_plotlyjs()
    path = Path(os.path.expanduser(output))
    with files.reading(results) as dataset, files.replacing(path, (".html", ".htm")) as file:
        file.write(template.render(plotly_js=plotly_js, **_contents(dataset)))
    return path


def _template() -> Any:
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    assets = {"styles": _asset("page.css"), "scripts": [_asset(name) for name in _SCRIPTS]}
    return environment.from_string(_asset("page.html"), globals=assets)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _contents(original: xr.Dataset) -> dict[str, Any]:
    """Everything that the template shows."""
    dataset = points.with_row_numbers(original.assign(status=original.status.compute()))

    point_bytes = maps.bytes_per_point(dataset)
    positions = thinning.choose_positions(dataset, int(_MAP_BYTES / point_bytes))
    thinned = dataset.isel(positions)
    shown = points.with_a_point_per_policy(thinned)
    spare_bytes = _DATA_BYTES - point_bytes * thinned.status.size
    plan_data = plans.plan_data(shown, spare_bytes)

    analyses = [robustness_section(dataset), sensitivity_section(dataset)]
    sections = [failures.status_section(dataset), *filter(None, analyses)]
    counts = failures.status_counts(dataset)
    record = {name: dataset.attrs.get(name) for name in _RECORDED}
    record["tolerance"] = points.settings(dataset).get("tolerance")
    model, title = model_of(dataset), dataset.attrs.get("title") or _UNTITLED
    return {
        "title": content.shortened((title == _UNTITLED and model.title) or title, 300),
        "model": content.shortened(describe(model), _LONGEST_RECORD) if model.text else "",
        "total": dataset.status.size,
        "counts": counts,
        "is_replay": points.is_replay(dataset),
        "varied": [
            name
            for name, values in points.varying_inputs(dataset).items()
            if values.size > 1 and not points.is_row_number(name, values)
        ],
        "pending": counts.get(Status.pending, 0),
        "thinning": thinning.describe(dataset, positions),
        "plan_note": plan_data.pop("note"),
        "sections": sections,
        "overview": overview_section(points.with_a_point_per_policy(dataset)),
        "record": {name: content.shortened(text, 500) for name, text in record.items() if text},
        "study": content.shortened(dataset.attrs.get("study", ""), _LONGEST_RECORD),
        "data": {"map": maps.map_data(shown), "plans": plan_data},
    }
