"""The optimal plan of a model file at one point."""

from __future__ import annotations

import dataclasses
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import NoSolutionError
from pysweep.kernel.direct import TRACE_COLUMNS, Cause
from pysweep.model.results import STATUS, TIME
from pysweep.model.task import Points, Request, Solution
from pysweep.models import diagnosis
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.plans import follow, on_round_times, sample_times
from pysweep.models.solving import Plan, Solved
from pysweep.models.task import DirectTask
from pysweep.statuses import Status


def solve(text: str, point: Points, request: Request) -> Solution:
    """Solve with the usual effort and, if that runs out, with more; then read the curves."""
    transcription = transcription_of(text)
    diagnosis.refuse_invalid(transcription, point)
    task = DirectTask(text, request)
    for effort in (0, 1):
        solved, found = task.solve(point, effort, keep_plans=True, keep_trace=request.verbose)
        status = Status(found[STATUS.name].item())
        if request.verbose:
            _print_trace(solved, status)
        if solved.cause.item() not in (Cause.iterations, Cause.mesh):
            break
    if status is not Status.converged or solved.plans[0] is None:
        raise NoSolutionError(status, diagnosis.of_failed_search(transcription, point, solved))
    return with_curves(task, point, on_round_times(solved.plans[0]), found)


def with_curves(
    task: DirectTask, point: Points, plan: Plan, found: dict[str, NDArray[Any]]
) -> Solution:
    """The results that were `found`, and the curves at the plan's own times if none were given."""
    declared, transcription = declarations_of(task.text), transcription_of(task.text)
    request = task.request
    if not request.time and any(TIME.name in result.dims for result in task.results):
        time = sample_times(plan, plan.time[-1])
        run = follow(transcription, point, plan, request.tolerance, time)
        if not run.error.item() <= request.tolerance:
            advice = diagnosis.of_failed_run(transcription.problem, point, plan)
            raise NoSolutionError(Status.not_converged, advice)
        found |= declared.split(declared.states | declared.controls, run.curves)
        request = dataclasses.replace(request, time=tuple(time.tolist()))
        task = dataclasses.replace(task, request=request)
    return Solution({name: np.asarray(x[0]) for name, x in found.items()}, task.coordinates)


def _print_trace(solved: Solved, status: Status) -> None:
    lines = [f"{'iteration':>9}" + "".join(f" {name:>13}" for name in TRACE_COLUMNS)]
    for number, row in enumerate(solved.trace, 1):
        lines.append(f"{number:>9}" + "".join(f" {value:>13.7g}" for value in row))
    print(*lines, f"{status.name} after {solved.work[0]:.0f} iterations", sep="\n", file=sys.stderr)
