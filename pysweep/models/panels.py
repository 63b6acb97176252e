"""What a picture of a plan shows: controls with their bounds, limits along the path, and states."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.model.results import TIME, Result
from pysweep.models.declarations import Declarations
from pysweep.models.graph import Op
from pysweep.models.listing import as_written
from pysweep.study.groups import in_group_order


class Line(NamedTuple):
    """An expression along time. A limit is one that no plan changes."""

    label: str
    node: int
    is_limit: bool = False
    is_held: bool = False


class Panel(NamedTuple):
    """Lines that share an axis."""

    subject: Result
    lines: list[Line]


def panels_of(declared: Declarations, stored: Collection[Hashable]) -> list[Panel]:
    """Those that the `stored` curves can give: controls, then what has a limit, then the rest."""
    problem, graph = declared.problem, declared.problem.graph
    curves = declared.controls | declared.states
    panels = {name: Panel(curves[name], []) for name in curves if name in stored}
    owners = {}
    kinds: dict[Op, Sequence[Any]] = {Op.CONTROL: problem.controls, Op.STATE: problem.states}
    for op, elements in kinds.items():
        for key, each in enumerate(elements):
            owners[leaf := graph.leaf(op, key)] = each.name
            is_held = getattr(each, "every", None) is not None
            if each.name in panels:
                panels[each.name].lines.append(Line(each.label, leaf, is_held=is_held))
    for name, _, low, high, _ in (each for each in problem.controls if each.name in panels):
        bounds = [node for node in (low, high) if node is not None]
        panels[name].lines.extend(Line("bounds", node, is_limit=True) for node in bounds)

    entries = tomllib.loads(problem.text).get("constraints", {})
    for name, label, left, right, _, is_path in problem.constraints:
        if not is_path:
            continue
        used = {side: graph.leaves(side) & owners.keys() for side in (left, right)}
        if not all(owners[leaf] in stored for leaves in used.values() for leaf in leaves):
            continue
        varying = [side for side in used if used[side]]
        limits = [Line(name, side, is_limit=True) for side in used if not used[side]]
        if len(varying) == 1 and varying[0] in owners:
            panels[owners[varying[0]]].lines.extend(limits)
        elif varying:
            entry = entries[name]
            subject = Result(name, "1", as_written(entry if type(entry) is str else entry["value"]))
            lines = panels.setdefault(f"constraint {name}", Panel(subject, [])).lines
            names = [label] if limits else [f"{label}, lower side", f"{label}, upper side"]
            lines += [*map(Line, names, varying), *limits]

    def rank(name: str) -> tuple[bool, bool]:
        has_limit = name not in curves or any(line.is_limit for line in panels[name].lines)
        return name not in declared.controls, not has_limit

    ordered = map(panels.__getitem__, sorted(panels, key=rank))
    return [Panel(subject, list(dict.fromkeys(lines))) for subject, lines in ordered]


def line_values(
    declared: Declarations, lines: Iterable[Line], plans: xr.Dataset, dims: Sequence[str] = ()
) -> NDArray[np.float64]:
    """(line, *dims, time), for the plans that lie along `dims`."""
    problem, roots = declared.problem, [line.node for line in lines]

    def array(parameter: Parameter) -> NDArray[Any]:
        ordered = in_group_order(parameter, plans[parameter.stored_name]).variable
        for dim in {*ordered.dims} - {*dims, TIME.name, *parameter.dims}:
            raise InputError(f"there are several along {dim}. Draw one with pysweep.plot.plan.")
        return ordered.set_dims((*dims, TIME.name, *parameter.dims)).values

    def elements(results: Iterable[Result]) -> list[Any]:
        found: list[Any] = []
        for result in results:
            over = tuple(declared.groups[dim] for dim in result.dims[:-1])
            values = (
                array(Parameter(result.name, 0, "", "", over=over))
                if result.name in plans
                else None
            )
            indices = np.ndindex(declared.shape(result))
            found += [np.nan if values is None else values[..., *index] for index in indices]
        return found

    given = [each for each in declared.parameters.values() if each.stored_name in plans.coords]
    leaves = problem.parameter_leaves({each.name: array(each) for each in given})
    time = plans[TIME.name].values
    kinds: dict[Op, Any] = {
        Op.STATE: elements(declared.states.values()),
        Op.CONTROL: elements(declared.controls.values()),
        Op.SWITCH: [time >= day for day in problem.graph.evaluate(problem.switch_days, leaves)],
        Op.TIME: {None: time},
    }
    for op, values in kinds.items():
        leaves |= {node: values[key] for key, node in problem.graph.leaves_of_kind(op).items()}
    shape = [plans.sizes.get(dim, 1) for dim in (*dims, TIME.name)]
    return np.array([np.broadcast_to(x, shape) for x in problem.graph.evaluate(roots, leaves)])
