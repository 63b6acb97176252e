"""Each closed form against the kernel's solution, which shares no code with it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline

import pysweep
from pysweep import theory

OTHER_DISEASE = {
    "R0": 3.4,
    "C0": 6_000,
    "f0": 0.22,
    "epsilon": 0.02,
    "population": 60e6,
    "latent_days": 3.1,
    "infectious_days": 3.6,
    "hospital_days": 5.0,
    "critical_days": 9.0,
    "mild_fraction": 0.9,
    "critical_fraction": 0.33,
    "f1_ratio": 2.5,
}
DISEASES = [{"C0": 10_000}, OTHER_DISEASE]


@pytest.fixture(scope="module", params=DISEASES, ids=["paper", "other"])
def plan(request):
    # The stability criteria hold by less than the default accuracy of u.
    return pysweep.solve(tolerance=1e-7, **request.param)


@pytest.fixture(scope="module")
def plateau(plan):
    """The middle of the plateau, clear of the ringing at its ends."""
    start, end = float(plan.plateau_start_day), float(plan.plateau_end_day)
    return plan.sel(time=slice(start + 0.1 * (end - start), end - 0.1 * (end - start)))


def slope(curve, time):
    return CubicSpline(curve.time, curve)(time, 1)


def test_the_papers_values():
    assert theory.critical_period() == pytest.approx(340.5, abs=0.05)
    assert theory.minimum_deaths() == pytest.approx(422_242, abs=0.5)
    assert theory.plateau_state().active / 30_000 == pytest.approx(28.33, abs=0.005)
    assert theory.growth_rate() == pytest.approx(0.26, abs=5e-4)


@pytest.mark.parametrize("disease", DISEASES)
def test_fatality_rate_is_the_rate_at_which_patients_die(disease):
    free = pysweep.simulate(time=np.linspace(40, 150, 1101), **disease)
    measured = slope(free.dead, free.time) * float(free.critical_days) / free.critical
    load = free.critical / free.C0
    assert load.min() < 0.5 < 10 < load.max()
    np.testing.assert_allclose(theory.fatality_rate(load), measured, rtol=2e-3)
    np.testing.assert_allclose(theory.fatality_rate(load, smooth=False), measured, rtol=0.015)


def test_fatality_rate_at_extreme_loads():
    loads = [0, 1, 2, 1e9]
    sharp = theory.fatality_rate(loads, smooth=False)
    np.testing.assert_allclose(sharp, [0.31, 0.31, 0.465, 0.62])
    np.testing.assert_allclose(theory.fatality_rate(loads, smoothing=1e-9), sharp)


def test_the_costs_add_up_to_the_objective(plan):
    cost = simpson(theory.contact_cost(plan.u), x=plan.time)
    assert cost == pytest.approx(float(plan.intervention_cost), rel=1e-4)
    end = plan.isel(time=-1)
    # Rounding can leave the end a hair above the threshold, which it presses against.
    fraction = np.minimum(end.susceptible / (end.population - end.dead), (1 - 1e-12) / end.R0)
    rest = plan.objective - plan.P * plan.deaths - plan.intervention_cost
    assert float(theory.immunity_cost(fraction)) == pytest.approx(float(rest), rel=1e-3)


def test_costs_outside_their_domain_are_nan():
    np.testing.assert_allclose(theory.contact_cost([-0.1, 0, 1, np.e]), [np.nan, 1, 0, 1])
    np.testing.assert_allclose(
        theory.immunity_cost([0.45, 0.5, 0.51], R0=2, epsilon=0.1), [0, 1, np.nan], atol=1e-12
    )


def test_plateau_state(plan, plateau):
    # Smoothing raises the fatality just under capacity, so the load stays a little below it.
    load = plateau.critical / plateau.C0
    assert 0.96 < load.min() <= load.max() < 1
    state = theory.plateau_state(plan, C0=plateau.critical, f0=theory.fatality_rate(load))
    measured = {
        "infection_rate": -slope(plan.susceptible, plateau.time),
        "recovery_rate": slope(plan.recovered, plateau.time),
        "death_rate": slope(plan.dead, plateau.time),
        **{name: plateau[name] for name in ("exposed", "infectious", "hospitalized", "critical")},
        "active": plateau.exposed + plateau.infectious + plateau.hospitalized + plateau.critical,
    }
    assert measured.keys() == set(state._fields)
    for name, values in measured.items():
        # The load sinks slowly, and patients lag infections by weeks: not quite a steady state.
        np.testing.assert_allclose(values, getattr(state, name), rtol=3e-3, err_msg=name)


def test_critical_period_and_minimum_deaths(plan):
    assert 0.98 < plan.critical_period_days / theory.critical_period(plan) < 1.02
    assert 1 < plan.deaths / theory.minimum_deaths(plan) < 1.01


def test_plateau_control(plan, plateau):
    middle = plateau.isel(time=plateau.sizes["time"] // 2)
    cases = middle.population - middle.susceptible
    start_day = float(middle.time - cases / theory.plateau_state(plan).infection_rate)
    u = theory.plateau_control(plateau.time, plan, start_day=start_day)
    np.testing.assert_allclose(u, plateau.u, rtol=0.025)
    ends = theory.plateau_control(np.array([-1, 0, 1 - 1e-12, 1.01]) * theory.critical_period())
    np.testing.assert_allclose(ends, [np.nan, 1 / 2.7, 1, np.nan])


def test_first_criterion(plan, plateau):
    cases = plateau.population - plateau.susceptible
    exact = theory.stability_boundary(cases, dead=plateau.dead)
    np.testing.assert_allclose(plateau.u / exact, plateau.R_eff, rtol=1e-9)
    assert (plateau.u < exact).all()
    np.testing.assert_allclose(theory.stability_boundary(cases), exact, rtol=0.01)


def test_second_criterion(plan, plateau):
    ratio = slope(plan.u, plateau.time) / theory.relaxation_limit(plateau.u)
    assert 0.94 < ratio.min() <= ratio.max() < 1


@pytest.mark.parametrize("R_eff", [0.8, 1.0, 1.3])
def test_plateau_eigenvalues_are_the_rates_of_a_simulation(R_eff):
    # So few are infected that S/N stays 1, and a constant u holds R_eff.
    disease = {**OTHER_DISEASE, "initial_exposed_fraction": 1e-12}
    policy = pysweep.Schedule([0], [R_eff / disease["R0"]])
    run = pysweep.simulate(policy, time=np.arange(1.0, 12), **disease)
    leading, fast = theory.plateau_eigenvalues(R_eff, **disease)
    # Starting from exposed people alone, I is the difference of the two exponentials.
    shape = run.infectious / (np.exp(leading * run.time) - np.exp(fast * run.time))
    np.testing.assert_allclose(shape, shape[-1], rtol=1e-3)


def test_cases_fade_at_the_leading_disease_free_rate():
    end = pysweep.simulate(R0=1.5, time=[500, 520], horizon_days=520)
    fraction = (end.susceptible / (end.population - end.dead))[-1]
    measured = np.log(end.infectious[1] / end.infectious[0]) / 20
    leading = theory.disease_free_eigenvalues(fraction).leading
    assert float(leading) == pytest.approx(float(measured), rel=1e-3)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    days=st.tuples(*[st.floats(0.5, 20)] * 4),
    shares=st.tuples(*[st.floats(0.05, 0.95)] * 4),
    R0=st.floats(0.3, 9),
)
def test_disease_free_eigenvalues_are_those_of_the_jacobian(days, shares, R0):
    latent, infectious, ward, icu = 1 / np.array(days)
    fraction, m, c, f0 = shares
    jacobian = [
        [-latent, R0 * infectious * fraction, 0, 0],
        [latent, -infectious, 0, 0],
        [0, (1 - m) * infectious, -ward, (1 - f0) * icu],
        [0, 0, c * ward, -icu],
    ]
    names = ("latent_days", "infectious_days", "hospital_days", "critical_days")
    roots = theory.disease_free_eigenvalues(
        fraction, R0=R0, critical_fraction=c, f0=f0, **dict(zip(names, days, strict=True))
    )
    np.testing.assert_allclose(np.poly(roots), np.poly(jacobian), atol=1e-10)
    assert roots.leading * (R0 * fraction - 1) >= 0 > max(roots[1:])


@pytest.mark.parametrize("disease", DISEASES)
def test_growth_rate_and_ratios(disease):
    early = pysweep.simulate(time=[59, 60], initial_exposed_fraction=1e-13, **disease)
    rate = np.log(early.infectious[1] / early.infectious[0])
    assert float(theory.growth_rate(early)) == pytest.approx(float(rate), rel=1e-4)
    day = early.isel(time=1)
    day["cases"] = sum(day[name] for name in theory.growth_ratios()._fields[:-1])
    for name, ratio in theory.growth_ratios(early)._asdict().items():
        assert float(ratio) == pytest.approx(float(day[name] / day.infectious), rel=1e-3), name
