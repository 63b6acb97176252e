"""The solver's log of one point's Newton iterations; docs/method.md explains the columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_LAYOUT = "{:>9} {:>5} {:>7} {:>8} {:>9} {:>9} {:>8} {:>8} {:>9} {:>8} {:>8}"
_HEADINGS = "iteration route segment progress intervals P step_1 step_2 remainder estimate ratio"


class Iteration(NamedTuple):
    """A row of the kernel's trace, in the order of fsrc/paper/continuation/tracing.f90."""

    route: float
    segment: float
    segments: float
    progress: float
    intervals: float
    P: float
    first_step: float
    second_step: float
    remainder: float
    conjugate_point: float
    #: These two are NaN unless Newton's method has converged at the wanted point.
    error_estimate: float
    error_ratio: float


def trace_lines(iterations: Iterable[Iteration]) -> Iterator[str]:
    """A heading, and a line for each iteration."""
    yield _LAYOUT.format(*_HEADINGS.split())
    for number, each in enumerate(iterations, 1):
        errors = (each.error_estimate, each.error_ratio)
        line = _LAYOUT.format(
            number,
            int(each.route),
            f"{each.segment:.0f}/{each.segments:.0f}",
            f"{each.progress:.4f}",
            int(each.intervals),
            f"{each.P:.3e}",
            *(f"{step:.1e}" for step in (each.first_step, each.second_step, each.remainder)),
            *("-" if math.isnan(error) else f"{error:.2e}" for error in errors),
        )
        yield line + ("  conjugate point" if each.conjugate_point else "")
