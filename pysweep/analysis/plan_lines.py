"""What a picture of a model file's plan needs beside its panels: gaps, and the groups' limits."""

from __future__ import annotations

import collections
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.models.declarations import Declarations
from pysweep.models.graph import Op
from pysweep.models.panels import Line, line_values
from pysweep.models.problem import Problem


def without_effect(
    declared: Declarations, lines: Sequence[Line], plans: xr.Dataset, dims: Sequence[str] = ()
) -> NDArray[np.bool_]:
    """(line, *dims, time): where a line is a control that `after` has switched out of the model.

    The solver leaves such a control anywhere between its bounds, so its value means nothing.
    """
    problem = declared.problem
    switches = list(problem.graph.leaves_of_kind(Op.SWITCH).values())
    if not switches:
        return np.zeros((len(lines), *[1] * len(dims), 1), bool)
    is_on = line_values(declared, [Line("", leaf) for leaf in switches], plans, dims)
    settings, which = np.unique(is_on.reshape(len(switches), -1).T, axis=0, return_inverse=True)
    is_idle = []
    for setting in settings:
        idle = _idle_controls(problem, dict(zip(switches, setting, strict=True)))
        is_idle.append([line.node in idle for line in lines])
    return np.array(is_idle, bool).T[:, which.reshape(is_on.shape[1:])]


def _idle_controls(problem: Problem, switches: dict[int, float]) -> set[int]:
    graph = problem.graph.copy()
    roots = [
        *(state.rate for state in problem.states),
        *(side for each in problem.constraints for side in (each.left, each.right)),
        *problem.totals,
        *problem.finals,
        *problem.peaks,
    ]
    constants = {leaf: graph.constant(float(value)) for leaf, value in switches.items()}
    used = graph.reachable(graph.substitute(roots, constants))
    return set(graph.leaves_of_kind(Op.CONTROL).values()) - set(used)


def limited_curves(problem: Problem, lines: Sequence[Line]) -> list[Line | None]:
    """For each line of a panel of groups, the one curve whose own bound or limit it is, if any."""
    curves = {line.node: line for line in lines if not line.is_limit}
    pairs = [(each.left, each.right) for each in problem.constraints if each.is_path]
    for key, leaf in problem.graph.leaves_of_kind(Op.CONTROL).items():
        control = problem.controls[key]
        pairs += [(leaf, bound) for bound in (control.low, control.high) if bound is not None]
    limited = collections.defaultdict(set)
    for pair in pairs:
        for curve, limit in (pair, pair[::-1]):
            if curve in curves:
                limited[limit].add(curves[curve])
    owners = (limited[line.node] if line.is_limit and len(curves) > 1 else () for line in lines)
    return [next(iter(own)) if len(own) == 1 else None for own in owners]
