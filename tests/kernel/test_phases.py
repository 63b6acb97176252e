"""The kernel's phases against the same definitions applied to finely sampled trajectories."""

import numpy as np
import pytest

import pysweep


def crossings(plan, name, level):
    t, excess = plan.time.values, plan[name].values - level
    i = np.flatnonzero(excess[:-1] * excess[1:] < 0)
    return t[i] + (t[i + 1] - t[i]) * excess[i] / (excess[i] - excess[i + 1])


@pytest.mark.usefixtures("cpu_level")
def test_the_default_plan_has_the_known_phases():
    plan = pysweep.solve()
    assert float(plan.lockdown_start_day) == pytest.approx(28.5, abs=0.06)
    assert float(plan.suppression_start_day) == pytest.approx(49.2, abs=0.06)
    assert float(plan.suppression_end_day) == pytest.approx(62.4, abs=0.06)
    assert float(plan.final_tightening) == pytest.approx(0.810 - 0.781, abs=1e-3)
    assert float(plan.stability_margin) == pytest.approx(1 - 1.0025, abs=1e-4)
    assert plan.three_phases == 1


@pytest.mark.parametrize("point", [{"C0": 1e4}, {"R0": 4.2, "C0": 5e4}, {"R0": 1.9, "f0": 0.15}])
def test_phases_match_the_trajectories(point):
    found = pysweep.sweep(**point)
    times = np.arange(0, float(found.horizon_days) / 5, 0.05)
    plan = pysweep.solve(**point, time=times, tolerance=1e-8)

    start, end = crossings(plan, "R_eff", 0.99)[1], float(found.plateau_end_day)
    days = {
        "lockdown_start_day": crossings(plan, "u", 0.99)[0],
        "suppression_start_day": crossings(plan, "R_eff", 1)[0],
        "suppression_end_day": crossings(plan, "R_eff", 1)[1],
        "plateau_start_day": start,
    }
    for name, day in days.items():
        assert float(found[name]) == pytest.approx(day, abs=0.03), name
    assert float(plan.R_eff.interp(time=end)) == pytest.approx(0.99, abs=2e-4)

    settled = plan.sel(time=slice(min(start + 12 * 4.95, (start + end) / 2), end))
    bound = plan.R0 * (1 - 1 / plan.R0) / (plan.horizon_days / 10) * settled.u**2
    relaxation = settled.u.differentiate("time") / bound
    assert float(found.stability_margin) == pytest.approx(1 - settled.R_eff.max().item(), abs=2e-4)
    assert float(found.relaxation_margin) == pytest.approx(1 - relaxation.max().item(), abs=0.02)
    late = plan.u.sel(time=slice((start + end) / 2, None)).values
    dip = np.max(np.maximum.accumulate(late) - late)
    assert float(found.final_tightening) == pytest.approx(dip, abs=2e-4)


def test_a_plan_with_beds_to_spare_has_no_plateau():
    plan = pysweep.solve(C0=4e5)
    assert plan.three_phases == 0
    assert plan.final_tightening == 0
    assert np.isnan([plan.plateau_start_day, plan.plateau_end_day, plan.stability_margin]).all()
    assert np.isfinite(plan.lockdown_start_day)
