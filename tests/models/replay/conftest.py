import pytest

import pysweep

#: People, so that reports can be noisy. The cheapest plan rides the ceiling.
WARD = {
    "horizon": 60,
    "minimize": "cost",
    "parameters": {"beta": 0.5, "gamma": 0.25, "beds": 5e4, "first": 2e3, "N": 1e6},
    "states": {"S": "N - first", "I": "first"},
    "controls": {"u": {"min": 0, "max": 0.8}},
    "flows": {"S -> I": "beta * (1 - u) * S * I / N", "I ->": "gamma * I"},
    "constraints": {"ward": "I <= beds"},
    "results": {"cost": "total(u^2)"},
}


@pytest.fixture(scope="session")
def ward():
    return WARD


@pytest.fixture(scope="session")
def ward_plan():
    return pysweep.solve(model=WARD)
