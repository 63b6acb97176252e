"""The panels of a model file's plans, and their curves: stored, or else solved afresh."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.analysis.plan_lines import limited_curves, without_effect
from pysweep.analysis.robustness.courses import NO_COURSE, Courses, has_same_results
from pysweep.model.results import POLICY, TIME
from pysweep.models.model import FileModel
from pysweep.models.panels import Line, Panel, line_values, panels_of
from pysweep.reporting import content, points, words
from pysweep.workflows.curves import solve_curves

#: Panels with a bound or a limit come first, and may be twice as many.
_MOST_PANELS = 6
_MOST_LINES = 24
_SOLVED_TIMES = 1_001
#: Re-planning solves many problems in each run.
_MOST_REPLANNED = 6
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
        limited = sum(any(line.is_limit for line in panel.lines) for panel in whole)
        count = min(max(_MOST_PANELS, limited), 2 * _MOST_PANELS)
        self.panels = [self._first_lines(panel) for panel in whole[:count]]
        self.lines = [line for panel in self.panels for line in panel.lines]
        self.keys = [f"line{number}" for number in range(len(self.lines))]
        self.remark = "Grey lines are bounds and limits. " * bool(limited)
        if model.declared.problem.switch_days:
            self.remark += "A control is left blank while it has no effect. "
        if self.panels != whole:
            self.remark += "pysweep.plot.plan draws the curves that are left out here."
        self.courses = Courses(model, shown)
        self.remedy = NO_COURSE if points.is_replay(shown) and not self.is_stored else ""
        if self.courses.replans:
            self.most_solved = max(_MOST_REPLANNED, shown.sizes.get(POLICY.name, 1))

    def _first_lines(self, panel: Panel) -> Panel:
        curves = [line for line in panel.lines if not line.is_limit][:_MOST_LINES]
        owners = limited_curves(self.model.declared.problem, panel.lines)
        limits = [
            line
            for line, owner in zip(panel.lines, owners, strict=True)
            if line.is_limit and owner in (None, *curves)
        ]
        return panel._replace(lines=curves + limits[: 2 * _MOST_LINES])

    def layout(self) -> dict[str, Any]:
        """What plan.js draws."""
        keys, declared = iter(self.keys), self.model.declared
        panels = []
        for subject, lines in self.panels:
            owners = limited_curves(declared.problem, lines)
            described = [
                _line(line, next(keys), lines.index(owner) if owner else None)
                for line, owner in zip(lines, owners, strict=True)
            ]
            title = content.meaning(xr.Variable((), 0, subject.attributes))
            is_named = subject.long_name == subject.name
            panels.append(
                {"title": f"{subject.name}: " * (not is_named) + title, "lines": described}
            )
        time = xr.Variable((), 0, declared.time_attributes)
        return {"timeTitle": content.meaning(time), "panels": panels}

    def tables(self, chosen: NDArray[np.intp]) -> Iterator[NDArray[np.float64]]:
        """For each plan, a table whose rows are the times and then the lines."""
        if points.is_replay(self.shown) and not self.is_stored:
            yield from map(self._replayed, chosen)
            return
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
            for lines in self._values(plans, [points.PLAN]).swapaxes(0, 1):
                yield np.vstack([plans[TIME.name].values, lines])

    def _values(self, plans: xr.Dataset, dims: list[str]) -> NDArray[np.float64]:
        """Infinity leaves a gap in one line, whereas NaN marks the times past the horizon."""
        arguments = (self.model.declared, self.lines, plans, dims)
        values = line_values(*arguments)
        return np.where(without_effect(*arguments) & ~np.isnan(values), np.inf, values)

    def _replayed(self, flat: np.intp) -> NDArray[np.float64]:
        status = self.shown.status
        world = self.shown.isel(
            dict(zip(status.dims, np.unravel_index(flat, status.shape), strict=True))
        )
        run = self.courses.of(world.compute(), str(world[POLICY.name].item()))
        if run is None:
            return np.empty((1 + len(self.lines), 0))
        return np.vstack([run[TIME.name].values, self._values(run, [])])

    def _solved(self, flat: NDArray[np.intp]) -> xr.Dataset:
        declared = self.model.declared
        inputs = self.shown.coords.to_dataset().drop_dims(TIME.name, errors="ignore")
        inputs = points.at(inputs, self.shown.status, flat)
        horizon = [Line("horizon", declared.problem.horizon)]
        ends = line_values(declared, horizon, inputs.assign_coords(time=[0.0]), [points.PLAN])
        time = np.union1d(np.linspace(0, ends.max(), _SOLVED_TIMES), ends)
        checked = [name for name in self.model.summaries if name in self.shown]
        names = [*self.names, *checked]
        solved = solve_curves(self.model, inputs, len(flat), names, time.tolist())
        variables = {}
        for each, values in zip(map(self.model.results.__getitem__, names), solved, strict=True):
            shape = (*declared.shape(each), *[time.size] * (TIME.name in each.dims))
            variables[each.name] = ((points.PLAN, *each.dims), values.reshape(-1, *shape))
        plans = inputs.assign_coords(time=time).assign(variables)
        # From other neighbours the solver may reach another local minimum than the file holds.
        stored = points.at(self.shown[checked], self.shown.status, flat)
        tolerance = 10.0 ** -words.known_digits(self.shown) * 2
        is_same = has_same_results(self.model, stored, plans, tolerance)
        return plans.assign({name: plans[name].variable.where(is_same) for name in self.names})


def _line(line: Line, key: str, owner: int | None) -> dict[str, Any]:
    dash = ("dot" if line.label == "bounds" else "dash") * line.is_limit
    name = content.shortened(line.label)
    return {"key": key, "name": name, "dash": dash, "isHeld": line.is_held, "owner": owner}
