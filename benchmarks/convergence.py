"""Counts how many points converge over wide ranges, and checks how accurate they are.

Each set is solved again at a tolerance 100 times tighter and in another order, and a sample of it
by the independent solver in paper_equations.py. The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import argparse

import numpy as np
import xarray as xr
from accuracy import ACCURACY
from paper_equations import solve_again

import pysweep
from pysweep.paper.kernel.optimal import mesh_solution
from pysweep.paper.parameters import PARAMETERS

BOX = {"R0": (1.8, 5), "C0": (3e3, 1e5), "f0": (0.1, 0.5), "epsilon": (1e-3, 0.1)}
LOGARITHMIC = ("C0", "epsilon")


def box_grid(count: int) -> dict[str, xr.DataArray]:
    return {
        name: xr.DataArray(
            (np.geomspace if name in LOGARITHMIC else np.linspace)(*ends, count), dims=name
        )
        for name, ends in BOX.items()
    }


def box_sample(count: int) -> dict[str, xr.DataArray]:
    random = np.random.default_rng(1)
    return {name: _draw(random, count, *ends, name in LOGARITHMIC) for name, ends in BOX.items()}


def wide_sample(count: int) -> dict[str, xr.DataArray]:
    """Every parameter but P varies."""
    random = np.random.default_rng(2)
    points = {
        "R0": _draw(random, count, 1.3, 7, False),
        "f0": _draw(random, count, 0.1, 0.5, False),
        "mild_fraction": _draw(random, count, 0.84, 0.96, False),
        "f1_ratio": _draw(random, count, 1.3, 2, False),
        "epsilon": _draw(random, count, 1e-3, 0.1),
        "population": _draw(random, count, 1e6, 3e8),
        "smoothing": _draw(random, count, 0.003, 0.03),
        "horizon_factor": _draw(random, count, 7, 20),
        "initial_exposed_fraction": _draw(random, count, 2e-8, 2e-6),
    }
    points["C0"] = points["population"] * _draw(random, count, 2e-5, 1e-3)
    for name, parameter in PARAMETERS.items():
        if name.endswith("_days") or name == "critical_fraction":
            points[name] = parameter.default * _draw(random, count, 0.5, 2)
    return points


def low_cost_sample(count: int) -> dict[str, xr.DataArray]:
    """Epidemics that need little intervention, whose small costs are the hardest to get right."""
    random = np.random.default_rng(4)
    return wide_sample(count) | {
        "R0": 1 + _draw(random, count, 0.05, 0.6),
        "epsilon": _draw(random, count, 0.01, 0.3),
        "horizon_factor": _draw(random, count, 20, 200),
    }


def _draw(
    random: np.random.Generator, count: int, low: float, high: float, log: bool = True
) -> xr.DataArray:
    share = xr.DataArray(random.random(count), dims="point")
    return low * (high / low) ** share if log else low + (high - low) * share


def check(title: str, points: dict[str, xr.DataArray], allowed: float, sample: int) -> bool:
    """Print one set's figures. `allowed` is the share of it that may end as not_converged."""
    first = pysweep.sweep(**points, progress=False)
    counts = {status.name: int((first.status == status).sum()) for status in pysweep.Status}
    print(f"{title}: " + ", ".join(f"{n:,} {name}" for name, n in counts.items() if n))

    first = first.stack(row=list(first.dims))
    rows = np.random.default_rng(3).permutation(first.sizes["row"])[:10_000]
    first = first.isel(row=rows)
    inputs = {name: xr.DataArray(first[name].values, dims="point") for name in points}
    second = pysweep.sweep(**inputs, tolerance=1e-7, progress=False)
    errors = {name: _error(first[name].values, second[name].values) for name in ACCURACY}
    honesty = np.fmax(errors["deaths"], errors["intervention_cost"]) / first.error_estimate.values
    print("  worst error: " + ", ".join(f"{k} {np.nanmax(e):.1e}" for k, e in errors.items()))
    print(f"  worst error of deaths and cost over the estimate: {np.nanmax(honesty):.2f}")
    print(f"  statuses that differ: {np.sum(first.status.values != second.status.values)}")

    independent = []
    for row in np.flatnonzero(first.status.values == 0)[:sample]:
        point = {name: float(values[row]) for name, values in inputs.items()}
        times = mesh_solution(point, tolerance=1e-7)[0]
        plan = pysweep.solve(**point, tolerance=1e-7, time=times, costates=True)
        if other := solve_again(plan):
            independent.append(max(abs(first[k].values[row] / v - 1) for k, v in other.items()))
    worst = max(independent, default=np.nan)
    print(f"  SciPy solved {len(independent)} of {sample}; worst difference {worst:.1e}")

    unsolved = counts["not_converged"] if allowed else sum(counts.values()) - counts["converged"]
    accurate = all(np.nanmax(errors[name]) <= bound for name, bound in ACCURACY.items())
    return unsolved <= allowed * sum(counts.values()) and accurate and worst <= 1e-5


def _error(value: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return np.abs(value - truth) / np.maximum(np.abs(truth), 1e-300)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10_000, help="random points in each set")
    parser.add_argument("--sample", type=int, default=25, help="points that SciPy solves too")
    arguments = parser.parse_args()
    count, sample = arguments.points, arguments.sample
    met = [
        check("Box, 3 values an axis", box_grid(3), 0, sample),
        check("Box, dense", box_grid(round((16 * count) ** 0.25)), 0, sample),
        check("Box, random", box_sample(count), 0, sample),
        check("All parameters, random", wide_sample(count), 1e-3, sample),
        check("Low R0 and small costs, random", low_cost_sample(count // 5), 1e-3, sample),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
