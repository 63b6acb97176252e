import pytest

import pysweep

#: Each x[place] goes from its start to 0 at least cost: u = -start / T, and J = sum(start^2) / T.
STEERING = """\
title = "Steering <b>$x$</b>"
horizon = "T"
minimize = "sum(effort)"

[groups]
place = ["coast", "Zürich"]

[parameters]
T = { default = 2, min = 0.5, units = "days" }
size = { default = 1, max = "4 * T" }
shape = { over = "place", default = [1, 2] }
start = { over = "place", default = "size * shape" }
reach = 10

[states]
x = "start"

[controls]
u = { over = "place", min = "-reach", max = "reach" }

[rates]
x = "u"

[constraints]
arrived = "final(x) <= 0"
room = "sum(x) <= 100"

[results]
effort = "total(u^2)"
final_status = "sum(final(x)) + 7"
"""


@pytest.fixture
def steering(tmp_path, monkeypatch):
    """The name of a model file in an otherwise empty working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "steering.toml").write_text(STEERING, encoding="utf-8")
    return "steering.toml"


@pytest.fixture(scope="session")
def plan():
    """A plan that jumps, and that rides its ceiling."""
    return pysweep.solve(model="sir", beta=0.7)
