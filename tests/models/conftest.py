import copy
from pathlib import Path

import pytest

from pysweep.models.graph import Op

SIR = {
    "horizon": 100,
    "minimize": "total(u) - final(S)",
    "parameters": {"beta": 0.5, "gamma": 0.25},
    "states": {"S": 0.99, "I": 0.01},
    "controls": {"u": {"min": 0, "max": 0.5}},
    "flows": {"S -> I": "beta * (1 - u) * S * I", "I ->": "gamma * I"},
}


@pytest.fixture(scope="session")
def files():
    return Path(__file__).parent / "files"


@pytest.fixture(scope="session")
def sir():
    """Makes the dict of a small model, with entries added or replaced."""

    def make(**changes):
        model = copy.deepcopy(SIR)
        for key, change in changes.items():
            model[key] = model.get(key, {}) | change if isinstance(change, dict) else change
        return {key: value for key, value in model.items() if value is not None}

    return make


@pytest.fixture(scope="session")
def evaluate():
    """Evaluates a problem's nodes; `state=[...]` and the like give the leaves of that kind."""

    def values(problem, nodes, parameters=None, t=0.0, **kinds):
        graph = problem.graph
        leaves = problem.parameter_leaves(parameters) | {graph.leaf(Op.TIME): t}
        for kind, numbers in kinds.items():
            leaves |= {graph.leaf(Op[kind.upper()], key): x for key, x in enumerate(numbers)}
        return [value.tolist() for value in graph.evaluate(nodes, leaves)]

    return values
