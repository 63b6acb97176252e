"""Write results as a tidy CSV table.

Each point is a row, with its inputs, its status and its results. A label that a spreadsheet
would take for a formula gets an apostrophe in front.
"""

from __future__ import annotations

import argparse
import contextlib
import os
from pathlib import Path

from pysweep.cli.streams import discard_output, utf8_output
from pysweep.errors import InputError

EXAMPLE = "pysweep export results.nc -o results.csv --variables deaths intervention_cost"

_OTHER_FORMATS = frozenset(
    {"xlsx", "xlsm", "xlsb", "xls", "ods", "numbers", "tsv", "json", "xml", "html", "htm", "pdf"}
    | {"nc", "nc4", "h5", "hdf5", "zarr", "parquet", "feather", "arrow", "npy", "npz", "pkl"}
    | {"mat", "rds", "rdata", "dta", "sav", "sqlite", "db", "gz", "bz2", "xz", "zst", "zip"}
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("results", metavar="RESULTS.nc", help="the output of `pysweep run`")
    parser.add_argument(
        "-o", "--output", metavar="TABLE.csv", help="where to write (default: standard output)"
    )
    parser.add_argument(
        "--variables",
        nargs="+",
        default=[],
        metavar="NAME",
        help="the results to write (default: all that have one number a point)",
    )
    parser.add_argument(
        "--trajectories",
        action="store_true",
        help="write the stored trajectories, with a row for each point and time",
    )
    parser.add_argument("--fixed", action="store_true", help="add the fixed parameters as columns")
    parser.add_argument(
        "--start-date", metavar="DATE", help="the date of day 0, in place of any in the results"
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the table."""
    from pysweep.reporting import files, tidy
    from pysweep.study.outputs import refuse_overwriting

    refuse_overwriting(arguments.output, [arguments.results])
    output = Path(arguments.output or "-")
    if output.suffix[1:].lower() in _OTHER_FORMATS:
        raise InputError(
            f"export writes CSV, but {output} names another format. Give a name that ends in .csv, "
            "which spreadsheets open too."
        )
    destination = (
        contextlib.nullcontext(utf8_output())
        if arguments.output in (None, "-")
        else files.replacing(Path(os.path.expanduser(arguments.output)), (".csv",))
    )
    try:
        with files.reading(arguments.results) as dataset, destination as file:
            tidy.write_csv(
                dataset,
                file,
                variables=arguments.variables,
                trajectories=arguments.trajectories,
                fixed=arguments.fixed,
                start_date=arguments.start_date,
            )
            file.flush()
    except BrokenPipeError:
        discard_output()
    return 0
