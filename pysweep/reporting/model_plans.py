"""The panels of a model file's plans, and their curves: stored, or else solved afresh."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.results import TIME
from pysweep.models.model import FileModel
from pysweep.models.panels import Line, line_values, panels_of
from pysweep.reporting import content, points
from pysweep.workflows.curves import solve_curves

_MOST_PANELS = 6
_MOST_LINES = 24
_SOLVED_TIMES = 1_001
_VALUES_AT_ONCE = 2**22


class ModelCurves:
    """The first few panels of `pysweep.plot.plan`."""

    times_kept = 300
    #: Points far apart each need cold starts.
    most_solved = 64

    def __init__(self, model: FileModel, shown: xr.Dataset) -> None:
        self.model, self.shown = model, shown
        curves = model.declared.controls | model.declared.states
        stored = [name for name in curves if name in shown and TIME.name in shown[name].dims]
        self.is_stored, self.names = bool(stored), stored or list(curves)
        whole = panels_of(model.declared, self.names)
        self.panels = [p._replace(lines=p.lines[:_MOST_LINES]) for p in whole[:_MOST_PANELS]]
        self.lines = [line for panel in self.panels for line in panel.lines]
        self.keys = [f"line{number}" for number in range(len(self.lines))]
        self.remark = " ".join(
            f"{subject.name} is {content.shortened(subject.long_name)}."
            for subject, _ in self.panels
            if subject.name in curves and subject.long_name != subject.name
        )
        if self.panels != whole:
            self.remark += " pysweep.plot.plan draws the curves that are left out here."

    def layout(self) -> dict[str, Any]:
        """What plan.js draws."""
        keys = iter(self.keys)
        panels = [
            {"title": subject.name, "lines": [_line(line, next(keys)) for line in lines]}
            for subject, lines in self.panels
        ]
        time = xr.Variable((), 0, self.model.declared.time_attributes)
        return {"timeTitle": content.meaning(time), "panels": panels}

    def tables(self, chosen: NDArray[np.intp]) -> Iterator[NDArray[np.float64]]:
        """For each plan, a table whose rows are the times and then the lines."""
        times = self.shown.sizes[TIME.name] if self.is_stored else _SOLVED_TIMES
        problem = self.model.declared.problem
        per_plan = times * (len(problem.states) + len(problem.controls) + len(self.lines))
        step = max(1, _VALUES_AT_ONCE // per_plan)
        for flat in (chosen[first : first + step] for first in range(0, len(chosen), step)):
            if self.is_stored:
                source = self.shown.coords.to_dataset().assign(self.shown[self.names].data_vars)
                plans = points.at(source, self.shown.status, flat).compute()
            else:
                plans = self._solved(flat)
            values = line_values(self.model.declared, self.lines, plans, [points.PLAN])
            for lines in values.swapaxes(0, 1):
                yield np.vstack([plans[TIME.name].values, lines])

    def _solved(self, flat: NDArray[np.intp]) -> xr.Dataset:
        if points.is_replay(self.shown):
            raise InputError("this replay stores none. Run it with `time` to see them.")
        declared = self.model.declared
        inputs = self.shown.coords.to_dataset().drop_dims(TIME.name, errors="ignore")
        inputs = points.at(inputs, self.shown.status, flat)
        horizon = [Line("horizon", declared.problem.horizon)]
        ends = line_values(declared, horizon, inputs.assign_coords(time=[0.0]), [points.PLAN])
        time = np.union1d(np.linspace(0, ends.max(), _SOLVED_TIMES), ends)
        solved = solve_curves(self.model, inputs, len(flat), self.names, time.tolist())
        results = map(self.model.results.__getitem__, self.names)
        variables = {
            each.name: ((points.PLAN, *each.dims), x.reshape(-1, *declared.shape(each), time.size))
            for each, x in zip(results, solved, strict=True)
        }
        return inputs.assign_coords(time=time).assign(variables)


def _line(line: Line, key: str) -> dict[str, Any]:
    name = content.shortened(line.label)
    return {"key": key, "name": name, "dash": "dash" * line.is_limit, "isHeld": line.is_held}
