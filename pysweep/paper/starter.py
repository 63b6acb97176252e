"""The study that `pysweep init` writes."""

from __future__ import annotations

from pysweep.model.parameters import AUTO, Parameter
from pysweep.paper.parameters import INPUTS

_GRID = {
    "R0": "{ start = 2.0, stop = 4.0, num = 11 }",
    "C0": '{ start = 1e4, stop = 1e5, num = 10, spacing = "log" }',
    "f0": "[0.2, 0.31, 0.4]",
}
_TEMPLATE = """\
# A pysweep study. Remove the # before a line to use it, then:
#   pysweep run study.toml -o study.nc
title = "My first study"

# One plan is solved for each combination of these values. Any parameter may stand here.
[grid]
{grid}

# The same at every point. The values behind a # are the defaults.
[fixed]
horizon_factor = "auto"                # long enough for any epidemic to end; the default is 10
{fixed}

# One point for each row of a CSV, TSV or xlsx table, crossed with [grid].
# [points]
# file = "regions.csv"                      # relative to this file
# label = "region"                          # the column that names the rows
# columns = {{ population = "Inhabitants" }}  # for columns not named after their parameter

[output]
# time = {{ start = 0, stop = 730, num = 147 }}  # store trajectories on these days
# derivatives = ["R0", "C0"]                   # store derivatives by these parameters
# variables = ["deaths", "u", "d_deaths"]      # store only these results
# tolerance = 1e-6                             # relative accuracy of deaths and cost
"""


def starter_text() -> str:
    """A small study that runs as it is, and shows every parameter."""
    grid = [f"{name} = {axis}  # {INPUTS[name].long_name}" for name, axis in _GRID.items()]
    shown = {*_GRID, "horizon_factor"}
    fixed = [_default_line(parameter) for name, parameter in INPUTS.items() if name not in shown]
    return _TEMPLATE.format(grid="\n".join(grid), fixed="\n".join(fixed))


def _default_line(parameter: Parameter) -> str:
    if parameter.default is None:
        return f"# Or give {parameter.name}, per day, in place of infectious_days."
    value = f'"{AUTO}"' if parameter.default == AUTO else f"{parameter.default:_.12g}"
    return f"# {f'{parameter.name} = {value}':36} # {parameter.long_name}"
