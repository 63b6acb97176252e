"""Exact derivatives against tabulated elasticities and against central differences."""

import numpy as np
import pytest

import pysweep
from pysweep.paper.parameters import PARAMETERS

RESULTS = ("deaths", "intervention_cost", "peak_critical", "objective", "P")
DEFAULTS = {"R0": 2.7, "C0": 3e4, "f0": 0.31}
# d log(result) / d log(parameter) at the defaults, by central differences in another solver.
ELASTICITIES = {
    "auto": {
        "P": [1.8378, -1.0422, -0.8813],
        "intervention_cost": [2.2868, -0.9928, -0.0913],
        "deaths": [0.5819, 0.0022, 0.9015],
    },
    0.00092019144: {
        "intervention_cost": [2.2557, -0.9751, -0.0764],
        "deaths": [0.5884, -0.0015, 0.8984],
        "peak_critical": [0.0318, 0.9820, -0.0153],
    },
}
ELSEWHERE = {"R0": 3.6, "C0": 15e3, "f0": 0.22, "epsilon": 0.002, "latent_days": 3.3}


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize("weight", ELASTICITIES)
@pytest.mark.parametrize("method", [pysweep.solve, pysweep.sweep])
def test_elasticities_at_the_defaults(method, weight):
    results = method(P=weight, derivatives=list(DEFAULTS))
    for name, expected in ELASTICITIES[weight].items():
        found = results[f"d_{name}"] / results[name] * list(DEFAULTS.values())
        np.testing.assert_allclose(found, expected, atol=1e-3, err_msg=name)


def assert_matches_differences(point, names):
    plan = pysweep.solve(**point, derivatives=names, time=[0])
    for name in names:
        value = float(plan[name])
        step = 1e-3 * (min(value, 1 - value) if name.endswith("fraction") else value)
        low, high = (
            pysweep.solve(**{**point, name: value + change}, tolerance=1e-8, time=[0])
            for change in (-step, step)
        )
        for result in RESULTS:
            size = max(float(plan[result]), 1e-300) / (1e3 * step)
            expected = float(high[result] - low[result]) / (2 * step)
            found = float(plan[f"d_{result}"].sel(wrt=name))
            assert found == pytest.approx(expected, abs=1e-3 * size), (result, name)


@pytest.mark.parametrize(
    "point", [ELSEWHERE, {**ELSEWHERE, "P": 2e-4}, {"C0": 4e5}], ids=["auto", "fixed", "slack"]
)
def test_every_parameter_matches_central_differences(point):
    assert_matches_differences(point, [name for name in PARAMETERS if name != "P" or "P" in point])


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize("weight", ["auto", 1e-3])
def test_a_sweep_in_mixed_precision_keeps_its_derivatives_on_a_long_horizon(weight):
    # Unrefined, single precision gives the elasticity of P an error of order one here.
    point = {"C0": 5e3, "latent_days": 3.9, "critical_days": 8.3, "P": weight}
    grid = pysweep.sweep(R0=np.linspace(3.2, 4, 17), derivatives=["R0", "f0"], **point)
    for R0 in grid.R0.values[::4]:
        alone = pysweep.solve(R0=R0, derivatives=["R0", "f0"], tolerance=1e-7, time=[0], **point)
        for name in ("deaths", "intervention_cost", "objective"):
            error = (grid[f"d_{name}"].sel(R0=R0) - alone[f"d_{name}"]) / alone[name]
            np.testing.assert_allclose(error * [R0, 0.31], 0, atol=1e-3, err_msg=name)


def test_a_growth_rate_is_held_while_other_parameters_vary():
    point = {"R0": 3.0, "growth_rate": 0.25}
    assert_matches_differences(point, ["growth_rate", "R0", "latent_days", "C0"])


def test_the_derivative_by_an_auto_weight_is_that_of_the_same_weight_given():
    auto = pysweep.solve(derivatives=["P"])
    given = pysweep.solve(derivatives=["P"], P=float(auto.P))
    assert float(auto.d_objective[0]) == pytest.approx(float(auto.deaths), rel=1e-4)
    assert float(auto.d_deaths[0]) == pytest.approx(float(given.d_deaths[0]), rel=1e-3)


@pytest.mark.usefixtures("cpu_level")
def test_each_point_of_a_sweep_gets_its_own_derivatives():
    grid = pysweep.sweep(R0=[3.5, 0.9, 2, 2.7], C0=[1e4, 5e4, 3e4], derivatives=["C0", "R0", "f0"])
    assert grid.d_deaths.sel(R0=0.9).isnull().all()
    for R0, C0 in [(3.5, 1e4), (2, 5e4), (2.7, 3e4)]:
        alone = pysweep.solve(R0=R0, C0=C0, derivatives=["C0", "R0", "f0"])
        found = grid.d_intervention_cost.sel(R0=R0, C0=C0)
        np.testing.assert_allclose(found, alone.d_intervention_cost, rtol=1e-3)


@pytest.mark.usefixtures("cpu_level")
def test_a_derivative_does_not_depend_on_the_others_that_are_asked_for():
    # Seven make a full sweep and an odd one. The meshes grow along the line.
    names = ["R0", "C0", "f0", "epsilon", "latent_days", "hospital_days", "critical_days"]
    line = {"C0": np.geomspace(1e5, 5e3, 40)}
    together = pysweep.sweep(**line, derivatives=names)
    for name in names[3:]:
        alone = pysweep.sweep(**line, derivatives=[name])
        for result in RESULTS:
            error = (together[f"d_{result}"] - alone[f"d_{result}"]) * alone[name] / alone[result]
            np.testing.assert_allclose(error.sel(wrt=name), 0, atol=1e-4, err_msg=result)
