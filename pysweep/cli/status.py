"""Show how far a running, stopped or finished sweep has come."""

from __future__ import annotations

import argparse

EXAMPLE = "pysweep status quickstart.nc"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("output", metavar="OUT.nc", help="the output that the run was given")


def run(arguments: argparse.Namespace) -> int:
    """Print the sweep's state."""
    from pysweep.workflows.status import describe

    print(describe(arguments.output))
    return 0
