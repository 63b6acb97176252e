"""The command line of a benchmark, and its table of ratios beside their targets."""

from __future__ import annotations

import argparse
import os
import platform
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

import pysweep
from pysweep.kernel.extension import cpu_level

Taken = TypeVar("Taken")


@dataclass(frozen=True)
class Line:
    work: str
    measured: str
    target: str
    met: bool


def at_least(work: str, ratio: float, target: float) -> Line:
    return Line(
        work, f"{ratio:.{1 if ratio >= 10 else 2}f} x", f"at least {target:g} x", ratio >= target
    )


def note(text: str) -> None:
    print(f"  {text}", flush=True)


def hardware() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = cpu_info.exists() and re.search(r"model name\s*: (.*)", cpu_info.read_text())
    packages = ", ".join(f"{name} {version(name)}" for name in ("scipy", "casadi", "numba"))
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {cpu_level()}; "
        f"Python {platform.python_version()}, pysweep {pysweep.__version__}, {packages}"
    )


def run_rows(
    description: str | None,
    known: Sequence[Callable[[Taken], Iterator[Line]]],
    measurements: Callable[[float, int], Taken],
    peer_points: int,
) -> int:
    """Run the rows that the command line names, print the table, and return the exit code."""
    rows = {row.__name__: row for row in known}
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of: {', '.join(rows)}")
    parser.add_argument("--size", type=float, default=1, help="share of the points (default: 1)")
    parser.add_argument(
        "--peer-points",
        type=int,
        default=peer_points,
        help=f"points that each peer solves (default: {peer_points})",
    )
    arguments = parser.parse_args()
    if unknown := [row for row in arguments.rows if row not in rows]:
        parser.error(f"unknown row {unknown[0]!r}; choose from: {', '.join(rows)}")
    if not (arguments.size > 0 and arguments.peer_points > 0):
        parser.error("--size and --peer-points must be positive")

    taken, lines = measurements(arguments.size, arguments.peer_points), []
    with threadpool_limits(1):
        for row in arguments.rows or rows:
            print(row, flush=True)
            lines += rows[row](taken)

    print(f"\n{hardware()}")
    if arguments.size != 1:
        print(f"Run at {arguments.size:g} of the full size, for which the targets are meant.")
    width = max(len(line.work) for line in lines)
    print(f"\n| {'Work':{width}} | Measured | Target          | Met |")
    print(f"|{'-' * (width + 2)}|---------:|-----------------|-----|")
    for line in lines:
        met = "yes" if line.met else "NO"
        print(f"| {line.work:{width}} | {line.measured:>8} | {line.target:15} | {met:3} |")
    return 0 if all(line.met for line in lines) else 1
