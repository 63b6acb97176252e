"""Carries out re-planning: the controls that it applies in each of many true worlds."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.kernel.direct import Cause
from pysweep.model.task import Points
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.constants import columns
from pysweep.models.plans import follow, mean_controls
from pysweep.models.replay import estimation, restarts
from pysweep.models.replay.estimation import Prior
from pysweep.models.replay.observations import along, limited_states, observations_of
from pysweep.models.solving import Plan, solve_points
from pysweep.models.standard_form import StandardForm
from pysweep.models.transcription import Transcription, transcribe
from pysweep.policies.replanning import Replanning
from pysweep.policies.reports import Reporting
from pysweep.study.checks import refuse_grouped
from pysweep.study.keys import match_name

Floats = NDArray[np.float64]

#: The next decision corrects an error of this one, so it need not be accurate.
_DECISION_TOLERANCE = 3e-3
_FIT_TOLERANCE = 1e-3
_USUAL_SPREAD = 0.2
_FEWEST_STEPS, _MOST_STEPS = 100, 20_000
#: Passing a limit by its own size costs this many times the objective of the dearest plan.
_PRICE = 200
#: Exact reports count less below this share of the plan's largest. The first few are shaped by
#: details of the first state, and would otherwise bend the fit for good.
_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class Replanner:
    """All that the policy knows before any report. It is picklable, as workers get a copy."""

    text: str
    planned: Mapping[str, Any]
    prior: Prior
    observed: tuple[str, ...]
    reporting: Reporting
    #: Controls are constant between two `edges`, at each of which there is a report.
    edges: Floats
    steps_per_decision: int
    #: (step, control): the means of the first plan.
    levels: Floats
    #: The controls that are a single number for the whole run.
    is_chosen: tuple[bool, ...]
    floor: Floats
    #: The parameters that price the excess over the limits.
    pricing: Mapping[str, Any]

    @classmethod
    def of(cls, text: str, policy: Replanning, plan: Plan, planned: Mapping[str, Any]) -> Replanner:
        """Check the policy against its model."""
        problem = declarations_of(text).problem
        interval = policy.reporting.decision_days
        horizon = transcription_of(text).constants.at(planned).horizon.item()
        is_chosen = _check_periods(text, planned, interval, horizon)
        steps = math.ceil(interval / min(1, horizon / _FEWEST_STEPS) - 1e-9)
        if not interval < horizon <= _MOST_STEPS * interval / steps:
            raise InputError(
                f"decision_days = {interval:g} does not suit the horizon of {horizon:g}. It must "
                f"be shorter, and leave at most {_MOST_STEPS:,} reports."
            )
        edges = np.arange(math.ceil(horizon * steps / interval - 1e-9)) * interval / steps
        edges = np.append(edges, horizon)
        if not (observed := policy.observe or limited_states(problem)):
            raise InputError("this model limits no state. Say what is reported, with observe.")
        seen = observations_of(text, observed)
        start = 0.0, seen.first_state(planned, 1)
        series = seen.course(planned, start, plan, horizon, _FIT_TOLERANCE, edges)[1][0]
        largest = abs(series).max(axis=0)
        if policy.reporting.dispersion and (
            largest.max() <= 1 or (series < -_FLOOR * largest).any()
        ):
            raise InputError(
                f"noise needs counts, but in the plan {', '.join(observed)} is negative or stays "
                'below 1. Observe a number of people, as in "1e6 * I".'
            )
        return cls(
            text,
            planned,
            _prior(text, policy.fit, planned),
            observed,
            policy.reporting,
            edges,
            steps,
            mean_controls(plan, edges),
            is_chosen,
            _FLOOR * np.where(largest > 0, largest, 1),
            _pricing(text, planned, plan, edges),
        )

    def applied(
        self, worlds: Points, delay: Floats, tolerance: float
    ) -> tuple[Plan, NDArray[np.float64]]:
        """The controls of each world on the policy's clock, and how many decisions failed there.

        This method alone sees the true `worlds`. A failed decision leaves the last plan in force.
        """
        seen, edges, count = observations_of(self.text, self.observed), self.edges, len(delay)
        levels = np.repeat(self.levels[None], count, axis=0)
        plan = Plan(edges, levels, levels)
        state = seen.first_state(worlds, count)
        if delay.any():
            first = Plan(edges[:2], self.levels[:1], self.levels[:1])
            lead = np.where(delay > 0, delay, 1)
            later = seen.course(worlds, (0.0, state), first, lead, tolerance, edges[:0])[0]
            state = np.where(delay[:, None] > 0, later, state)
        leaves = declarations_of(self.text).problem.parameter_leaves(worlds)
        keys = columns([*leaves.values(), delay], (count,))

        # A count is taken just before the controls change.
        days = edges[1:] - 1e-9 * edges[1]
        reports = np.empty((count, 0, len(seen.nodes)))
        z, failures = np.zeros((count, len(self.prior.names))), np.zeros(count)
        for now in range(self.steps_per_decision, len(edges) - 1, self.steps_per_decision):
            known = np.searchsorted(days, edges[now] - self.reporting.reporting_delay_days, "right")
            if known == 0:
                continue
            past = Plan(edges[: now + 1], levels[:, :now], levels[:, :now])
            time = days[reports.shape[1] : known]
            true = seen.course(worlds, (delay, state), past, edges[now], tolerance, time)[1]
            reports = np.hstack([reports, self._reported(true, keys, now)])
            z, estimate = self._estimate(reports, days[:known], past, z)
            failures += self._decide(z, estimate, now, levels)
        return plan, failures

    def _reported(self, true: Floats, keys: Floats, decision: int) -> Floats:
        """A negative binomial count is Poisson with a mean that is Gamma(k, m / k)."""
        if (size := self.reporting.dispersion) is None:
            return true
        counts = np.full_like(true, np.nan)
        for world in np.flatnonzero((abs(true) < 1e15).all(axis=(1, 2))):
            random = self.reporting.generator(keys[world], decision)
            factors = random.gamma(size, 1 / size, true[world].shape)
            counts[world] = random.poisson(np.maximum(true[world], 0) * factors)
        return counts

    def _estimate(
        self, reports: Floats, days: Floats, past: Plan, z: Floats
    ) -> tuple[Floats, Floats]:
        """The fitted parameters, and the state that they lead to today."""
        seen = observations_of(self.text, self.observed)

        def misfit(rows: NDArray[np.intp], trials: Floats) -> tuple[Floats, Floats]:
            values = {**self.planned, **self.prior.values(trials)}
            start = 0.0, seen.first_state(values, len(rows))
            own = Plan(past.time, *[past.at_start[rows]] * 2)
            state, expected = seen.course(values, start, own, past.time[-1], _FIT_TOLERANCE, days)
            dispersion = self.reporting.dispersion
            found = estimation.residuals(reports[rows], expected, self.floor, dispersion)
            return found.reshape(len(rows), -1), state

        return estimation.fit(misfit, self.prior, z)

    def _decide(self, z: Floats, state: Floats, now: int, levels: Floats) -> NDArray[np.bool_]:
        """Put each world's new plan into `levels`, and say which worlds have none."""
        solved = solve_points(
            _remainder(self.text, self.is_chosen),
            {
                **self.planned,
                **self.prior.values(z),
                **self.pricing,
                restarts.TODAY: self.edges[now],
                restarts.STATE: state,
                restarts.CHOSEN: self.levels[0],
            },
            tolerance=_DECISION_TOLERANCE,
            keep_plans=True,
            are_near=True,
        )
        has_failed = ~solved.is_valid | (solved.cause != Cause.none)
        for world, plan in enumerate(solved.plans):
            if plan is not None and not has_failed[world]:
                means = mean_controls(plan, self.edges[now:] - self.edges[now])
                levels[world, now:] = means[:, : levels.shape[2]]
        return has_failed


@functools.lru_cache(8)
def _remainder(text: str, is_chosen: tuple[bool, ...]) -> Transcription:
    return transcribe(restarts.remainder(declarations_of(text).problem, is_chosen))


def _check_periods(
    text: str, planned: Mapping[str, Any], interval: float, horizon: float
) -> tuple[bool, ...]:
    """A held control may change at every decision, unless it is one number for the whole run."""
    problem = declarations_of(text).problem
    leaves, is_chosen = problem.parameter_leaves(planned), []
    for control in problem.controls:
        every = control.every
        period = interval if every is None else problem.graph.evaluate([every], leaves)[0].item()
        is_chosen.append(every is not None and period >= horizon)
        if not is_chosen[-1] and not math.isclose(interval / period, round(interval / period)):
            raise InputError(
                f"{control.name} is held for {period:g} days at a time. Make decision_days a "
                f"multiple of that, in place of {interval:g}."
            )
    return tuple(is_chosen)


def _prior(text: str, fit: Mapping[str, float | None], planned: Mapping[str, Any]) -> Prior:
    declared = declarations_of(text)
    leaves, rows = declared.problem.parameter_leaves(planned), {}
    for given, spread in fit.items():
        parameter = declared.parameters[match_name("parameter", given, declared.parameters)]
        refuse_grouped(parameter, "fitted")
        value = leaves[declared.problem.parameters[parameter.name].leaves[0]].item()
        if not (spread := spread or _USUAL_SPREAD * abs(value)):
            raise InputError(
                f"{parameter.name} is 0 in the plan, which says nothing of its size. Give its "
                f'standard deviation, as in fit = {{"{parameter.name}": 1}}.'
            )
        rows[parameter.name] = value, spread, parameter.low, parameter.high
    return Prior(tuple(rows), *np.transpose(list(rows.values())))


def _pricing(text: str, planned: Mapping[str, Any], plan: Plan, days: Floats) -> dict[str, Any]:
    """The plan's own objective may be 0, so those with the controls at their bounds count too."""
    transcription = transcription_of(text)
    problem, form = transcription.problem, StandardForm(transcription.problem)
    leaves = problem.parameter_leaves(planned)
    objectives = [0.0]
    lows, highs = ([getattr(each, side) for each in problem.controls] for side in ("low", "high"))
    for bounds in ([], lows, highs):
        constant = {
            place: problem.graph.evaluate([node], leaves)[0]
            for place, node in enumerate(bounds)
            if node is not None
        }
        run = follow(transcription, planned, plan, 1e-2, days[:0], constant)
        objectives += [abs(run.values[0, 0])] * bool(run.error.item() <= 1e-2)
    limits = [form.sizes(each.left, each.right)[0] for each in problem.constraints]
    sizes = along(problem, form.graph, limits, planned, days, np.empty((1, 0, 0)))[0].max(axis=0)
    return {
        restarts.PRICE: _PRICE * (max(objectives) or 1),
        restarts.SIZES: np.where(sizes > 0, sizes, 1),
    }
