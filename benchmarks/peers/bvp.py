"""`scipy.integrate.solve_bvp` on the state and co-state equations."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp

from peers import answers, compiled
from peers.cases import Case
from peers.compiled import SIZE, problem


class SolveBvp:
    """Compiled right-hand side, boundary conditions and Jacobians, in pysweep's variables, scaled.

    It may not refine the mesh, which is adapted already, so it spends its time on Newton steps
    alone; the first of `tolerances` stops it after one. Its answer counts if it is right, even
    where solve_bvp itself reports that it wanted more nodes.
    """

    name = "solve_bvp"
    intervals: Sequence[int] = (50, 60, 70, 85, 100, 120, 140, 170, 200, 240, 300, 400, 600)
    tolerances: Sequence[float] = (1e6, 1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
    most_nodes = 0

    def prepare(self, case: Case, intervals: int, tolerance: float) -> Callable[[], Any]:
        """Do the set-up, and return the call that is timed."""
        rates, slopes, boundary, boundary_slopes = _scaled_functions()
        mesh = case.mesh(intervals)
        offset, scale = case.offset[:, None], case.scale[:, None]
        guess = np.ascontiguousarray((case.guess(mesh) - offset) / scale)
        units = case.scale.copy()
        units[SIZE // 2] = 1  # the condition on the margin has no units
        given = case.values, offset, scale
        return lambda: solve_bvp(
            lambda _, z: rates(z, *given),
            lambda first, last: boundary(first, last, *given, units),
            mesh,
            guess,
            fun_jac=lambda _, z: slopes(z, *given),
            bc_jac=lambda first, last: boundary_slopes(first, last, *given, units),
            tol=tolerance,
            max_nodes=max(len(mesh), self.most_nodes),
        )

    def answer(self, case: Case, solution: Any) -> dict[str, float]:
        """The results, from the solution's own spline."""
        time = answers.refined(solution.x)
        y = case.offset[:, None] + case.scale[:, None] * solution.sol(time)
        u, cost = compiled.control_and_cost(y, case.values)
        # Simpson's rule over each whole interval, as the scheme itself integrates.
        cost = cost[:: (len(time) - 1) // (2 * (len(solution.x) - 1))]
        total = np.diff(solution.x) @ (cost[:-1:2] + 4 * cost[1::2] + cost[2::2]) / 6
        critical = y[problem.unknowns.index(problem.limited_state)]
        dead = y[problem.unknowns.index(problem.targeted_state), -1]
        return answers.summarise(case.parameters, time, u, critical, dead, total)


class RefiningSolveBvp(SolveBvp):
    """solve_bvp as it is meant to be used, which is slower but gets by with a poorer guess."""

    name = "solve_bvp, refining"
    intervals = (60, 100, 170)
    tolerances = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
    most_nodes = 1_000


@functools.cache
def _scaled_functions() -> tuple[Callable[..., Any], ...]:
    rates, slopes = compiled.vector(problem.rates), compiled.jacobian(problem.rates)
    pairs = zip(problem.states, problem.initial_state, strict=True)
    conditions = [*(state - value for state, value in pairs), *problem.terminal_conditions]
    residuals, residual_slopes = compiled.vector(conditions), compiled.jacobian(conditions)
    half = SIZE // 2

    @compiled.jit
    def scaled_rates(z, p, offset, scale):
        return rates(offset + scale * z, p) / scale

    @compiled.jit
    def scaled_slopes(z, p, offset, scale):
        result = slopes(offset + scale * z, p).reshape(SIZE, SIZE, -1)
        for row in range(SIZE):
            for column in range(SIZE):
                result[row, column] *= scale[column, 0] / scale[row, 0]
        return result

    @compiled.jit
    def boundary(first, last, p, offset, scale, units):
        both = residuals(offset + scale * np.column_stack((first, last)), p)
        return np.concatenate((both[:half, 0], both[half:, 1])) / units

    @compiled.jit
    def boundary_slopes(first, last, p, offset, scale, units):
        both = residual_slopes(offset + scale * np.column_stack((first, last)), p)
        both = both.reshape(SIZE, SIZE, 2) * scale / units.reshape(SIZE, 1, 1)
        both[half:, :, 0] = both[:half, :, 1] = 0
        return both[:, :, 0], both[:, :, 1]

    return scaled_rates, scaled_slopes, boundary, boundary_slopes
