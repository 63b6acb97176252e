"""Calendar dates on an axis whose data are days."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAST_YEAR = 9_000


def with_dates(figure: Figure, start_date: datetime.date | None) -> Figure:
    """Mark each x axis with dates, if day 0 has one."""
    from matplotlib import dates, ticker

    if start_date is None:
        return figure
    origin = dates.date2num(start_date)
    for axes in figure.axes:
        first, last = axes.get_xlim()
        if start_date.year + last / 365 > _LAST_YEAR:
            continue
        ends: Any = dates.num2date([origin + first, origin + last])
        ticks = dates.AutoDateLocator(minticks=2, maxticks=6).tick_values(*ends)
        days = [tick - origin for tick in ticks if first <= tick - origin <= last and not tick % 1]
        labels = [f"{(x := dates.num2date(origin + day)).day} {x:%b}\n{x.year}" for day in days]
        axes.xaxis.set_major_locator(ticker.FixedLocator(days))
        axes.xaxis.set_major_formatter(ticker.FixedFormatter(labels))
        if axes.get_xlabel():
            axes.set_xlabel("date")
    return figure
