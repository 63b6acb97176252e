"""Solve one point and print its results.

Parameters that are not given take their defaults. Those below are the paper's; `pysweep model NAME`
lists those of another model. R0=3 may also be written --R0 3. A vector goes in brackets, as
share=[0.2,0.5,0.3].
"""

from __future__ import annotations

import argparse
import itertools
import json
import math
import sys
from collections.abc import Sequence
from typing import Any

from pysweep.catalog import find_model
from pysweep.errors import InputError
from pysweep.model.base import Model
from pysweep.model.parameters import Parameter
from pysweep.model.results import TIME

EXAMPLE = "pysweep solve R0=3 C0=20000 --plot plan.png"

_OPTIONS_WITH_VALUES = (
    "--start-date",
    "--schedule",
    "--model",
    "--plot",
    "--tolerance",
    "--within",
)
_SWITCHES = ("--json", "--help")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments, and list the parameters."""
    add = parser.add_argument
    add("parameters", nargs="*", metavar="NAME=VALUE", help="see the list above")
    add("--model", metavar="NAME_OR_FILE", help="a shipped model or a model file")
    add(
        "--within",
        action="append",
        metavar="NAME=LOW:HIGH",
        help="keep a model file's constraints for all these values; give it for each parameter",
    )
    add("--plot", metavar="FILE", help="draw the plan into a .png, .pdf or .svg file")
    add("--schedule", metavar="FILE.csv", help="write the plan as a table of days and levels")
    add("--start-date", metavar="DATE", help="the date of day 0, for the plot and the table")
    add("--tolerance", metavar="X", help="the relative error allowed in the main results")
    add("--json", action="store_true", help="print the results as JSON, in full precision")
    rows = (
        f"  {name:<26}{_text(parameter.default):<10}{parameter.long_name}"
        for name, parameter in find_model().parameters.items()
    )
    parser.description = "\n".join([parser.description or "", "parameters and defaults:", *rows])


def with_assignments_first(words: Sequence[str]) -> list[str]:
    """The arguments with each NAME=VALUE in front, and `--NAME VALUE` rewritten as one."""
    assignments, others, left = [], [], iter(words)
    for word in left:
        flag, equals, value = word.partition("=")
        own = [option for option in (*_OPTIONS_WITH_VALUES, *_SWITCHES) if option.startswith(flag)]
        if not word.startswith("-"):
            assignments.append(word)
        elif word.startswith("--") and not own:
            assignments.append(f"{flag[2:]}={value if equals else next(left, '')}")
        else:
            takes_value = len(own) == 1 and own[0] in _OPTIONS_WITH_VALUES and not equals
            others += [word, *itertools.islice(left, int(takes_value))]
    return assignments + others


def run(arguments: argparse.Namespace) -> int:
    """Solve the point."""
    from pysweep.reporting.points import elements
    from pysweep.study.outputs import refuse_overwriting
    from pysweep.workflows.solve import solve

    model = find_model(arguments.model)
    parameters = _parse(model, arguments.parameters)
    if arguments.within:
        model = model.within(_ranges(model, arguments.within))
    if arguments.plot is not None:
        from pysweep.plot.files import check_path

        check_path(arguments.plot)
        refuse_overwriting(arguments.plot, model.files)
    plan = solve(
        model=model,
        parameters=parameters,
        tolerance=arguments.tolerance,
        start_date=arguments.start_date,
    )
    if arguments.schedule is not None:
        from pysweep.reporting.schedules import write_schedule

        refuse_overwriting(arguments.schedule, model.files)
        write_schedule(plan, arguments.schedule)

    # A parameter that the solver can find comes first, whether it was found or given.
    names = sorted(model.results, key=lambda name: name not in model.parameters)
    results = {
        label: value
        for name in names
        if name in plan and TIME.name not in plan[name].dims
        for label, value in elements(plan[name], ()).items()
    }
    if arguments.json:
        numbers = {name: float(value) for name, value in results.items()}
        known = {name: None if math.isnan(value) else value for name, value in numbers.items()}
        print(json.dumps({"status": "converged", **known}, indent=2))
    else:
        print(f"{'status':<23}{'converged':>14}")
        for name, value in results.items():
            unit, meaning = value.attrs["units"], value.attrs["long_name"]
            remark = f"{'' if unit == '1' else unit:<4} {meaning * (meaning != name)}"
            print(f"{name:<23}{_text(float(value)):>14}  {remark}".rstrip())

    if arguments.plot is not None:
        from pysweep import plot

        plot.save(plot.plan(plan), arguments.plot)
    return 0


def _parse(model: Model, assignments: list[str]) -> dict[str, Any]:
    from pysweep.study.keys import match_name

    parameters: dict[str, Any] = {}
    for assignment in assignments:
        given, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(
                f"{assignment!r} is not NAME=VALUE. Write it like R0=3, with no spaces."
            )
        model.refuse_lacking([given])
        name = match_name("parameter", given, model.parameters)
        if name in parameters:
            raise InputError(f"{name} is given twice. Keep one, or use `pysweep run` for a sweep.")
        parameters[name] = _value(model.parameters[name], value)
    return parameters


def _ranges(model: Model, assignments: list[str]) -> dict[str, list[str]]:
    from pysweep.study.keys import match_name

    ranges = {}
    for assignment in assignments:
        given, _, ends = assignment.partition("=")
        if ends.count(":") != 1:
            raise InputError(f"cannot read --within {assignment!r}. Write it like R0=2.5:2.9.")
        name = match_name("parameter", given, model.parameters)
        if name in ranges:
            raise InputError(f"--within names {name} twice. Keep one.")
        ranges[name] = ends.split(":")
    return ranges


def _value(parameter: Parameter, text: str) -> object:
    from pysweep.study.checks import check_number

    name = parameter.name
    if parameter.over and ("," in text or "[" in text):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise InputError(f"cannot read {name}. Write its values like [0.2,0.5,0.3].") from None
    if "," in text:
        print(
            f"pysweep: read {name}={text} as the one number {check_number(parameter, text):.12g}. "
            "For several values, use `pysweep run`.",
            file=sys.stderr,
        )
    return text


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "none"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
