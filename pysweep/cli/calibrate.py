"""Fit the model to published case counts.

Fits the growth rate between two dates, derives the parameters that follow from it, and prints
them as a [fixed] table for a study file. With --model icu, also estimates the state today.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Mapping
from typing import Any

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.paper.calibration.assumptions import ASSUMPTIONS, STATE_ASSUMPTIONS

EXAMPLE = (
    "pysweep calibrate cases.csv --column cases --start 2020-03-01 --stop 2020-03-15 \\\n"
    "      --where region=North --population 2.4e6 --plot fit.png"
)

_FILE_OPTIONS = (
    "column", "daily", "sum_rows", "count_rows", "date_column", "day_first", "date_format", "weeks",
    "decimal", "sheet", "encoding",
)  # fmt: skip
_OPTIONS = (
    "start", "stop", "growth_rate", "day_zero", "rate_from", "model", "today", "hospital_column",
    "icu_column", "hospital_includes_icu", *ASSUMPTIONS, *STATE_ASSUMPTIONS,
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `pysweep calibrate`."""
    parser.add_argument("file", nargs="?", metavar="FILE", help="case counts: CSV, TSV or xlsx")
    parser.add_argument("--start", metavar="DATE", help="first day of the fit, as 2020-03-01")
    parser.add_argument("--stop", metavar="DATE", help="last day of the fit")
    parser.add_argument("--growth-rate", metavar="X", help="a rate per day, in place of FILE")
    parser.add_argument(
        "--rate-from",
        choices=("totals", "daily"),
        help="the fit to rest on (default: totals, unless most are from an earlier wave)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of TOML")
    parser.add_argument("--plot", metavar="IMAGE", help="draw the fit, as PNG, PDF or SVG")
    add_file_arguments(parser)
    assumptions = parser.add_argument_group("assumptions")
    _add_numbers(assumptions, ASSUMPTIONS)
    assumptions.add_argument(
        "--day-zero", metavar="DATE", help="date of the model's day 0 (default: --start)"
    )
    state = parser.add_argument_group("the state today")
    state.add_argument("--model", metavar="NAME", help="icu: its parameters, with the state today")
    state.add_argument("--today", metavar="DATE", help="default: the last day of the counts")
    state.add_argument("--hospital-column", metavar="NAME", help="patients in general wards")
    state.add_argument("--icu-column", metavar="NAME", help="patients in intensive care")
    state.add_argument(
        "--hospital-includes-icu",
        action="store_const",
        const=True,
        help="the count of hospital patients includes those in intensive care",
    )
    _add_numbers(state, STATE_ASSUMPTIONS)


def _add_numbers(group: Any, parameters: Mapping[str, Parameter]) -> None:
    for name, parameter in parameters.items():
        default = "" if parameter.default is None else f" (default: {parameter.default:.3g})"
        option = f"--{name.replace('_', '-')}"
        group.add_argument(option, metavar="X", help=parameter.long_name + default)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a file of case counts."""
    group = parser.add_argument_group("reading the file")
    group.add_argument("--column", metavar="NAME", help="the counts, by name or by position from 1")
    group.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep only these rows; may be repeated",
    )
    group.add_argument(
        "--sum", action="store_true", dest="sum_rows", help="add up rows that share a date"
    )
    group.add_argument("--count-rows", action="store_true", help="each row is one case")
    for name, (yes, yes_help), (no, no_help) in (
        (
            "daily",
            ("--daily", "the counts are new cases per day or week"),
            ("--cumulative", "the counts are running totals, even if they often fall"),
        ),
        (
            "day_first",
            ("--day-first", "01/03/2020 is 1 March"),
            ("--month-first", "01/03/2020 is 3 January"),
        ),
    ):
        pair = group.add_mutually_exclusive_group()
        pair.add_argument(yes, action="store_const", const=True, dest=name, help=yes_help)
        pair.add_argument(no, action="store_const", const=False, dest=name, help=no_help)
    group.add_argument(
        "--date-column",
        metavar="NAME",
        help="the dates, or YEAR,MONTH,DAY or YEAR,WEEK",
    )
    group.add_argument(
        "--weeks", metavar="SYSTEM", help="numbered weeks are iso, or the US CDC's mmwr"
    )
    group.add_argument("--date-format", metavar="FORMAT", help="an unusual spelling, as %%Y/%%j")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="if not Unicode or Windows-1252")


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_cases` from the options of `add_file_arguments`."""
    where: dict[str, list[str]] = {}
    for condition in arguments.where or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition} has no value. Write --where COLUMN=VALUE.")
        where.setdefault(column.strip(), []).append(value)
    return {name: getattr(arguments, name) for name in _FILE_OPTIONS} | {"where": where}


def run(arguments: argparse.Namespace) -> int:
    """Calibrate, print the result, and draw it if asked."""
    from pysweep.paper.calibration.derive import calibrate

    if arguments.plot:
        from pysweep import plot
        from pysweep.plot.files import check_path
        from pysweep.study.outputs import refuse_overwriting

        check_path(arguments.plot)
        refuse_overwriting(arguments.plot, [arguments.file])
    options = {name: getattr(arguments, name) for name in _OPTIONS} | file_options(arguments)
    calibration = calibrate(arguments.file, **options)
    if arguments.plot:
        plot.save(plot.growth_fit(calibration), arguments.plot)
    if arguments.json:
        print(json.dumps(calibration.to_dict(), indent=2))
    else:
        print(calibration.to_toml(), end="")
    return 0
