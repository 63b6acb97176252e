"""The sparse derivatives that go to the kernel, against finite differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep.models.differentiation import differentiated
from pysweep.models.graph import Graph, Op

BINARY = [Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE]
STEPS = st.tuples(st.sampled_from([*BINARY, Op.NEGATE, Op.SIN]), st.integers(0), st.integers(0))


@settings(derandomize=True, max_examples=150)
@given(st.lists(STEPS, min_size=3, max_size=9))
def test_the_half_hessian_and_its_transpose_add_up_to_the_hessian(steps):
    graph = Graph()
    variables = [graph.leaf(Op.CONTROL, 0), *(graph.leaf(Op.STATE, i) for i in range(3))]
    multipliers = [graph.leaf(Op.INPUT, i) for i in range(3)]
    nodes = [*variables, graph.leaf(Op.TIME), graph.constant(1.7)]
    for op, first, second in steps:
        a, b = nodes[-1 - first % len(nodes)], nodes[second % len(nodes)]
        if op is Op.DIVIDE:
            b = graph.apply(Op.ADD, graph.constant(2), graph.apply(Op.COS, b))
        nodes.append(graph.apply(op, a, b) if op in BINARY else graph.apply(op, a))
    function = differentiated(graph, nodes[-3:], variables, multipliers, n_controls=1)

    at, weights = np.array([0.3, -0.7, 0.5, 0.9]), [1.3, -0.4, 0.8]
    fixed = dict(zip(multipliers, weights, strict=True)) | {graph.leaf(Op.TIME): 0.6}

    def evaluate(roots, x):
        return graph.evaluate(roots, fixed | dict(zip(variables, x, strict=True)))

    def second_difference(a, b):
        signs = [(i, j) for i in (1, -1) for j in (1, -1)]
        return sum(
            i * j * np.dot(weights, evaluate(nodes[-3:], at + i * a + j * b)) for i, j in signs
        )

    half, entries = np.zeros((4, 4)), iter(evaluate(function.hessian, at))
    for row, columns in enumerate(function.hessian_pattern):
        half[row, columns] = [next(entries) for _ in columns]
    shifts = 1e-4 * np.eye(4)
    expected = np.array([[second_difference(a, b) for a in shifts] for b in shifts]) / 4e-8
    assert half + half.T == pytest.approx(expected, rel=1e-4, abs=1e-5)
