import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from pysweep.models.graph import Graph, Op

#: Each operation by other means. Those that need a positive argument are given 1.5 + sin of it.
UNARY = {
    Op.NEGATE: np.negative, Op.EXP: np.exp, Op.LOG: np.log, Op.SQRT: np.sqrt, Op.SIN: np.sin,
    Op.COS: np.cos, Op.TANH: np.tanh, Op.SIGMOID: expit, Op.SOFTPLUS: lambda x: np.log1p(np.exp(x)),
}  # fmt: skip
BINARY = {
    Op.ADD: np.add, Op.SUBTRACT: np.subtract, Op.MULTIPLY: np.multiply, Op.DIVIDE: np.divide,
    Op.POWER: np.power,
}  # fmt: skip
POSITIVE = {(Op.LOG, 0), (Op.SQRT, 0), (Op.DIVIDE, 1), (Op.POWER, 0), (Op.EXP, 0)}
TREES = st.recursive(
    st.sampled_from(["x", "y", "x", "y", 0.0, 1.0, -1.0, 2.0, -3.0, 0.5]),
    lambda trees: (
        st.tuples(st.sampled_from(list(BINARY)), trees, trees)
        | st.tuples(st.sampled_from(list(UNARY)), trees)
    ),
    max_leaves=8,
)
POINT = {"x": np.array([0.3, -0.7, 1.1]), "y": np.array([0.9, 0.4, -0.6])}


def node_and_value(graph, tree, point):
    if not isinstance(tree, tuple):
        return (
            (graph.leaf(Op.INPUT, tree), point[tree])
            if tree in point
            else (graph.constant(tree), tree)
        )
    op, nodes, values = tree[0], [], []
    for position, operand in enumerate(tree[1:]):
        node, value = node_and_value(graph, operand, point)
        if (op, position) in POSITIVE:
            node = graph.apply(Op.ADD, graph.constant(1.5), graph.apply(Op.SIN, node))
            value = 1.5 + np.sin(value)
        nodes.append(node)
        values.append(value)
    return graph.apply(op, *nodes), (UNARY | BINARY)[op](*values)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(TREES)
def test_values_and_two_derivatives_agree_with_numpy_and_finite_differences(tree):
    graph = Graph()
    node, expected = node_and_value(graph, tree, POINT)
    x, y = (graph.leaf(Op.INPUT, name) for name in POINT)

    def at(root, dx=0.0, dy=0.0):
        return graph.evaluate([root], {x: POINT["x"] + dx, y: POINT["y"] + dy})[0] + np.zeros(3)

    np.testing.assert_allclose(at(node), expected + np.zeros(3), rtol=1e-10, atol=1e-12)
    for root in (node, graph.derivative(node, x)):
        for leaf, step in ((x, np.array([1e-6, 0])), (y, np.array([0, 1e-6]))):
            difference = (at(root, *step) - at(root, *-step)) / 2e-6
            slope = at(graph.derivative(root, leaf))
            np.testing.assert_allclose(
                slope, difference, rtol=1e-5, atol=1e-7 * (1 + abs(at(root)).max())
            )


def test_equal_expressions_are_one_node_and_absent_variables_give_zero_itself():
    graph = Graph()
    x, y, z = (graph.leaf(Op.STATE, key) for key in range(3))
    product = graph.apply(Op.MULTIPLY, x, y)
    assert product == graph.apply(Op.MULTIPLY, y, x)
    assert graph.apply(Op.POWER, x, graph.constant(2)) == graph.apply(Op.MULTIPLY, x, x)
    assert graph.leaves(graph.sum([product, graph.one])) == {x, y}
    assert (
        graph.derivative(product, z)
        == graph.derivative(graph.derivative(product, x), x)
        == graph.zero
    )


def test_parameters_that_share_a_bit_are_told_apart():
    graph = Graph()
    first, *others = (graph.leaf(Op.PARAMETER, ("a", key)) for key in range(200))
    node = graph.apply(Op.EXP, graph.apply(Op.ABS, first))
    assert {graph.derivative(node, other) for other in others} == {graph.zero}
    assert graph.substitute([node], dict.fromkeys(others, graph.one)) == [node]
    with pytest.raises(ValueError, match="abs has no derivative"):
        graph.derivative(node, first)


def test_substitution_is_simultaneous_and_leaves_the_original_of_a_copy_alone():
    original = Graph()
    x, y = original.leaf(Op.STATE, 0), original.leaf(Op.STATE, 1)
    node, size = original.apply(Op.SUBTRACT, x, y), len(original.nodes)
    graph = original.copy()
    assert graph.evaluate(graph.substitute([node, x], {x: y, y: x}), {x: 1, y: 5}) == [4, 5]
    assert len(original.nodes) == size


def test_a_deep_graph_needs_no_recursion():
    graph = Graph()
    node = x = graph.leaf(Op.STATE, 0)
    for _ in range(5000):
        node = graph.apply(Op.ADD, node, x)
    graph = pickle.loads(pickle.dumps(graph))
    assert graph.evaluate([node, graph.derivative(node, x)], {x: 2.0}) == [10002, 5001]
    assert graph.substitute([node], {x: graph.one}) == [graph.constant(5001)]


@pytest.mark.filterwarnings("error")
def test_evaluation_broadcasts_and_never_warns():
    graph = Graph()
    x = graph.leaf(Op.INPUT, "x")
    radius = graph.apply(Op.SPECTRAL_RADIUS, graph.zero, x, graph.one, graph.zero)
    nodes = [radius, *(graph.apply(op, x) for op in (Op.SQRT, Op.SIGMOID, Op.SOFTPLUS))]
    expected = [[30, 30, np.nan], [np.nan, 30, np.nan], [0, 1, np.nan], [0, 900, np.nan]]
    np.testing.assert_allclose(graph.evaluate(nodes, {x: [-900, 900, np.nan]}), expected)
