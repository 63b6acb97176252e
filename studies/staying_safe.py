"""Compares the ways to stay safe on `icu`, in the worlds of robustness.toml.

example:
  python studies/staying_safe.py --worlds 4000 -o staying_safe.nc --plot staying_safe.png

With -o, an interrupted run resumes. docs/robustness.md has the table and the figure.
"""

import argparse
import tomllib
from pathlib import Path

import xarray as xr

import pysweep

STUDIES = Path(__file__).parent
#: What the planner believes before any report, as standard deviations. A late start looks like
#: more infected on day 0.
FITTED = {"R0": 0.07, "critical_days": 0.75, "compliance": 0.01, "exposed_now": 10}
OBSERVED = ["exposed -> infectious", "critical"]
#: A plan for many worlds needs more time to reach herd immunity in all of them.
FORTNIGHTLY = {"extends": "icu", "controls": {"u": {"every": 14}}, "parameters": {"days": 1120}}


def side_by_side(parts):
    """Replays in the same worlds, but for their horizons, as one."""
    kept = ["peak_load", "objective", "deaths", "violation", "status"]
    parts = [part[kept].drop_vars("days") for part in parts]
    return xr.concat(parts, "policy", data_vars="minimal", coords="minimal", compat="equals")


def main():
    """Replay the four policies, and print and draw their comparison."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--worlds", type=int, default=100)
    parser.add_argument("-o", "--output")
    parser.add_argument("--plot")
    arguments = parser.parse_args()

    model = pysweep.load_model(STUDIES / "models" / "icu_in_practice.toml")
    sample = tomllib.loads((STUDIES / "robustness.toml").read_text())["sample"]
    options = {"sample": sample | {"size": arguments.worlds}, "regret": False}
    plan = pysweep.solve(model=model)
    safe = pysweep.solve(model=FORTNIGHTLY, within={"R0": (2.5, 2.9)}, tolerance=1e-3)
    replanning = {
        "re-planning": pysweep.Replanning(plan, FITTED, OBSERVED),
        "noisy re-planning": pysweep.Replanning(plan, FITTED, OBSERVED, dispersion=10),
    }
    parts = [
        pysweep.replay(plan, **options),
        pysweep.replay(safe, model=model, policies={"many worlds": "plan"}, **options),
        pysweep.replay(plan, policies=replanning, output=arguments.output, **options),
    ]
    print(f"{parts[-1].failed_decisions.sum():.0f} decisions failed")
    result = side_by_side(parts)
    table = pysweep.compare_policies(result).to_dataframe().T
    print(table.to_string(float_format="{:,.3f}".format))
    if arguments.plot:
        pysweep.plot.save(pysweep.plot.robustness(result), arguments.plot)


if __name__ == "__main__":
    main()
