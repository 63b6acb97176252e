"""The study that `pysweep init --model` writes."""

from __future__ import annotations

import numpy as np
import tomli_w

from pysweep.model.parameters import Parameter
from pysweep.models.declarations import Declarations
from pysweep.models.messages import printable

_TEMPLATE = """\
# A pysweep study. Remove the # before a line to use it, then:
#   pysweep run study.toml -o study.nc
title = "My first study"
{model}

# One plan is solved for each combination of these values. Any parameter may stand here.
[grid]
{grid}

# The same at every point. The values shown are the defaults.
[fixed]
{fixed}

[output]
# time = {{ start = 0, stop = {horizon:.12g}, num = 101 }}  # store curves at these times
# derivatives = [{varied}]  # store derivatives by these parameters
# tolerance = 1e-5  # relative accuracy of the objective and the constraints
"""
_FACTORS = (0.9, 0.95, 1.0, 1.05, 1.1)
_AXES = 2
_LONGEST_LISTED = 100


def starter_text(declared: Declarations, model: str) -> str:
    """A small study around the defaults that runs as it is, and shows every parameter."""
    problem, fixed = declared.problem, []
    grid: dict[str, str] = {}
    for name, parameter in declared.parameters.items():
        remark = f"  # {printable(parameter.long_name)}" * (parameter.long_name != name)
        key = tomli_w.dumps({name: 0}).rpartition(" = ")[0]
        if len(grid) < _AXES and name != declared.horizon_parameter and (axis := _axis(parameter)):
            grid[name] = f"{key} = {axis}{remark}"
        elif parameter.default is None:
            fixed.append(f"# Unless it is given, {name} follows the other parameters.")
        elif np.size(parameter.default) > _LONGEST_LISTED:
            fixed.append(f"# {name} is over {' and '.join(parameter.dims)}.")
        else:
            fixed.append(f"# {key} = {np.array(parameter.default).tolist()}{remark}")
    (horizon,) = problem.graph.evaluate([problem.horizon], problem.parameter_leaves())
    return _TEMPLATE.format(
        model=tomli_w.dumps({"model": model}).strip(),
        grid="\n".join(grid.values()),
        fixed="\n".join(fixed),
        horizon=float(horizon),
        varied=", ".join(f'"{name}"' for name in grid),
    )


def _axis(parameter: Parameter) -> list[float]:
    if not isinstance(parameter.default, float) or not parameter.default:
        return []
    values = sorted(float(f"{parameter.default * factor:.6g}") for factor in _FACTORS)
    return [value for value in values if parameter.low <= value <= parameter.high]
