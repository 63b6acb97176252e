"""The generated Fortran is current, and its named coefficients are where their names say."""

import dataclasses
import re

from fsrc.paper import equations
from fsrc.paper.generator.__main__ import GENERATED, generated_files
from fsrc.paper.generator.optimality import OptimalitySystem


def test_the_generated_files_match_the_equations():
    expected = generated_files()
    assert set(GENERATED.iterdir()) == set(expected)
    stale = [path.name for path, text in expected.items() if path.read_text() != text]
    assert not stale, "run `python -m fsrc.paper.generator`"


def test_equal_constants_do_not_shift_those_that_follow():
    constants = {"also_limit": equations.capacity, **equations.problem.constants}
    problem = dataclasses.replace(equations.problem, constants=constants)
    system = OptimalitySystem(problem, equations.curves, equations.indicators)
    indices = dict(re.findall(r":: q_(\w+) = (\d+)", system.text()))
    stored = list(system.coefficients.symbols)
    assert {name: stored[int(index) - 1] for name, index in indices.items()} == constants
