import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import pysweep
from pysweep import InputError, Replanning
from pysweep.models.replay import estimation
from pysweep.models.replay.replanning import Replanner
from pysweep.models.runs import read_policy

QUICK = {"decision_days": 6, "reporting_delay_days": 2}


def integrated(time, levels, beta, first=2e3):
    """I at each time, by SciPy, with each level held until the next."""
    states = [[1e6 - first, first]]
    for start, end, u in zip(time, time[1:], levels, strict=False):

        def rates(t, x, u=u):
            infections = beta * (1 - u) * x[0] * x[1] / 1e6
            return [-infections, infections - 0.25 * x[1]]

        states.append(solve_ivp(rates, (start, end), states[-1], rtol=1e-9, atol=1e-6).y[:, -1])
    return np.array(states)[:, 1]


def test_it_keeps_the_limit_that_the_plan_passes_at_the_cost_of_knowing_the_truth(ward_plan):
    result = pysweep.replay(ward_plan, fit=["beta"], beta=[0.46, 0.5, 0.55], **QUICK)
    fixed, replanned = (result.sel(policy=name) for name in ("plan", "re-planning"))
    assert fixed.peak_load.sel(beta=0.55) > 1.3
    np.testing.assert_allclose(replanned.peak_load, 1, atol=0.01)
    assert (abs(replanned.regret) < 0.02 * replanned.objective).all()
    assert not replanned.failed_decisions.any()


def test_its_results_are_those_of_the_controls_that_it_reports(ward_plan):
    run = pysweep.simulate(Replanning(ward_plan, ["beta"], **QUICK), beta=0.55)
    held = run.u.values[:-1]
    np.testing.assert_allclose(run.I, integrated(run.time.values, held, 0.55), rtol=1e-4)
    assert run.cost.item() == pytest.approx(np.diff(run.time) @ held**2, rel=1e-4)


def test_it_sees_nothing_but_the_reports_that_are_due(ward):
    model = ward | {
        "parameters": ward["parameters"] | {"jump": 0},
        "rates": {"I": "jump * after(21) * I"},
    }
    policy = Replanning(
        pysweep.solve(model=model), ["beta"], decision_days=6, reporting_delay_days=4
    )
    calm, jumping = (
        pysweep.simulate(policy, time=np.arange(0.25, 40), **world).u
        for world in ({}, {"jump": 0.03, "beds": 1e3})
    )
    # Day 24 has the reports of day 20, so day 30 is the first to know of the jump.
    np.testing.assert_allclose(jumping[:30], calm[:30], atol=1e-4)
    assert jumping[30] > calm[30] + 0.02


def test_a_limit_that_cannot_be_met_is_passed_least_and_then_regained(ward_plan):
    policy = Replanning(ward_plan, {"first": 1e4}, **QUICK)
    run = pysweep.simulate(policy, first=3e4, time=np.arange(61.0))
    assert run.violation.item() > 0.2
    assert run.I.idxmax() == 6
    assert run.u.sel(time=6) == pytest.approx(0.8, abs=0.01)
    assert run.I.sel(time=slice(20, None)).max() < 1.01 * 5e4


def test_a_budget_counts_what_was_spent_and_the_clock_runs_on():
    # x' = a u from day 4 on, with total(u^2) <= 6: the best u is 0 until then, and 1 after.
    model = {
        "horizon": 10,
        "minimize": "-final(x)",
        "parameters": {"a": 1},
        "states": {"x": 1},
        "controls": {"u": {"min": 0, "max": 3}},
        "rates": {"x": "a * u * after(4)"},
        "constraints": {"budget": "total(u^2) <= 6"},
    }
    policy = Replanning(
        pysweep.solve(model=model), ["a"], ["x"], decision_days=3, reporting_delay_days=0
    )
    run = pysweep.simulate(policy, a=2, time=[3.5, 4.5, 7, 9.5])
    np.testing.assert_allclose(run.u, [0, 1, 1, 1], atol=0.05)
    assert run.objective.item() == pytest.approx(-13, rel=0.01)
    assert run.violation.item() < 0.01


def test_noise_follows_the_seed_and_the_world_but_not_its_neighbours(ward_plan):
    def controls(seed, beta):
        policy = Replanning(
            ward_plan, ["beta"], ["S -> I"], dispersion=5, seed=seed, decision_days=15
        )
        return pysweep.simulate(policy, beta=beta, time=[18, 20, 31]).u.sel(beta=0.52)

    alone = controls(1, [0.52])
    np.testing.assert_allclose(controls(1, [0.48, 0.52]), alone, atol=2e-3)
    assert abs(controls(2, [0.52]) - alone).max() > 5e-3


def test_noisy_counts_have_the_moments_of_a_negative_binomial(ward_plan):
    model = pysweep.catalog.model_of(ward_plan)
    replanner = read_policy(model, Replanning(ward_plan, ["beta"], dispersion=4), frozenset())[0]
    assert isinstance(replanner, Replanner)
    counts = replanner._reported(np.full((1, 40_000, 1), 6.0), np.ones((1, 1)), 1)
    assert (counts == counts.round()).all()
    assert counts.mean() == pytest.approx(6, rel=0.02)
    assert counts.var() == pytest.approx(6 + 36 / 4, rel=0.04)


def test_the_fit_is_the_mode_that_scipy_finds_within_the_bounds():
    from scipy import optimize, stats

    days = np.arange(20.0)
    counts = np.random.default_rng(0).negative_binomial(5, 5 / (5 + 8 * np.exp(0.2 * days)))
    centre, spread = np.array([10, 0.15]), np.array([5, 0.03])
    prior = estimation.Prior(
        ("size", "rate"), centre, spread, np.zeros(2), np.array([np.inf, 0.17])
    )

    def means(z):
        values = prior.values(np.atleast_2d(z))
        return values["size"][:, None] * np.exp(values["rate"][:, None] * days)

    def misfit(rows, z):
        return estimation.residuals(counts, means(z), 0, 5), z

    def minus_log_posterior(z):
        return z @ z / 2 - stats.nbinom.logpmf(counts, 5, 5 / (5 + means(z))).sum()

    highest = 5 * np.log(0.17 / 0.15)
    best = optimize.minimize(minus_log_posterior, [0, 0], bounds=[(None, None), (None, highest)])
    (z,), _ = estimation.fit(misfit, prior, np.zeros((1, 2)))
    assert z[1] == pytest.approx(highest)
    assert minus_log_posterior(z) < best.fun + 0.05


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"fit": []}, "needs parameters to fit"),
        ({"fit": ["bta"]}, "Did you mean 'beta'"),
        ({"fit": {"beta": -1}}, "standard deviation of beta"),
        ({"observe": ["J"]}, "unknown name 'J'"),
        ({"observe": ["I -> S"]}, "flows are 'S -> I'"),
        ({"observe": ["I / N"], "dispersion": 3}, "noise needs counts"),
        ({"decision_days": 60}, "does not suit the horizon"),
        ({"seed": 3}, "Give a dispersion too"),
    ],
)
def test_mistakes_are_refused(ward_plan, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        pysweep.simulate(Replanning(ward_plan, **{"fit": ["beta"]} | keywords))


def test_it_needs_a_model_file_whose_controls_it_may_set(ward, ward_plan):
    with pytest.raises(InputError, match='model="icu"'):
        Replanning(xr.Dataset(), ["R0"])
    with pytest.raises(InputError, match="Leave u out"):
        pysweep.replay(ward_plan, fit=["beta"], u=0)
    weekly = pysweep.solve(model=ward | {"controls": {"u": {"min": 0, "max": 0.8, "every": 10}}})
    with pytest.raises(InputError, match="multiple of that"):
        pysweep.simulate(Replanning(weekly, ["beta"]))
