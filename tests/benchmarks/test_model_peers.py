"""IPOPT and fatrop on model files. Nothing here uses pysweep's solver."""

import json
import math
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from peers.models import stages as stages_module
from peers.models.equations import Equations
from peers.models.plans import constant_plan, follow, resampled, uniform_mesh
from peers.models.shooting import SOLVERS, Settings, Shooting, nonlinear_program
from peers.models.stages import Scheme, Stages

from pysweep.models.reading import read_problem

FILES = Path(__file__).parents[1] / "models" / "files"
REFERENCES = json.loads((FILES / "reference.json").read_text())


def references(model):
    return [row for row in REFERENCES if row["model"] == model]


def cold_start(stages, point, intervals, share=0.5):
    mesh = uniform_mesh(point, intervals)
    trial = follow(stages.equations, point, constant_plan(point, mesh, share))
    shooting = Shooting(stages, mesh, stages.scales(point, trial, trial.objective))
    return shooting, shooting.start_from(point, trial)


def solved_cold(model, intervals):
    """IPOPT's objective, what SciPy makes of its plan, and the reference."""
    equations = Equations(read_problem(FILES / f"{model}.toml"))
    stages, point = Stages(equations, Scheme(True, 2, 2), compiled=False), equations.at({})
    shooting, start = cold_start(stages, point, intervals)
    answer = shooting.solve(point, start, Settings("IPOPT", 1e-9))
    assert answer.has_converged
    truth = references(model)[0]["objective"]
    return answer.objective, follow(equations, point, answer.plan), truth


@pytest.mark.parametrize("model", ["budget", "final_size", "tumour"])
def test_ipopt_finds_the_reference_from_a_constant_control(model):
    claimed, outcome, truth = solved_cold(model, 100)
    assert outcome.error(claimed, truth) < 1e-4


def test_a_right_objective_does_not_count_if_the_plan_peaks_higher_between_checks():
    claimed, outcome, truth = solved_cold("least_peak", 400)
    assert claimed == pytest.approx(truth, rel=1e-4)
    assert 1e-4 < outcome.error(claimed, truth) < 1e-2


def test_both_compiled_peers_get_from_one_reference_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(stages_module, "CACHE", tmp_path)
    equations = Equations(read_problem(FILES / "tuberculosis.toml"))
    stages = Stages(equations, Scheme(True, 1, 1))
    first, second = references("tuberculosis")
    point = equations.at(first["parameters"])
    shooting, start = cold_start(stages, point, 50)
    neighbour = shooting.solve(point, start, Settings("IPOPT", 1e-8))
    point = equations.at(second["parameters"])
    for solver in SOLVERS:
        answer = shooting.solve(point, neighbour.start, Settings(solver, 1e-8, 1e-6))
        outcome = follow(equations, point, answer.plan)
        assert answer.has_converged
        assert outcome.error(answer.objective, second["objective"]) < 1e-4
    stale = follow(equations, point, neighbour.plan)
    assert stale.error(stale.objective, second["objective"]) > 1e-3


def test_held_controls_and_a_switch_reach_the_reference_only_on_a_fine_mesh():
    equations = Equations(read_problem(FILES / "vaccine.toml"))
    stages = Stages(equations, Scheme(True, 2, 2), compiled=False)
    point, truth = equations.at({}), references("vaccine")[0]["objective"]
    shooting, start = cold_start(stages, point, 160)
    errors = []
    for barrier in (None, 1e-7):
        answer = shooting.solve(point, start, Settings("IPOPT", 1e-8, barrier))
        outcome = follow(equations, point, answer.plan)
        errors.append(outcome.error(answer.objective, truth))
        mesh = resampled(point, shooting.mesh, 4)
        shooting = Shooting(stages, mesh, stages.scales(point, outcome, truth))
        start = shooting.start_from(point, outcome)
    assert errors[0] > 1e-4 > errors[1]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_assembled_derivatives_are_those_of_the_program(solver):
    equations = Equations(read_problem(FILES / "icu.toml"))
    stages = Stages(equations, Scheme(True, 1, 1), compiled=False)
    point = equations.at({"days": 6, "exposed_now": 1e6})
    shooting, start = cold_start(stages, point, 3)
    program, given = nonlinear_program(stages, 3, solver)
    x, p, f, g = (program[name] for name in "xpfg")
    multipliers = np.random.default_rng(0).normal(size=g.numel())
    hessian, gradient = ca.hessian(0.7 * f + ca.dot(multipliers, g), x)
    wanted = [ca.gradient(f, x), g, ca.jacobian(g, x)]
    wanted += [gradient, hessian] if solver == "fatrop" else [ca.triu(hessian)]
    at = [start["x0"], stages.parameters(point, shooting.mesh, shooting.scales)]
    found = [given["nlp_grad_f"].call(at)[-1], *given["nlp_jac_g"].call(at)]
    found += given["nlp_hess_l"].call([*at, 0.7, multipliers])
    for ours, true in zip(found, ca.Function("true", [x, p], wanted).call(at), strict=True):
        np.testing.assert_allclose(ours.full(), true.full(), 1e-9, 1e-12, equal_nan=False)


def test_a_limit_that_is_passed_only_between_mesh_points_is_found():
    model = {
        "horizon": "pi",
        "minimize": "total(x)",
        "states": {"x": 0},
        "controls": {"u": {"min": 0, "max": 2}},
        "rates": {"x": "u * cos(t)"},
        "constraints": {"low": "x <= 0.9"},
    }
    equations = Equations(read_problem(model))
    point = equations.at({})
    outcome = follow(equations, point, constant_plan(point, np.array([0, math.pi]), 0.5))
    assert (outcome.objective, outcome.violation) == pytest.approx((2, 0.1))
