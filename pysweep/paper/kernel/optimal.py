"""Optimal plans for a block of points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import NoSolutionError
from pysweep.kernel.extension import extension
from pysweep.limits import MAX_INTERVALS, MAX_NEWTON_ITERATIONS
from pysweep.paper.growth_rate import infectious_days_slopes
from pysweep.paper.kernel.ordering import walking_order
from pysweep.paper.kernel.points import parameter_table
from pysweep.paper.kernel.trace import Iteration
from pysweep.paper.parameters import DEFAULT_TOLERANCE, GROWTH_RATE, PARAMETERS
from pysweep.paper.results import COSTATES, DERIVATIVES, PHASES, SUMMARIES, TRAJECTORIES
from pysweep.statuses import Status

#: The paper's co-states magnify the solver's errors wherever few are infected, so they need this.
COSTATE_TOLERANCE = 1e-8

_RESULTS = list(SUMMARIES | PHASES)
_CURVES = list(TRAJECTORIES | COSTATES)
_MESH_COLUMNS = 13  # time, six states, six co-states
_COLD_ROUTES = 4
#: To check a doubtful fold, the kernel allows itself this many times the iterations.
_THOROUGH_FACTOR = 3
#: Mixed precision reads curves to 1e-7, and its many lanes pay only if points fill them.
_MIXED_TOLERANCE, _MIXED_POINTS = 1e-6, 16
#: Enough for a cold start. A point that needs more is better left to double precision.
_MIXED_ITERATIONS = 120


@dataclass(frozen=True)
class Work:
    """What solving a block took."""

    #: Each iteration factors one Jacobian, and takes two Newton steps on it.
    iterations_per_point: float
    intervals: float
    #: The share of the lanes' work that was neither idle nor padding.
    lane_occupancy: float


@dataclass(frozen=True)
class Solved:
    """A block's results by name, each of the block's shape and then its own dimensions."""

    values: dict[str, NDArray[Any]]
    work: Work
    #: If asked for: per point, rows of time and unknowns at nodes and midpoints, then NaN.
    mesh: NDArray[np.float64]
    #: If asked for, of a single point.
    trace: list[Iteration]

    def single_mesh(self) -> NDArray[np.float64]:
        """The rows of the only point's mesh. Raises NoSolutionError if it has no solution."""
        status = Status(int(self.values["status"]))
        if status is not Status.converged:
            raise NoSolutionError(status)
        return self.mesh[np.isfinite(self.mesh[:, 0])]


@dataclass(frozen=True)
class _Attempt:
    build: ModuleType
    most_iterations: int
    most_routes: int


def solve_points(
    points: Mapping[str, ArrayLike],
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time: Sequence[float] = (),
    curves: Sequence[str] = (),
    derivatives: Sequence[str] = (),
    effort: int = 0,
    keep_mesh: bool = False,
    keep_trace: bool = False,
) -> Solved:
    """Solve every point; parameters that are not given take their defaults. `time` must ascend."""
    if not COSTATES.keys().isdisjoint(curves):
        tolerance = min(tolerance, COSTATE_TOLERANCE)
    table = parameter_table(points)
    shape, order = table.shape[:-1], walking_order(table)
    table = table.reshape(-1, len(PARAMETERS))
    count = len(table)
    varied = _kernel_inputs(derivatives, GROWTH_RATE.name in points)
    intervals = _most_intervals(tolerance, effort)

    # f2py cannot pass an empty array, so each has at least one entry.
    results = np.full((count, len(_RESULTS)), np.nan)
    stored_curves = np.full((len(curves) or 1, count, len(time) or 1), np.nan)
    slopes = np.full((count, len(varied) or 1, len(DERIVATIVES)), np.nan)
    mesh = np.full((count, 2 * intervals + 1 if keep_mesh else 1, _MESH_COLUMNS), np.nan)
    status, counters = np.empty(count, dtype=np.intc), np.zeros(3)
    for attempt in _attempts(count, tolerance, effort, keep_mesh):
        rows = _THOROUGH_FACTOR * attempt.most_iterations if keep_trace and count == 1 else 1
        trace = np.full((rows, len(Iteration._fields)), np.nan)
        counters += attempt.build.optimal_bindings.solve_points(
            table.T,
            order + 1,
            tolerance,
            intervals,
            attempt.most_iterations,
            attempt.most_routes,
            1 + 2 * effort,
            np.array(time if len(time) else [0], dtype=float),
            _numbers(curves, _CURVES),
            _numbers(varied, list(PARAMETERS)),
            results.T,
            stored_curves.T,
            slopes.T,
            mesh.T,
            trace.T,
            status,
        )
        if status.min() < 0:  # only in a checked build
            raise AssertionError(
                f"assertion {-status.min()} of fsrc/paper/continuation/invariants.f90 failed"
            )
        order = order[status[order] == Status.not_converged.value]
        if not order.size:
            break

    values = {"status": status.astype(np.int8), **dict(zip(_RESULTS, results.T, strict=True))}
    values |= _named_curves(curves, stored_curves)
    if derivatives:
        if GROWTH_RATE.name in points:
            rate = np.broadcast_to(points[GROWTH_RATE.name], shape).ravel()
            slopes = _chain_rule(slopes, varied, derivatives, infectious_days_slopes(table, rate))
        values.update(zip(DERIVATIVES, np.moveaxis(slopes, 2, 0), strict=True))

    iterations, used, offered = counters
    return Solved(
        {name: value.reshape(shape + value.shape[1:]) for name, value in values.items()},
        Work(iterations / count, used / max(iterations, 1), used / max(offered, 1)),
        mesh.reshape(shape + mesh.shape[1:]),
        [Iteration(*row) for row in trace[np.isfinite(trace[:, 0])]],
    )


def curves_on_mesh(
    point: Mapping[str, ArrayLike],
    weight: float,
    mesh: NDArray[np.float64],
    times: NDArray[np.float64],
    names: Sequence[str],
) -> dict[str, NDArray[np.float64]]:
    """Curves of one solved point at ascending times; `weight` is its P as solved."""
    # An auto horizon depends on P as it was given.
    parameters = parameter_table(point)
    parameters[..., list(PARAMETERS).index("P")] = weight
    curves = np.full((len(names), len(times)), np.nan)
    extension(one_point=True).optimal_bindings.sample_curves(
        parameters, mesh.T, times, _numbers(names, _CURVES), curves.T
    )
    return _named_curves(names, curves)


def mesh_solution(
    parameters: Mapping[str, float], tolerance: float = DEFAULT_TOLERANCE
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """One point's times (nodes even, midpoints odd), its unknowns as (time, unknown), and P."""
    solved = solve_points(parameters, tolerance=tolerance, keep_mesh=True)
    mesh = solved.single_mesh()
    return mesh[:, 0], mesh[:, 1:], float(solved.values["P"])


def _numbers(names: Sequence[str], table: Sequence[str]) -> list[int]:
    """Where the names stand in a table, as Fortran counts; a single 0 for none."""
    return [table.index(name) + 1 for name in names] or [0]


def _named_curves(
    names: Sequence[str], curves: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    # Interpolation can leave a compartment that is nearly empty a little below zero.
    return {
        name: np.maximum(curve, 0, out=curve) if name in TRAJECTORIES else curve
        for name, curve in zip(names, curves, strict=False)
    }


def _attempts(count: int, tolerance: float, effort: int, keep_mesh: bool) -> Iterator[_Attempt]:
    """Each takes the points that those before it have left as `not_converged`."""
    if count >= _MIXED_POINTS and tolerance >= _MIXED_TOLERANCE and not effort:
        yield _Attempt(extension(mixed=True), _MIXED_ITERATIONS, most_routes=2)
    # Only `solve` keeps a mesh. A sweep stays on the level that its file records.
    build = extension(one_point=keep_mesh and count == 1)
    yield _Attempt(build, MAX_NEWTON_ITERATIONS * (1 + 3 * effort), _COLD_ROUTES)


def _most_intervals(tolerance: float, effort: int) -> int:
    """Several times what a hard point needs, as the longest mesh sets the pace of all lanes."""
    # A span that is just appearing needs a fine mesh at any tolerance.
    fineness = max(DEFAULT_TOLERANCE / tolerance, 1) ** 0.25
    return min(round(600 * (1 + 3 * effort) * fineness), MAX_INTERVALS)


def _kernel_inputs(derivatives: Sequence[str], by_growth_rate: bool) -> list[str]:
    """The parameters that the kernel must vary; a growth rate acts through `infectious_days`."""
    varied = [name for name in derivatives if name in PARAMETERS]
    if derivatives and by_growth_rate and "infectious_days" not in varied:
        varied.append("infectious_days")
    return varied


def _chain_rule(
    slopes: NDArray[np.float64],
    varied: list[str],
    wanted: Sequence[str],
    through: Mapping[str, NDArray[np.float64]],
) -> NDArray[np.float64]:
    """Add what each wanted parameter does `through` the infectious period."""
    by_period = slopes[:, varied.index("infectious_days")]
    columns = [
        (slopes[:, varied.index(name)] if name in varied else 0)
        + (by_period * through[name][:, None] if name in through else 0)
        for name in wanted
    ]
    return np.stack(columns, axis=1)
