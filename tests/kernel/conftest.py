"""SciPy's solution of the paper's own fourteen equations, as the truth for hard cases."""

import functools

import numpy as np
import pytest
from scipy.integrate import simpson, solve_bvp
from scipy.optimize import brentq, minimize_scalar

import pysweep
from benchmarks.paper_equations import PaperSystem
from pysweep.paper.kernel.optimal import mesh_solution


@pytest.fixture(scope="session")
def by_scipy():
    """Gives the main results of a point, without any of the kernel's equations or readings."""
    return lambda point, tolerance=1e-7: results_by_scipy(tuple(point.items()), tolerance)


@functools.cache
def results_by_scipy(point, tolerance):
    # The kernel gives the guess. It also gives an auto P, which SciPy's peak must then confirm.
    point = dict(point)
    plan = pysweep.solve(**point, time=mesh_solution(point, tolerance=1e-7)[0], costates=True)
    system = PaperSystem(plan)
    nodes, y = solve_system(system, plan.time.values, tolerance)
    t = np.interp(np.arange(8 * len(nodes) - 7) / 8, np.arange(len(nodes)), nodes)
    population, R0, C0 = (system.p[name] for name in ("population", "R0", "C0"))

    depth, lockdown = maximum_and_roots(lambda t: -system.log_control(y(t)) - np.log(R0), t)
    surplus, critical = maximum_and_roots(lambda t: y(t)[4] * population - C0 / 2, t)
    if "P" not in point and plan.P > 0:
        assert surplus + C0 / 2 == pytest.approx(C0, rel=3e-7)
    return {
        "deaths": y(t)[6, -1] * population,
        "intervention_cost": simpson(system.running_cost(y(t)), x=t),
        "peak_critical": surplus + C0 / 2,
        "u_min": np.exp(-depth) / R0,
        "lockdown_days": lockdown[1] - lockdown[0] if lockdown else 0,
        "critical_period_days": critical[-1] - critical[0] if critical else 0,
    }


def solve_system(system, times, tolerance):
    """SciPy's nodes, and its solution as a function of time."""
    scale = np.abs(system.y).max(axis=1)
    scale[7:] = scale[7:12].max()
    solution = solve_bvp(
        lambda _, z: (system.rates((z.T * scale).T).T / scale).T,
        lambda a, b: system.boundary(a * scale, b * scale) / [*scale[:7], 1, *scale[8:]],
        times,
        (system.y.T / scale).T,
        tol=tolerance,
        bc_tol=1e-9,
        max_nodes=20_000,
    )
    assert solution.success, solution.message
    return solution.x, lambda t: (solution.sol(t).T * scale).T


def maximum_and_roots(curve, t):
    """The maximum joins the times, so that no span around it is too short to be seen."""
    i = curve(t).argmax()
    top = minimize_scalar(lambda s: -curve(s), bounds=(t[i - 1], t[i + 1])).x
    t = np.union1d(t, top)
    changes = np.flatnonzero(np.diff(curve(t) > 0))
    return curve(top), [brentq(curve, t[i], t[i + 1]) for i in changes]
