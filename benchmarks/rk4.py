"""Ensembles through `pysweep.simulate` against an RK4 loop compiled by Numba, on one core.

    python benchmarks/rk4.py [--points N]

Both integrate the same uncontrolled epidemics to the accuracy that pysweep promises: deaths and
peaks to 1e-5, overflow to 0.01 day. The loop gets its best shot: fast-math, the longest fixed step
that meets that accuracy, an early exit, and no compile time. pysweep's time includes its checks
and its dataset.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable

import numba
import numpy as np
import xarray as xr

import pysweep
from pysweep.paper.parameters import PARAMETERS

FULL_SIZE = 20_000
RANGES = {"R0": (1.5, 4.5), "C0": (5e3, 1e5), "f0": (0.15, 0.45), "latent_days": (2.0, 4.0)}
RESULTS = ("deaths", "peak_critical", "peak_active", "overflow_days")
RELATIVE_ACCURACY, OVERFLOW_ACCURACY = 1e-5, 0.01
STEPS = tuple(0.8 * 0.9**k for k in range(25))
CHECKED_POINTS = 500

POPULATION, INFECTIOUS, HOSPITAL, CRITICAL, MILD, TURNING, F1_RATIO, WIDTH, FIRST_EXPOSED = (
    PARAMETERS[name].default
    for name in (
        "population",
        "infectious_days",
        "hospital_days",
        "critical_days",
        "mild_fraction",
        "critical_fraction",
        "f1_ratio",
        "smoothing",
        "initial_exposed_fraction",
    )
)

State = tuple[float, float, float, float, float, float]
compiled = numba.njit(fastmath=True, error_model="numpy", inline="always")


@compiled
def rates(x: State, p: tuple[float, float, float, float]) -> State:
    susceptible, exposed, infectious, hospitalized, critical, dead = x
    beta, per_bed, f0, gamma_l = p
    load = critical * per_bed
    excess = (load - 1) / WIDTH
    # Far from its transition, softplus is 0 or its argument to well within the accuracy.
    softplus = max(excess, 0.0) if abs(excess) > 20 else math.log1p(math.exp(excess))
    fatality = f0 * (1 + (F1_RATIO - 1) * WIDTH * softplus / (load + 1.1 * WIDTH))
    infections = beta * infectious * susceptible / (1 - dead)
    onsets, removals = gamma_l * exposed, infectious / INFECTIOUS
    from_ward, from_icu = hospitalized / HOSPITAL, critical / CRITICAL
    return (
        -infections,
        infections - onsets,
        onsets - removals,
        (1 - MILD) * removals + (1 - fatality) * from_icu - from_ward,
        TURNING * from_ward - from_icu,
        fatality * from_icu,
    )


@compiled
def moved(x: State, h: float, f: State) -> State:
    return (
        x[0] + h * f[0],
        x[1] + h * f[1],
        x[2] + h * f[2],
        x[3] + h * f[3],
        x[4] + h * f[4],
        x[5] + h * f[5],
    )


@compiled
def turning_value(first: float, last: float, first_slope: float, last_slope: float) -> float:
    """The Hermite cubic where the slope, taken as linear, is zero. Slopes are per step."""
    s = first_slope / (first_slope - last_slope)
    bow = s * (1 - s) * ((1 - s) * first_slope - s * last_slope)
    return first + s * s * (3 - 2 * s) * (last - first) + bow


@compiled
def active(x: State) -> float:
    return x[1] + x[2] + x[3] + x[4]


@numba.njit(fastmath=True, error_model="numpy")
def numba_ensemble(worlds: np.ndarray, h: float) -> np.ndarray:
    """`RESULTS` for each row of `worlds`, whose columns are those of `RANGES`."""
    results = np.empty((len(worlds), 4))
    for row in range(len(worlds)):
        R0, beds, f0, latent_days = worlds[row]
        p = (R0 / INFECTIOUS, POPULATION / beds, f0, 1 / latent_days)
        x = (1 - FIRST_EXPOSED, FIRST_EXPOSED, 0.0, 0.0, 0.0, 0.0)
        f = rates(x, p)
        peak_critical = peak_active = overflow = 0.0
        while active(x) > RELATIVE_ACCURACY * x[5] / 2:
            k2 = rates(moved(x, h / 2, f), p)
            k3 = rates(moved(x, h / 2, k2), p)
            k4 = rates(moved(x, h, k3), p)
            y = moved(moved(moved(moved(x, h / 6, f), h / 3, k2), h / 3, k3), h / 6, k4)
            g = rates(y, p)
            if f[4] > 0 >= g[4]:
                peak_critical = max(peak_critical, turning_value(x[4], y[4], h * f[4], h * g[4]))
            if active(f) > 0 >= active(g):
                top = turning_value(active(x), active(y), h * active(f), h * active(g))
                peak_active = max(peak_active, top)
            before, after = x[4] * p[1] - 1, y[4] * p[1] - 1
            if before > 0 and after > 0:
                overflow += h
            elif before > 0 or after > 0:
                overflow += h * max(before, after) / abs(after - before)
            x, f = y, g
        results[row, 0], results[row, 1] = POPULATION * x[5], POPULATION * peak_critical
        results[row, 2], results[row, 3] = POPULATION * peak_active, overflow
    return results


def pysweep_ensemble(worlds: np.ndarray, tolerance: float | None = None) -> np.ndarray:
    columns = {name: xr.DataArray(worlds[:, k], dims="world") for k, name in enumerate(RANGES)}
    runs = pysweep.simulate(tolerance=tolerance, **columns)
    return np.column_stack([runs[name] for name in RESULTS])


def error_over_allowed(results: np.ndarray, truth: np.ndarray) -> float:
    relative = np.abs(results[:, :3] / truth[:, :3] - 1).max() / RELATIVE_ACCURACY
    return float(np.max([relative, np.abs(results[:, 3] - truth[:, 3]).max() / OVERFLOW_ACCURACY]))


def best_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def measure(points: int = FULL_SIZE, *, verbose: bool = False) -> float:
    """Numba's time over pysweep's."""
    low, high = np.array(list(RANGES.values())).T
    worlds = np.random.default_rng(0).uniform(low, high, (points, len(RANGES)))
    checked = worlds[:CHECKED_POINTS]
    truth = pysweep_ensemble(checked, tolerance=1e-9)
    errors = {step: error_over_allowed(numba_ensemble(checked, step), truth) for step in STEPS}
    our_error = error_over_allowed(pysweep_ensemble(checked), truth)
    if not (our_error <= 1 and min(errors.values()) <= 1):
        raise SystemExit("the two integrators disagree, so their times cannot be compared")
    step = max(step for step, error in errors.items() if error <= 1)

    ours = best_seconds(lambda: pysweep_ensemble(worlds))
    theirs = best_seconds(lambda: numba_ensemble(worlds, step))
    if verbose:
        print(f"{points:,} epidemics        us each   error over allowed")
        print(f"pysweep.simulate     {1e6 * ours / points:10.1f}   {our_error:.2f}")
        print(f"Numba, step {step:.2f} d   {1e6 * theirs / points:10.1f}   {errors[step]:.2f}")
        print(f"Numba over pysweep   {theirs / ours:10.2f}   (target: at least 1)")
    return theirs / ours


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--points", type=int, default=FULL_SIZE, help="the size of the ensemble")
    measure(parser.parse_args().points, verbose=True)
