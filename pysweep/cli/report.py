"""Write one self-contained web page about a sweep.

The page works offline, and needs only a browser. The sweep may be unfinished.
"""

from __future__ import annotations

import argparse
from pathlib import Path

EXAMPLE = "pysweep report results.nc -o results.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("results", metavar="RESULTS.nc", help="the output of `pysweep run`")
    parser.add_argument(
        "-o", "--output", metavar="PAGE.html", help="where to write (default: RESULTS.html)"
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the page and print its path."""
    from pysweep.reporting.page import report

    results = Path(arguments.results)
    print(report(results, arguments.output or results.parent / f"{results.stem}.html"))
    return 0
