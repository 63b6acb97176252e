"""The pieces of which the page is made, and how numbers and users' text go into them."""

from __future__ import annotations

import base64
import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pysweep.drawing.style import COLOURS, UNIT_NAMES
from pysweep.model.parameters import AUTO
from pysweep.statuses import Status

LONGEST_LABEL = 80

#: None but the first occurs in the map's colour scale, beside which it is never drawn.
STATUS_COLOURS = {
    Status.converged: COLOURS["blue"],
    Status.pending: "#D9D9D9",
    Status.no_epidemic: COLOURS["grey"],
    Status.invalid_combination: COLOURS["black"],
    Status.beyond_fold: COLOURS["purple"],
    Status.horizon_too_short: COLOURS["orange"],
    Status.not_converged: COLOURS["vermilion"],
    Status.infeasible: "#8C564B",
}

#: Plotly's `data` and `layout`, and a `caption`.
Figure = dict[str, Any]
#: The lowest and the highest value of each result.
Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Table:
    """A table of text; the columns at the positions in `numeric` are aligned to the right."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    note: str = ""
    #: Whether only the caption shows until the reader opens it.
    folded: bool = False


@dataclass(frozen=True)
class View:
    """Figures and tables that are shown together."""

    name: str = ""
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A part of the page. Of several `views`, the reader picks one in a menu named `menu`."""

    key: str
    heading: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    views: Sequence[View] = ()
    menu: str = ""
    folded: bool = False
    #: Sentences for the opening of the page.
    findings: Sequence[str] = ()


def number(value: float, digits: int = 5) -> str:
    """A number as people write it: 30,000 or 0.31 or 2.41e-07, and a dash for NaN."""
    if math.isnan(value):
        return "\N{EN DASH}"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def result(value: float, digits: int) -> str:
    """A number with no more than its known digits, such as 424,000."""
    return number(rounded(value, digits))


def percent(share: float) -> str:
    """To two digits, or to as many more as keep "nearly all" from reading as 100%."""
    digits = next((n for n in range(2, 8) if rounded(share, n) != 1), 2)
    return f"{number(rounded(100 * share, digits), 8)}%"


def span(low: float, high: float) -> str:
    """Such as "2 to 4", or one number if both ends read the same."""
    return " to ".join(dict.fromkeys((cell(float(low)), cell(float(high)))))


def range_of(values: xr.Variable | xr.DataArray, digits: int = 6) -> str:
    """The span of an input, which is NaN where it was left to the solver."""
    flat = np.ravel(values)
    text = span(*(rounded(end.reduce(flat), digits) for end in (np.fmin, np.fmax)))
    return f"{text} or {AUTO}" if text != AUTO and np.isnan(flat).any() else text


def in_words(parts: Sequence[str], most: int = 6) -> str:
    """Such as "a, b and c". Semicolons part those that have commas of their own."""
    if len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1} more"]
    comma = "; " if any(", " in part for part in parts) else ", "
    last = "; and " if comma == "; " else " and "
    return last.join(filter(None, (comma.join(parts[:-1]), *parts[-1:])))


def shortened(text: object, length: int = LONGEST_LABEL) -> str:
    """`text`, cut off with an ellipsis if it is longer than `length`."""
    whole = str(text)
    return whole if len(whole) <= length else whole[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"


def cell(value: Any) -> str:
    """An input's number or label, for a table. NaN stands for a value left to the solver."""
    if not isinstance(value, float | np.number):
        return shortened(value)
    return AUTO if np.isnan(value) else number(float(value), 6)


def chart_text(text: object) -> str:
    """Escape a label, as Plotly would obey the tags in it."""
    return html.escape(shortened(text), quote=False)


def meaning(values: xr.Variable | xr.DataArray) -> str:
    """A variable's long name, with its units if it has any."""
    units = str(values.attrs.get("units", "1"))
    units = UNIT_NAMES.get(units, units)
    return shortened(f"{values.attrs.get('long_name', '')}{f' ({units})' if units else ''}", 200)


def is_logarithmic(values: ArrayLike) -> bool:
    """Whether positive numbers span a wide range, and more evenly on a logarithmic scale."""
    ordered = np.unique(values)
    ordered = ordered[np.isfinite(ordered)]
    if len(ordered) < 3 or ordered[0] <= 0 or ordered[-1] < 4 * ordered[0]:
        return False
    low, middle, high = ordered[0], np.median(ordered), ordered[-1]
    return bool(abs(middle - math.sqrt(low * high)) < abs(middle - (low + high) / 2))


def packed(values: ArrayLike, dtype: str = "float32") -> dict[str, str]:
    """An array in row-major order, for `unpack` in the page's scripts."""
    with np.errstate(over="ignore"):
        array = np.asarray(values).astype(np.dtype(dtype).newbyteorder("<"))
    return {"dtype": dtype, "base64": base64.b64encode(array.tobytes()).decode("ascii")}


def listed(values: ArrayLike) -> list[Any]:
    """Numbers for a figure, with the null of JSON for NaN."""
    array = np.asarray(values, dtype=float)
    return list(np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist())


def figure(title: str, traces: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """A figure under a caption that is taken as plain text."""
    return {"caption": shortened(title, 200), "data": list(traces), "layout": layout}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """The layout of an axis whose title is taken as plain text."""
    return {"title": {"text": chart_text(title)}, **settings}


def label_axis(labels: Sequence[object], longest: int = 30, **settings: Any) -> dict[str, Any]:
    """An axis with `labels` at 0, 1, ..., which Plotly would otherwise merge or read as dates."""
    ticks = [chart_text(shortened(label, longest)) for label in labels]
    return {"tickvals": list(range(len(ticks))), "ticktext": ticks, "zeroline": False, **settings}
