"""The kernel's phases against the same definitions applied to finely sampled trajectories."""

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline

import pysweep

# From the definitions of the phases in docs/result-file.md.
REDUCED, SETTLING_GENERATIONS = 0.99, 12


def deepest_dip(u):
    return np.max(np.maximum.accumulate(u) - u)


def crossings(plan, name, level):
    t, excess = plan.time.values, plan[name].values - level
    i = np.flatnonzero(excess[:-1] * excess[1:] < 0)
    return t[i] + (t[i + 1] - t[i]) * excess[i] / (excess[i] - excess[i + 1])


@pytest.mark.usefixtures("cpu_level")
def test_the_default_plan_has_the_phases_of_the_reference_trajectory(reference):
    plan, table = pysweep.solve(), reference("default_trajectory").set_index("time")
    table["R_eff"] = (
        float(plan.R0) * table.u * table.susceptible / (float(plan.population) - table.dead)
    )
    days = np.arange(0, 400, 0.01)
    fine = {name: ("time", CubicSpline(table.index, table[name])(days)) for name in ("u", "R_eff")}
    known = xr.Dataset(fine, {"time": days})

    found = [plan.lockdown_start_day, plan.suppression_start_day, plan.suppression_end_day]
    expected = [crossings(known, "u", REDUCED)[0], *crossings(known, "R_eff", 1)[:2]]
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.03)
    late = known.sel(time=slice(200, None))  # from about the middle of the plateau
    assert float(plan.final_tightening) == pytest.approx(deepest_dip(late.u.values), abs=2e-4)
    assert float(plan.stability_margin) == pytest.approx(1 - late.R_eff.max().item(), abs=1e-4)
    assert plan.three_phases == 1


@pytest.mark.parametrize("point", [{"C0": 1e4}, {"R0": 4.2, "C0": 5e4}, {"R0": 1.9, "f0": 0.15}])
def test_phases_match_the_trajectories(point):
    found = pysweep.sweep(**point)
    times = np.arange(0, float(found.horizon_days) / 5, 0.05)
    plan = pysweep.solve(**point, time=times, tolerance=1e-8)

    start, end = crossings(plan, "R_eff", REDUCED)[1], float(found.plateau_end_day)
    days = {
        "lockdown_start_day": crossings(plan, "u", REDUCED)[0],
        "suppression_start_day": crossings(plan, "R_eff", 1)[0],
        "suppression_end_day": crossings(plan, "R_eff", 1)[1],
        "plateau_start_day": start,
    }
    for name, day in days.items():
        assert float(found[name]) == pytest.approx(day, abs=0.03), name
    assert float(plan.R_eff.interp(time=end)) == pytest.approx(REDUCED, abs=2e-4)

    settling = SETTLING_GENERATIONS * float(plan.latent_days + plan.infectious_days)
    settled = plan.sel(time=slice(min(start + settling, (start + end) / 2), end))
    # The paper's bound R0 gamma_S u**2 / N(0), where gamma_S = N(0) (1 - 1/R0) / T_crit.
    bound = (plan.R0 - 1) / (plan.horizon_days / plan.horizon_factor) * settled.u**2
    relaxation = settled.u.differentiate("time") / bound
    assert float(found.stability_margin) == pytest.approx(1 - settled.R_eff.max().item(), abs=2e-4)
    assert float(found.relaxation_margin) == pytest.approx(1 - relaxation.max().item(), abs=0.02)
    late = plan.u.sel(time=slice((start + end) / 2, None)).values
    assert float(found.final_tightening) == pytest.approx(deepest_dip(late), abs=2e-4)


def test_a_plan_with_beds_to_spare_has_no_plateau():
    plan = pysweep.solve(C0=4e5)
    assert plan.three_phases == 0
    assert plan.final_tightening == 0
    assert np.isnan([plan.plateau_start_day, plan.plateau_end_day, plan.stability_margin]).all()
    assert np.isfinite(plan.lockdown_start_day)
