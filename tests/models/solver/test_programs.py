"""The kernel's interpreter against NumPy, on random expressions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import pysweep
from pysweep.models.graph import Op
from pysweep.models.reading import read_problem

# Each function's argument stays in its domain.
FORMS = [
    "({} + {})",
    "({} - {})",
    "({} * {})",
    "({} / (2 + ({})^2))",
    "(-{} + 0 * {})",
    "(1 + ({})^2)^tanh({})",
    "(exp(sin({})) * cos({}))",
    "(log(1 + ({})^2) - sqrt(1 + ({})^2))",
    "(sigmoid(30 * {}) + softplus(30 * {}))",
]


def expressions(*leaves, most=8):
    return st.recursive(
        st.sampled_from(["x", "y", "p", "q", "0.3", "u", *leaves]),
        lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
        max_leaves=most,
    )


@settings(derandomize=True, max_examples=60, deadline=None)
@given(expressions())
def test_a_program_gives_the_value_of_its_expression(expression):
    model = {
        "horizon": 1,
        "minimize": f"final(x + y + u + {expression})",
        "parameters": {"p": 0.7, "q": -1.3},
        "states": {"x": 0.2, "y": -0.5},
        "controls": {"u": {"every": 1}},
        "rates": {"x": "u", "y": "2 * u"},
    }
    problem = read_problem(model)
    graph = problem.graph
    last = {(Op.STATE, 0): 0.6, (Op.STATE, 1): 0.3, (Op.CONTROL, 0): 0.4}
    leaves = problem.parameter_leaves() | {graph.leaf(*key): x for key, x in last.items()}
    (expected,) = graph.evaluate(problem.finals, leaves)
    objective = pysweep.simulate(model=model, u=0.4, time=[1]).objective.item()
    assert objective == pytest.approx(expected, rel=1e-11, abs=1e-12)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(expressions("t", most=4), st.sampled_from(["x", "y", "u", "t", "p", "u * t", "x * y"]))
def test_a_plan_is_stationary_by_scipy_whatever_its_rates_read(expression, rate):
    """Each kind of operand has its own place in the programs of an RK4 step and its adjoint."""
    model = {
        "horizon": 1,
        "minimize": "final(cost)",
        "parameters": {"p": 0.7, "q": -1.3},
        "states": {"x": 0.2, "y": -0.5, "cost": 1},
        "controls": {"u": {"every": 1}},
        "rates": {"x": f"u + sin({expression}) / 9", "y": rate, "cost": "u^2 + (x - 1)^2 + y^2"},
    }
    problem = read_problem(model)
    graph, found = problem.graph, pysweep.solve(model=model, time=[0], tolerance=1e-7)
    variables = [graph.leaf(Op.TIME), graph.leaf(Op.CONTROL, 0)]
    variables += [graph.leaf(Op.STATE, i) for i in range(3)]

    def rates(t, states, u):
        leaves = problem.parameter_leaves() | dict(zip(variables, [t, u, *states], strict=True))
        return graph.evaluate([state.rate for state in problem.states], leaves)

    lower, best, upper = (
        solve_ivp(rates, (0, 1), [0.2, -0.5, 1], "DOP853", args=[u], rtol=1e-10, atol=1e-10).y[
            2, -1
        ]
        for u in found.u.item() + np.array([-1e-3, 0, 1e-3])
    )
    assert found.objective.item() == pytest.approx(best, rel=1e-7)
    assert best < min(lower, upper)


@pytest.mark.parametrize("term", ["sqrt(y)", "y^0.7", "1 / (1 + 1 / y)", "exp(log(y) / 2)"])
def test_a_state_that_stays_zero_needs_no_derivative(term):
    model = {
        "horizon": 1,
        "minimize": "total(x^2 + u^2)",
        "states": {"x": 1, "y": 0},
        "controls": {"u": {}},
        "rates": {"x": f"u + {term}", "y": "x * y"},
    }
    assert pysweep.solve(model=model).objective.item() == pytest.approx(np.tanh(1), rel=1e-4)


def test_threads_give_the_bits_of_one(model_file):
    axes = {"beta": np.linspace(0.45, 0.55, 20), "budget": np.linspace(9, 11, 15)}
    one, two = (pysweep.sweep(model=model_file("budget"), workers=n, **axes) for n in (1, 2))
    assert np.isfinite(one.objective).all()
    np.testing.assert_array_equal(one.objective, two.objective)
