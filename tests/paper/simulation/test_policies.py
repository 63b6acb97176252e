import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import pysweep
from pysweep import Feedback, InputError, NearOptimal, Schedule, simulate


def constant(level):
    return lambda t, share: level


def test_steps_match_scipy_restarted_at_each_jump(oracle):
    run = simulate(Schedule([41.3, 70.77, 200.1], [0, 0.55, 1]))
    truth = oracle().run_to(41.3).run_to(70.77, constant(0)).run_to(200.1, constant(0.55))
    truth.run_to(1000).check(run)


def test_a_linear_table_may_jump_and_reach_isolation(oracle):
    times, values = [35, 50, 80, 80, 150], [0.9, 0, 0.3, 0.6, 1]
    truth = oracle().run_to(35)
    for first in (0, 1, 3):
        ramp = times[first : first + 2], values[first : first + 2]
        truth.run_to(times[first + 1], lambda t, share, ramp=ramp: np.interp(t, *ramp))
    truth.run_to(1000).check(simulate(Schedule(times, values, "linear")))


def test_u_jumps_on_the_day_in_the_table():
    run = simulate(Schedule([0, 10, 20], [0.8, 0.5, 1]), time=[0, 9.999, 10, 19.999, 20])
    assert run.u.values.tolist() == [0.8, 0.8, 0.5, 0.5, 1]


def test_a_lasting_level_runs_to_the_horizon_or_the_last_time():
    for options in ({"horizon_days": 110}, {"time": [0, 110]}):
        run = simulate(Schedule(10, 0.5), **options)
        assert float(run.intervention_cost) == pytest.approx(100 * (0.5 * np.log(0.5) + 0.5))


@pytest.mark.parametrize("delay", [4.5, -35.0])
def test_delay_and_compliance_shift_and_weaken_a_policy(delay):
    run = simulate(Schedule([30, 90], [0.2, 1]), start_delay_days=delay, compliance=0.75)
    same = simulate(Schedule([max(30 + delay, 0), 90 + delay], [0.4, 1]))
    for name in ("deaths", "intervention_cost", "peak_critical"):
        assert float(run[name]) == pytest.approx(float(same[name]), rel=1e-9)


def test_a_second_wave_is_one_that_rises_after_the_measures():
    run = simulate(Schedule([55, 200], [0.3, 1]), time=np.arange(0, 900, 0.05))
    assert float(run.second_wave_peak) == pytest.approx(run.critical[4000:].values.max(), 1e-5)
    assert run.second_wave_peak > 100 * run.critical.sel(time=200, method="nearest")
    assert simulate(Schedule([70, 90], [0.3, 1])).second_wave_peak == 0
    assert simulate().second_wave_peak == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([1, 2], [1]), "same length"),
        (([], []), "same length"),
        (([2, 1], [0.5, 1]), "not in order"),
        (([1, 1], [0.5, 1]), "twice"),
        (([-1], [0.5]), "at least 0"),
        (([1], [40]), "out of range"),
        (([1], [float("nan")]), "NaN"),
        (([1], [1], "cubic"), "steps, linear"),
    ],
)
def test_a_bad_table_is_refused(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        Schedule(*arguments)


@pytest.mark.parametrize("R0", [2.7, 2.75])
def test_the_near_optimal_rule_matches_scipy(plan, oracle, R0):
    planned = CubicSpline(plan.time, plan.u)
    truth = oracle(R0=R0, C0=29_000).run_to(80, lambda t, share: planned(t))
    truth.run_to(600, lambda t, share: min(1, 1 / (2.7 * share)))
    truth.check(simulate(NearOptimal(plan, start_day=80), R0=R0, C0=29_000, horizon_days=600))


def test_the_near_optimal_rule_rides_the_boundary_and_overshoots(plan):
    run = simulate(NearOptimal(plan))
    np.testing.assert_allclose(run.R_eff.sel(time=slice(63, 350)), 1, rtol=1e-12)
    assert run.R_eff.sel(time=62) < 1
    assert (run.u.sel(time=slice(60, None)).diff("time") >= 0).all()
    assert run.u[-1] == 1
    assert run.overflow_days == run.second_wave_peak == 0
    assert run.deaths > 1.05 * plan.deaths
    assert run.herd_immunity_margin > 10 * plan.epsilon


def test_the_near_optimal_rule_keeps_within_the_beds_where_a_plan_has_no_plateau():
    run = simulate(NearOptimal(pysweep.solve(C0=2e5)))
    assert run.peak_critical < 1.05 * run.C0


@pytest.mark.parametrize("observe", ["cases", "icu"])
class TestFeedback:
    def test_it_keeps_to_the_plan_in_the_planned_world(self, plan, observe):
        time = np.arange(0.0, 1000)
        corrected, fixed = (simulate(p, time=time) for p in (Feedback(plan, observe), plan))
        np.testing.assert_allclose(corrected.u, fixed.u, atol=1e-5)

    def test_it_holds_the_peak_with_R0_off_by_five_per_cent(self, plan, observe):
        worlds = {"R0": np.linspace(0.95, 1.05, 11) * 2.7, "start_delay_days": [0, 3]}
        runs = simulate(Feedback(plan, observe), **worlds)
        assert (runs.peak_critical < 1.25 * runs.C0).all()
        assert (runs.herd_immunity_margin > 0).all()

    @pytest.mark.parametrize("parameters", [{"R0": 2.0, "C0": 1e4}, {"R0": 4, "latent_days": 4}])
    def test_it_helps_other_plans_too(self, observe, parameters):
        plan = pysweep.solve(**parameters)
        R0 = np.array([0.95, 1.05]) * parameters["R0"]
        corrected, fixed = (simulate(p, R0=R0) for p in (Feedback(plan, observe), plan))
        assert (corrected.peak_critical < 1.35 * plan.C0).all()
        assert (corrected.peak_critical < fixed.peak_critical).all()

    @pytest.mark.parametrize(("delay", "interval"), [(3, 7), (0, 5), (16, 7)])
    def test_it_acts_only_on_decision_days_and_on_old_counts(self, plan, observe, delay, interval):
        feedback = Feedback(plan, observe, reporting_delay_days=delay, decision_days=interval)
        time = np.arange(0.5, 200)
        factor = simulate(feedback, R0=2.9, time=time).u / simulate(plan, time=time).u
        changes = np.floor(time[1:][np.abs(np.diff(factor)) > 1e-12])
        assert len(changes) > 20
        assert changes[0] > delay
        assert (changes % interval == 0).all()


def test_feedback_knows_only_what_it_observes(plan):
    # More of the infected need care in this world, which the case counts do not show.
    peaks = {
        name: float(simulate(policy, mild_fraction=0.9).peak_critical)
        for name, policy in {
            "plan": plan,
            **{o: Feedback(plan, o) for o in ("cases", "icu")},
        }.items()
    }
    assert peaks["cases"] == pytest.approx(peaks["plan"], rel=0.02)
    assert peaks["icu"] - 30_000 < 0.7 * (peaks["plan"] - 30_000)


def test_feedback_matches_its_documented_rule_in_scipy(plan, oracle):
    planned = CubicSpline(plan.time, plan.u)
    expected, real = oracle(), oracle(R0=2.835)
    response = 2 * (3 + 7 / 2)
    factor, summed = 1.0, 0.0
    for decision in range(7, 141, 7):
        expected.run_to(decision - 3, lambda t, share: planned(t))
        real.run_to(decision - 3, lambda t, share, f=factor: f * planned(t))
        gap = np.log((real.state[1] / 2.6 + 1) / (expected.state[1] / 2.6 + 1))
        real.run_to(decision, lambda t, share, f=factor: f * planned(t))
        summed += gap
        factor = np.exp(-(2.6 + 2.35) / response * (gap + summed * 7 / (4 * response)))
    real.check(simulate(Feedback(plan), R0=2.835, horizon_days=140))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"observe": "deaths"}, "cases, icu"),
        ({"decision_days": 0}, "above 0"),
        ({"decision_days": 1e-6}, "less often"),
        ({"reporting_delay_days": -1}, "at least 0"),
    ],
)
def test_bad_feedback_is_refused(plan, options, complaint):
    with pytest.raises(InputError, match=complaint):
        Feedback(plan, **options)


def test_reports_that_never_arrive_leave_the_plan_alone(plan):
    late = simulate(Feedback(plan, reporting_delay_days=1e6), R0=2.8)
    assert late.deaths == simulate(plan, R0=2.8).deaths
