"""The kernel's interpreter against NumPy, on random expressions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "p", "q", "0.3", "u"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(EXPRESSIONS)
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


def test_threads_give_the_bits_of_one(model_file):
    axes = {"beta": np.linspace(0.45, 0.55, 20), "budget": np.linspace(9, 11, 15)}
    one, two = (pysweep.sweep(model=model_file("budget"), workers=n, **axes) for n in (1, 2))
    assert np.isfinite(one.objective).all()
    np.testing.assert_array_equal(one.objective, two.objective)
