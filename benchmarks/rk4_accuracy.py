"""The largest errors of `pysweep.simulate` at its default tolerance, over random worlds.

    python benchmarks/rk4_accuracy.py [--points N]

The truth is a run at a tolerance of 1e-9. The tests compare the kernel with SciPy.
"""

from __future__ import annotations

import argparse

import numpy as np
import xarray as xr

import pysweep

WIDE = {
    "R0": (0.7, 20),
    "C0": (300, 1e6),
    "f0": (0.02, 0.5),
    "latent_days": (0.3, 15),
    "infectious_days": (0.3, 15),
    "hospital_days": (0.5, 20),
    "critical_days": (1, 30),
    "mild_fraction": (0.1, 0.99),
    "critical_fraction": (0.03, 1),
    "smoothing": (1e-4, 0.2),
    "initial_exposed_fraction": (1e-9, 1e-2),
}
NEAR = {
    "R0": (2.3, 3.2),
    "latent_days": (2.2, 3),
    "start_delay_days": (0.1, 5),
    "compliance": (0.9, 1),
}
RELATIVE = ("deaths", "intervention_cost", "peak_critical", "peak_active")


def main(points: int) -> None:
    plan = pysweep.solve()
    cases = {
        "no measures, wide": (None, WIDE),
        "steps, wide": (pysweep.Schedule([30, 60, 200], [0.2, 0.5, 1]), WIDE),
        "plan, wide": (plan, WIDE),
        "plan, near": (plan, NEAR),
        "near-optimal, near": (pysweep.NearOptimal(plan), NEAR),
        "feedback, near": (pysweep.Feedback(plan), NEAR),
    }
    generator = np.random.default_rng(0)
    print("policy, worlds        largest relative error   above 1e-5   overflow (days)   failed")
    for name, (policy, ranges) in cases.items():
        worlds = {
            parameter: xr.DataArray(np.exp(generator.uniform(*np.log(ends), points)), dims="world")
            for parameter, ends in ranges.items()
        }
        run, truth = (pysweep.simulate(policy, tolerance=t, **worlds) for t in (None, 1e-9))
        errors = abs(run / truth - 1)[list(RELATIVE)].to_dataarray().max("variable")
        overflow = abs(run.overflow_days - truth.overflow_days).max()
        failed = int(((run.status != 0) | (truth.status != 0)).sum())
        print(
            f"{name:<22}{float(errors.max()):>22.1e}{int((errors > 1e-5).sum()):>13}"
            f"{float(overflow):>18.4f}{failed:>9}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--points", type=int, default=2_000, help="worlds for each policy")
    main(parser.parse_args().points)
