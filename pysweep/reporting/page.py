"""Puts the report's page together."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import xarray as xr

from pysweep.catalog import model_of
from pysweep.errors import InputError
from pysweep.extras import require
from pysweep.model.results import POLICY
from pysweep.models.description import describe
from pysweep.reporting import (
    content,
    failures,
    files,
    maps,
    opening,
    plans,
    points,
    thinning,
    words,
)
from pysweep.reporting.assumptions import replay_paragraphs
from pysweep.reporting.margins import margin_section
from pysweep.reporting.overview import overview_section, result_ranges
from pysweep.reporting.robustness import robustness_section
from pysweep.reporting.sensitivity import sensitivity_of
from pysweep.statuses import Status
from pysweep.study.outputs import refuse_overwriting
from pysweep.study.sampling import SAMPLE

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("common.js", "points.js", "map.js", "plan.js", "regions.js", "controls.js", "main.js")

# Plotly takes 5 MB. With these, a page stays under 15 MB whatever the size of the file.
_DATA_BYTES = 8_400_000
_MAP_BYTES = 6_400_000
_UNTITLED = "pysweep results"
_LONGEST_RECORD = 20_000
#: A browser would break such a number at its minus sign.
_EXPONENT = re.compile(r"(-?[\d.]+e-\d+)")
_RESULTS_OF_A_DESIGN = 2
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
    environment.filters["around_exponents"] = _EXPONENT.split
    assets = {"styles": _asset("page.css"), "scripts": [_asset(name) for name in _SCRIPTS]}
    return environment.from_string(_asset("page.html"), globals=assets)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _contents(original: xr.Dataset) -> dict[str, Any]:
    """Everything that the template shows."""
    if points.is_replay(original) and POLICY.name not in original.coords:
        raise InputError("these results no longer name their policy. Select it without drop=True.")
    model = model_of(original)
    exact = points.with_row_numbers(original.assign(status=original.status.compute()))
    dataset = words.in_plain_words(model, exact)

    point_bytes = maps.bytes_per_point(dataset)
    positions = thinning.choose_positions(dataset, int(_MAP_BYTES / point_bytes))
    thinned = dataset.isel(positions)
    shown = _with_a_point_per_curve(thinned)
    spare_bytes = _DATA_BYTES - point_bytes * thinned.status.size
    plan_data = plans.plan_data(model, shown, spare_bytes)

    every = _with_a_point_per_curve(dataset)
    ranges, is_replay = result_ranges(every), points.is_replay(dataset)
    sensitivity, foremost = sensitivity_of(dataset)
    # What answers the question comes before the map, and the rest after it.
    is_design = SAMPLE in dataset.dims and not is_replay
    leading = [robustness_section(dataset), margin_section(dataset)]
    overview = overview_section(_with_a_point_per_curve(exact), ranges)
    trailing: list[content.Section | None] = [failures.status_section(dataset), overview]
    (leading if is_design else trailing).insert(0, sensitivity)
    findings = [] if is_replay else opening.result_findings(model, every, ranges)
    if is_design and foremost:
        findings = findings[:_RESULTS_OF_A_DESIGN]
    findings = [*_findings(leading), *findings, *_findings(trailing)]
    counts = failures.status_counts(dataset)
    record = {name: dataset.attrs.get(name) for name in _RECORDED}
    record["tolerance"] = points.settings(dataset).get("tolerance")
    title = dataset.attrs.get("title") or _UNTITLED
    if title == _UNTITLED:
        title = opening.default_title(model, dataset)
    return {
        "title": content.shortened(title, 300),
        "model_title": content.shortened(model.title, 300) if model.title != title else "",
        "asked": [
            opening.question(model, dataset),
            *(replay_paragraphs(model, dataset) if is_replay else ()),
        ],
        "symbols": opening.symbols(model, dataset),
        "found": findings + opening.status_findings(model, dataset),
        "caveat": opening.caveat(dataset),
        "model": content.shortened(describe(model), _LONGEST_RECORD) if model.text else "",
        "total": dataset.status.size,
        "counts": counts,
        "subject": "world" if is_replay else "run" if points.is_simulation(dataset) else "plan",
        "is_trade_off": bool(points.trade_off_dim(dataset)),
        "rows": maps.row_label(shown),
        "pending": counts.get(Status.pending, 0),
        "thinning": thinning.describe(dataset, positions),
        "plan_note": plan_data.pop("note"),
        "leading": list(filter(None, leading)),
        "trailing": list(filter(None, trailing)),
        "record": {name: content.shortened(text, 500) for name, text in record.items() if text},
        "study": content.shortened(dataset.attrs.get("study", ""), _LONGEST_RECORD),
        "data": {"map": maps.map_data(model, shown, ranges, foremost), "plans": plan_data},
    }


def _findings(sections: list[content.Section | None]) -> list[str]:
    return [text for section in sections if section for text in section.findings]


def _with_a_point_per_curve(dataset: xr.Dataset) -> xr.Dataset:
    return points.with_a_point_per_plan(points.with_a_point_per_policy(dataset))
