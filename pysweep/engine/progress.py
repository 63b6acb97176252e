"""Shows the points solved, the rate and the time left, on standard error."""

from __future__ import annotations

import contextlib
import sys
import time

from tqdm import tqdm

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:,}/{total:,} [{rate_noinv_fmt}, {remaining} left]"
_LINE = "{desc}: {percentage:3.0f}% {n:,}/{total:,} [{elapsed}, {rate_noinv_fmt}, {remaining} left]"
#: Unless progress is asked for, a sweep that ends sooner shows none.
_QUIET_SECONDS = 2.0
#: In a log, lines come at this pace at first, and ever more rarely in a long run.
_FIRST_LINE_SECONDS = 5.0


class Progress:
    """A bar on a terminal or in a notebook, and a line now and then in a log."""

    def __init__(
        self, label: str, done: int, total: int, show: bool | None, unit: str = "points"
    ) -> None:
        self._start = time.monotonic()
        self._label, self._initial, self._done, self._total = label, done, done, total
        self._is_live = sys.stderr is not None and (
            sys.stderr.isatty() or "ipykernel" in sys.modules
        )
        self._next_time = {True: 0.0, None: _QUIET_SECONDS, False: float("inf")}[show]
        self._unit = unit
        self._rate: float | None = None
        self._drawn: int | None = None

    def advance(self, count: int) -> None:
        """Count so many as done; call it with 0 to keep the clock moving."""
        self._done += count
        elapsed = time.monotonic() - self._start
        if count:  # Or the rate would sag between blocks.
            self._rate = (self._done - self._initial) / elapsed
        if elapsed >= self._next_time:
            pause = 0.2 if self._is_live else max(_FIRST_LINE_SECONDS, elapsed / 10)
            self._next_time = elapsed + pause
            self._draw("\r" if self._is_live else "\n")

    def close(self) -> None:
        """Show the final count, if anything was shown."""
        if self._drawn is not None and (self._is_live or self._drawn != self._done):
            self._draw("\n")

    def _draw(self, end: str) -> None:
        text = tqdm.format_meter(
            self._done,
            self._total,
            time.monotonic() - self._start,
            ncols=79 if self._is_live else None,
            prefix=self._label,
            ascii=True,
            unit=f" {self._unit}",
            unit_scale=True,
            rate=self._rate,
            initial=self._initial,
            bar_format=_BAR if self._is_live else _LINE,
        )
        self._drawn = self._done
        # A closed terminal or a full disk under the log must not end the sweep.
        with contextlib.suppress(OSError, ValueError):
            print(text, end=end, file=sys.stderr, flush=True)
