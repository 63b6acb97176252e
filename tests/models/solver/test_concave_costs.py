"""Plans that jump because a cost is concave, or an effect convex.

Such a plan stays on its bounds, so it is also the best for the line through the cost at the bounds.
"""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import pysweep


def epidemic(cost, effect="u"):
    return {
        "horizon": 100,
        "minimize": f"total({cost}) + price * (1 - final(S))",
        "parameters": {"price": 150, "beta": 0.45, "top": 0.5},
        "states": {"S": 0.99, "I": 0.01},
        "controls": {"u": {"min": 0, "max": "top"}},
        "flows": {"S -> I": f"beta * (1 - {effect}) * S * I", "I ->": "0.15 * I"},
    }


CONCAVE = epidemic("u * (0.3 + top) / (0.3 + u)")
CONVEX_EFFECT = epidemic("u", "u^2 / top")


@pytest.fixture(scope="module")
def best_pulse():
    def objective(days):
        x = [0.99, 0.01]
        for start, end, u in zip([0, *days], [*days, 100], [0, 0.5, 0], strict=True):

            def rates(t, x, u=u):
                infections = 0.45 * (1 - u) * x[0] * x[1]
                return [-infections, infections - 0.15 * x[1]]

            x = solve_ivp(rates, (start, end), x, "DOP853", rtol=1e-10, atol=1e-13).y[:, -1]
        return 0.5 * (days[1] - days[0]) + 150 * (1 - x[0])

    return minimize(objective, [10, 40], method="Nelder-Mead", options={"fatol": 1e-8})


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
@pytest.mark.parametrize("model", [CONCAVE, CONVEX_EFFECT])
def test_a_pulse_begins_and_ends_on_its_best_days(model, tolerance, best_pulse):
    plan = pysweep.solve(model=model, tolerance=tolerance)
    days = plan.time[plan.u > 0.25].values[[0, -1]]
    assert plan.objective.item() == pytest.approx(best_pulse.fun, rel=tolerance)
    assert days == pytest.approx(best_pulse.x, abs=100 * np.sqrt(tolerance))


@pytest.mark.parametrize("model", [CONCAVE, CONVEX_EFFECT])
def test_the_jumps_follow_the_parameters_of_a_sweep(model):
    grid = {"price": np.arange(130, 150, 4), "beta": np.arange(42, 45) / 100}
    found, linear = (pysweep.sweep(model=each, **grid) for each in (model, epidemic("u")))
    assert (found.status == pysweep.Status.converged).all()
    np.testing.assert_allclose(found.objective, linear.objective, rtol=1e-4)


def test_a_plan_whose_jumps_the_mesh_holds_has_no_derivatives():
    assert np.isnan(pysweep.solve(model=CONCAVE, derivatives=["beta"]).d_objective).all()


def test_a_jump_under_a_convex_cost_has_derivatives():
    plan = pysweep.solve(model=epidemic("u + 1e-4 * u^2"), derivatives=["price"])
    assert plan.d_objective.item() == pytest.approx(1 - plan.S[-1].item(), rel=1e-3)
