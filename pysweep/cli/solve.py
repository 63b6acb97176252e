"""Solve one point and print its results.

Parameters that are not given take their defaults.
"""

from __future__ import annotations

import argparse
import json
import math
from typing import Any

from pysweep.catalog import find_model
from pysweep.errors import InputError
from pysweep.model.base import Model

EXAMPLE = "pysweep solve R0=3 C0=20000 --plot plan.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments, and list the parameters."""
    add = parser.add_argument
    add("parameters", nargs="*", metavar="NAME=VALUE", help="see the list above")
    add("--plot", metavar="FILE", help="draw the plan into a .png, .pdf or .svg file")
    add("--tolerance", metavar="X", help="the relative error allowed in deaths, cost and ICU peak")
    add("--json", action="store_true", help="print the results as JSON, in full precision")
    rows = (
        f"  {name:<26}{_text(parameter.default):<10}{parameter.long_name}"
        for name, parameter in find_model().parameters.items()
    )
    parser.description = "\n".join([parser.description or "", "parameters and defaults:", *rows])


def run(arguments: argparse.Namespace) -> int:
    """Solve the point."""
    from pysweep.workflows.solve import solve

    model = find_model()
    parameters = _parse(model, arguments.parameters)
    if arguments.plot is not None:
        from pysweep.plot.files import check_path

        check_path(arguments.plot)
    plan = solve(model=model, parameters=parameters, tolerance=arguments.tolerance)

    # A parameter that the solver can find comes first, whether it was found or given.
    names = sorted(model.results, key=lambda name: name not in model.parameters)
    results = {name: plan[name] for name in names if name in plan and not plan[name].dims}
    if arguments.json:
        numbers = {name: float(value) for name, value in results.items()}
        known = {name: None if math.isnan(value) else value for name, value in numbers.items()}
        print(json.dumps({"status": "converged", **known}, indent=2))
    else:
        print(f"{'status':<23}{'converged':>14}")
        for name, value in results.items():
            unit = "" if value.units == "1" else value.units
            print(f"{name:<23}{_text(float(value)):>14}  {unit:<5}{value.long_name}")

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
        name = match_name("parameter", given, model.parameters)
        if name in parameters:
            raise InputError(f"{name} is given twice. Keep one, or use `pysweep run` for a sweep.")
        parameters[name] = value
    return parameters


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "none"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
