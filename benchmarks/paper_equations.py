"""An independent solver: SciPy's `solve_bvp` on the paper's own fourteen equations.

It shares no equation, variable or discretisation with the kernel. It is only started from the
kernel's answer, because nothing else brings this problem within reach of a general solver.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import solve_bvp

from pysweep.paper.parameters import PARAMETERS

COMPARTMENTS = "susceptible exposed infectious hospitalized critical recovered dead".split()  # noqa: SIM905


class PaperSystem:
    """States as shares of the initial population, then their co-states, for one solved plan."""

    def __init__(self, plan: xr.Dataset) -> None:
        self.p = {name: float(plan[name]) for name in PARAMETERS}
        self.beta = self.p["R0"] / self.p["infectious_days"]
        population = self.p["population"]
        self.y = np.array(
            [plan[name].values / population for name in COMPARTMENTS]
            + [_filled(plan[f"costate_{name}"]) * population for name in COMPARTMENTS]
        )

    def log_control(self, y: np.ndarray) -> np.ndarray:
        return self.beta * (y[7] - y[8]) * y[2] * y[0] / (1 - y[6])

    def fatality(self, critical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """f and x f'(x). Both accept complex numbers, for derivatives by complex steps."""
        p, width = self.p, self.p["smoothing"]
        x = critical * p["population"] / p["C0"]
        z = (x - 1) / width
        above = z.real > 0
        decay = np.exp(np.where(above, -z, z))
        softplus = np.where(above, z, 0) + np.log(1 + decay)
        sigmoid = np.where(above, 1, decay) / (1 + decay)
        scale = p["f0"] * (p["f1_ratio"] - 1) / (x + 1.1 * width)
        extra = scale * width * softplus
        return p["f0"] + extra, x * (scale * sigmoid - extra / (x + 1.1 * width))

    def rates(self, y: np.ndarray) -> np.ndarray:
        p = self.p
        s, e, i, h, c, _, d, ls, le, li, lh, lc, lr, ld = y
        gl, gi, gh, gc = (
            1 / p[f"{k}_days"] for k in ("latent", "infectious", "hospital", "critical")
        )
        mild, critical = p["mild_fraction"], p["critical_fraction"]
        log_u = self.log_control(y)
        u = np.exp(log_u)
        contact = self.beta * u / (1 - d)
        f, load_slope = self.fatality(c)
        crowd = -u * log_u / (1 - d)
        return np.array(
            [
                -contact * i * s,
                contact * i * s - gl * e,
                gl * e - gi * i,
                (1 - mild) * gi * i + (1 - f) * gc * c - gh * h,
                critical * gh * h - gc * c,
                mild * gi * i + (1 - critical) * gh * h,
                f * gc * c,
                crowd + contact * (ls - le) * i,
                crowd + gl * (le - li),
                crowd + contact * (ls - le) * s + gi * (li - lh + mild * (lh - lr)),
                crowd + gh * (lh - lr + critical * (lr - lc)),
                crowd + gc * (lc - lh) + gc * (f + load_slope) * (lh - ld),
                crowd,
                0 * crowd,
            ]
        )

    def hamiltonian(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Hamiltonian, and the sum of the sizes of its terms."""
        terms = np.vstack([self.running_cost(y), y[7:] * self.rates(y)[:7]])
        return terms.sum(axis=0), np.abs(terms).sum(axis=0)

    def running_cost(self, y: np.ndarray) -> np.ndarray:
        log_u = self.log_control(y)
        return np.exp(log_u) * (log_u - 1) + 1

    def boundary(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        p, living = self.p, 1 - end[6]
        exposed = p["initial_exposed_fraction"]
        gain = p["R0"] / (p["epsilon"] * living)
        log_margin = (end[12] - end[7]) / gain
        margin = (1 - p["R0"] * end[0] / living) / p["epsilon"]
        return np.array(
            [
                *(start[:7] - [1 - exposed, exposed, 0, 0, 0, 0, 0]),
                np.exp(log_margin) - margin,
                *(end[8:13] - gain * end[0] / living * log_margin),
                end[13] - p["population"] * p["P"],
            ]
        )


def _collocate(
    system: PaperSystem,
    conditions: Callable[[np.ndarray, np.ndarray], np.ndarray],
    times: np.ndarray,
    y: np.ndarray,
    tolerance: float,
) -> tuple[Any, np.ndarray]:
    """SciPy's solution from the guess `y`, and the scale of each of its unknowns."""
    scale = np.abs(y).max(axis=1)
    scale[7:] = scale[7:12].max()

    def rates(_: np.ndarray, z: np.ndarray) -> np.ndarray:
        return system.rates(z * scale[:, None]) / scale[:, None]

    def boundary(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return conditions(start * scale, end * scale) / [*scale[:7], 1, *scale[8:]]

    solution = solve_bvp(
        rates,
        boundary,
        times,
        y / scale[:, None],
        fun_jac=lambda t, z: _complex_step(lambda w: rates(t, w), z),
        bc_jac=lambda a, b: (
            _complex_step(lambda w: boundary(w, b), a),
            _complex_step(lambda w: boundary(a, w), b),
        ),
        tol=tolerance,
        bc_tol=1e-9,
        max_nodes=20_000,
    )
    return solution, scale


def largest_weight(plan: xr.Dataset) -> float:
    """The P at which the branch through `plan` turns back. `plan` must lie a little below that.

    The branch is followed in the infectious at the horizon, which go on rising through the fold,
    and P is read from the co-state of the dead.
    """
    system = PaperSystem(plan)
    population, step = system.p["population"], 1.1
    kept = np.unique(np.linspace(0, plan.time.size - 1, 1_000).astype(int))
    times, y = plan.time.values[kept], system.y[:, kept]
    weights = [system.p["P"]]

    def conditions(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        last_wave = (end[2] / (step * y[2, -1]) - 1) * y[13, -1]
        return np.append(system.boundary(start, end)[:-1], last_wave)

    while len(weights) < 3 or weights[-1] > weights[-2]:
        solution, scale = _collocate(system, conditions, times, y, 1e-4)
        if not solution.success:
            raise RuntimeError(f"SciPy lost the branch at P = {weights[-1]}: {solution.message}")
        times, y = solution.x, solution.y * scale[:, None]
        weights.append(y[13, -1] / population)
    before, top, after = weights[-3:]
    return top + (after - before) ** 2 / (8 * (2 * top - before - after))  # a parabola's vertex


def solve_again(plan: xr.Dataset, tolerance: float = 1e-6) -> dict[str, float] | None:
    """Deaths, cost and ICU peak by SciPy, or None if it fails. `plan` needs its co-states."""
    system = PaperSystem(plan)
    solution, scale = _collocate(system, system.boundary, plan.time.values, system.y, tolerance)
    if not solution.success:
        return None

    nodes, weights = np.polynomial.legendre.leggauss(12)
    steps = np.diff(solution.x)[:, None]
    y = solution.sol((solution.x[:-1, None] + steps * (nodes + 1) / 2).ravel()) * scale[:, None]
    population = system.p["population"]
    return {
        "deaths": solution.y[6, -1] * scale[6] * population,
        "intervention_cost": system.running_cost(y) @ (steps * weights / 2).ravel(),
        "peak_critical": y[4].max() * population,
    }


def _filled(costate: xr.DataArray) -> np.ndarray:
    """Where the epidemic has died out a co-state is NaN, and the nearest value does as a guess."""
    return costate.to_series().ffill().bfill().to_numpy()


def _complex_step(function: Callable[[np.ndarray], np.ndarray], z: np.ndarray) -> np.ndarray:
    steps = 1e-30j * np.eye(len(z)).reshape(len(z), len(z), *[1] * (z.ndim - 1))
    return np.stack([function(z + step).imag * 1e30 for step in steps], axis=1)
