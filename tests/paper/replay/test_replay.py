import json

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, Status
from pysweep.paper.replay.policies import POLICIES
from pysweep.paper.replay.worlds import trajectories


def load(tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    return pysweep.load_study(tmp_path / "study.toml")


def test_each_policy_gives_what_simulate_does(plan):
    worlds = {"R0": [2.6, 2.8], "compliance": 0.9, "time": [0, 60, 5000]}
    timing = {"reporting_delay_days": 5, "decision_days": 4}
    result = pysweep.replay(plan, policies=POLICIES, regret=False, workers=1, **timing, **worlds)
    policies = [
        None,
        plan,
        pysweep.NearOptimal(plan),
        *(pysweep.Feedback(plan, observe, **timing) for observe in ("cases", "icu")),
    ]
    assert result.critical.dims == ("R0", "policy", "time")
    assert "regret" not in result
    for name, policy in zip(POLICIES, policies, strict=True):
        alone = pysweep.simulate(policy, horizon_days=float(plan.horizon_days), **worlds)
        for variable in result.drop_vars("status").data_vars:
            np.testing.assert_array_equal(result[variable].sel(policy=name), alone[variable])


def test_regret_is_zero_in_the_planned_world_and_positive_elsewhere(grid):
    planned = {"R0": 2.7, "start_delay_days": 0, "policy": "plan"}
    assert abs(grid.regret.sel(planned)) < 1e-3
    assert (grid.regret.sel(R0=[2.565, 2.835], start_delay_days=0) > 1).all()
    assert (grid.optimum_status == Status.converged).all()


def test_regret_uses_the_true_worlds_own_objective(grid):
    world = grid.sel(R0=2.835, start_delay_days=3, policy="plan")
    best = pysweep.solve(R0=2.835)
    margin = world.herd_immunity_margin / 0.01
    objective = (
        world.intervention_cost + best.P * world.deaths + margin * np.log(margin) - margin + 1
    )
    assert float(world.regret) == pytest.approx(float(objective - best.objective), rel=1e-3)
    assert float(world.excess_deaths) == pytest.approx(float(world.deaths - best.deaths), rel=1e-3)


def test_a_given_P_also_weighs_the_regret():
    result = pysweep.replay(pysweep.solve(P=2e-3), policies=["plan"], workers=1)
    assert result.P == 2e-3
    assert abs(result.regret.item()) < 0.01


def test_a_world_without_an_optimum_keeps_its_other_results(plan):
    result = pysweep.replay(plan, policies="plan", R0=[0.9, 2.7], f0=[0.31, 0.6], workers=1)
    calm = result.sel(R0=0.9, f0=0.31)
    assert calm.status == Status.converged
    assert calm.optimum_status == Status.no_epidemic
    assert calm.deaths > 0
    assert calm.regret.isnull()
    invalid = result.sel(f0=0.6)
    assert (invalid.status == Status.invalid_combination).all()
    assert all(invalid[name].isnull().all() for name in invalid.drop_vars("status").data_vars)
    with pytest.raises(InputError, match=r"2 of 4 worlds .* invalid_combination"):
        pysweep.compare_policies(result)


def test_a_world_that_ends_short_of_herd_immunity_has_no_regret(plan):
    result = pysweep.replay(plan, policies=["near-optimal"], R0=[2.2], workers=1)
    assert result.optimum_status == Status.converged
    assert result.herd_immunity_margin < 0
    assert result.regret.isnull()
    assert pysweep.compare_policies(result).worlds_without_immunity == 1


def test_a_study_file_and_its_record_give_the_same_as_python(grid, tmp_path):
    again = pysweep.run(load(tmp_path, grid.attrs["study"]), tmp_path / "out.nc", workers=2)
    with again, xr.open_dataset(tmp_path / "out.nc") as stored:
        xr.testing.assert_equal(stored, grid)


def test_a_replay_extends_but_never_mixes_plans(plan, tmp_path):
    options = {"output": tmp_path / "out.nc", "policies": ["plan"], "workers": 1}
    pysweep.replay(plan, R0=[2.6], **options).close()
    with pysweep.replay(plan, R0=[2.6, 2.8], extend=True, **options) as wider:
        assert wider.encoding["solved_points"] == 1
    for other in (pysweep.solve(R0=2.8), plan.assign(u=plan.u * 0.99)):
        with pytest.raises(InputError, match="plan"):
            pysweep.replay(other, R0=[2.6, 2.8], **options)


def test_fixed_values_hold_for_plan_and_worlds_unless_the_plan_has_its_own(tmp_path):
    study = load(
        tmp_path,
        "[replay.plan]\nc0 = 800\nR0 = 3\n"
        "[fixed]\npopulation = 5e6\nC0 = 1000\ncompliance = 0.9\n[grid]\nf0 = [0.2, 0.3]",
    )
    assumed = study.task.settings["plan"]
    assert [assumed[name] for name in ("C0", "R0", "population", "f0")] == [800, 3, 5e6, 0.31]
    assert [study.inputs[name] for name in ("C0", "R0", "population")] == [1000, 3, 5e6]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[replay]\npolicy = ['plan']", "Did you mean 'policies'"),
        ("[replay]\npolicies = ['feedback']", "Did you mean 'icu-feedback'"),
        ("[replay]\npolicies = []", "Choose from"),
        ("[replay]\npolicies = ['plan', 'Plan']", "duplicate"),
        ("[replay]\nregret = 'no'", "true or false"),
        ("[replay]\ndecision_days = 0", "above 0"),
        ("[replay]\nplan = 'plan.nc'", "expected a table"),
        ("[replay.plan]\nR0 = [2, 3]", "one number"),
        ("[replay.plan]\nR0 = 0.5", "no_epidemic"),
        ("[replay]\n[output]\nderivatives = ['R0']", "no derivatives"),
        ("[replay]\n[output]\nvariables = ['u']", "needs time"),
        ("[replay]\n[output]\nvariables = ['u_min']", "unknown variable"),
        ("[replay]\nregret = false\n[output]\nvariables = ['regret']", "needs regret = true"),
    ],
)
def test_a_bad_study_is_refused(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, text)


def test_a_misspelt_option_is_named(plan):
    with pytest.raises(InputError, match="Did you mean 'workers'"):
        pysweep.replay(plan, worker=1)


def test_the_course_of_a_world_is_rebuilt_from_the_result_alone(grid):
    world = grid.sel(R0=2.835, start_delay_days=3)
    course = trajectories(xr.broadcast(world)[0])
    np.testing.assert_allclose(course.dead.isel(time=-1), world.deaths, rtol=1e-9)
    one = trajectories(world.sel(policy="icu-feedback"), time=[0, 100])
    assert one.critical.sel(time=100).item() == course.critical.sel(time=100)[-1]
    edited = json.dumps(json.loads(grid.attrs["settings"]) | {"edited_plan": "0"})
    with pytest.raises(InputError, match="edited plan"):
        trajectories(world.assign_attrs(settings=edited))


def test_the_comparison_sums_up_each_policy(grid):
    table = pysweep.compare_policies(grid.sel(start_delay_days=0)).sel(policy="plan")
    assert float(table.overflow_probability) == pytest.approx(2 / 3)
    assert float(table.median_peak_load) == pytest.approx(56_200 / 30_000, rel=1e-3)
    assert float(table.worst_peak_load) == pytest.approx(59_101 / 30_000, rel=1e-3)
    assert float(table.mean_deaths) == pytest.approx(np.mean([482_320, 424_454, 536_299]), 1e-4)
    feedback = pysweep.compare_policies(grid.sel(policy="case-feedback"), threshold=1.25)
    assert feedback.overflow_probability.item() == 0


def test_an_ordinary_sweep_is_no_replay(plan):
    with pytest.raises(InputError, match="not the result of a replay"):
        pysweep.compare_policies(plan)
