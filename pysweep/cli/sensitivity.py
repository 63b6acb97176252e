"""Say which parameters matter, from a finished sweep.

A Sobol design or a full grid gives shares of variance, a Morris design gives elementary effects,
and a Latin hypercube or random sample gives partial rank correlations.
"""

from __future__ import annotations

import argparse
from pathlib import Path

EXAMPLE = "pysweep sensitivity results.nc --result deaths --plot indices.png -o indices.nc"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("file", type=Path, metavar="RESULTS.nc", help="a file from `pysweep run`")
    parser.add_argument(
        "--result",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="the results to analyse (default: the model's main results)",
    )
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="hold an axis at one of its values; may be repeated",
    )
    parser.add_argument(
        "--confidence",
        type=float,
        default=0.95,
        metavar="LEVEL",
        help="the level of the intervals (default: %(default)s)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="INDICES.nc", help="also save the indices as netCDF"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw them, as .png, .pdf or .svg"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the indices, and save and draw them on request."""
    import pysweep
    from pysweep.analysis.indices.files import check_output, save, select
    from pysweep.analysis.indices.table import format_table
    from pysweep.plot.files import check_path
    from pysweep.study.outputs import refuse_overwriting

    if arguments.plot:
        refuse_overwriting(arguments.plot, [arguments.file])
        check_path(arguments.plot)
    if arguments.output:
        check_output(arguments.output)
    with pysweep.open(arguments.file) as dataset:
        chosen = select(dataset, arguments.at)
        indices = pysweep.sensitivity(chosen, arguments.result, confidence=arguments.confidence)
    if arguments.output:
        save(indices, arguments.output)
    if arguments.plot:
        pysweep.plot.save(pysweep.plot.sensitivity(indices), arguments.plot)
    # Last, so that a reader who leaves early, as `head` does, costs no file.
    print(format_table(indices))
    return 0
