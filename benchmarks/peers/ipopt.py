"""CasADi with IPOPT, on a direct transcription by Radau collocation."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from scipy.interpolate import CubicSpline

from fsrc.paper import equations
from peers import answers, compiled
from peers.cases import Case
from peers.compiled import problem
from peers.radau import POINTS, STAGES, STATES, WEIGHTS, compile_pieces, transcribe

_IPOPT_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 25,
    "warm_start_init_point": "yes",
    "mu_init": 1e-9,
    "warm_start_bound_push": 1e-12,
    "warm_start_mult_bound_push": 1e-12,
    # On long steps the true solution is a saddle of the transcription. Correcting the inertia
    # would lead away from it, to a spurious minimum with hardly any deaths.
    "neg_curv_test_tol": 1e-12,
    "neg_curv_test_reg": "no",
    # The problem is scaled already, and these save MUMPS work.
    "nlp_scaling_method": "none",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "fast_step_computation": "yes",
    # Only `tol` decides when to stop.
    "constr_viol_tol": 1e9,
    "compl_inf_tol": 1e9,
    "dual_inf_tol": 1e9,
}


class Ipopt:
    """Exact derivatives compiled by gcc, scaled variables, and a warm start with multipliers.

    The unknowns are the states and the control at each collocation point, and the herd-immunity
    margin, whose logarithm needs a bound.
    """

    name = "IPOPT"
    intervals = (60, 80, 110, 150, 220, 320)
    tolerances = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)

    def __init__(self) -> None:
        self._program = functools.cache(functools.partial(transcribe, compile_pieces()))
        self._solver = functools.cache(self._new_solver)

    def _new_solver(self, intervals: int, tolerance: float) -> ca.Function:
        program, derivatives = self._program(intervals)
        options = {"print_time": False, "show_eval_warnings": False, **derivatives}
        options |= {"no_nlp_grad": True, "calc_lam_p": False}
        options["ipopt"] = {**_IPOPT_OPTIONS, "tol": tolerance}
        return ca.nlpsol("solver", "ipopt", program, options)

    def prepare(self, case: Case, intervals: int, tolerance: float) -> Callable[[], Any]:
        """Do the set-up, and return the call that is timed."""
        solver = self._solver(intervals, tolerance)
        mesh = case.mesh(intervals)
        y = case.guess(_collocation_times(mesh))
        offset, scale = case.offset[:STATES, None], case.scale[:STATES, None]
        unit = case.truth["intervention_cost"]
        u = compiled.control_and_cost(y, case.values)[0]
        log_margin = min(float(_log_margin(y[:, -1:], case.values)[0, 0]), 0.0)
        margin = max(np.exp(log_margin), 1e-12)
        # The multipliers of the collocation equations are the co-states times the weights.
        multipliers = -y[STATES:] * scale * np.tile(WEIGHTS, intervals) / unit
        unknowns = np.append(np.vstack([(y[:STATES] - offset) / scale, u]).T, margin)
        arguments = {
            "x0": unknowns,
            "lam_g0": np.append(multipliers.T, log_margin / unit),
            "lam_x0": np.append(np.zeros(len(unknowns) - 1), (log_margin - np.log(margin)) / unit),
            "p": np.concatenate([case.values, *offset, *scale, [unit], np.diff(mesh)]),
            "lbx": np.append(np.full(len(unknowns) - 1, -np.inf), 0),
            "lbg": 0,
            "ubg": 0,
        }
        ready = {name: ca.DM(values) for name, values in arguments.items()}
        return lambda: (mesh, solver(**ready)["x"])

    def answer(self, case: Case, solution: Any) -> dict[str, float]:
        """The results, from splines through the collocation points."""
        mesh, unknowns = solution
        table = np.array(unknowns)[:-1].reshape(-1, STATES + 1).T
        states, u = case.offset[:STATES, None] + case.scale[:STATES, None] * table[:-1], table[-1]
        cost = np.diff(mesh) @ ((u * np.log(u) - u + 1).reshape(-1, STAGES) @ WEIGHTS)
        critical = states[problem.states.index(problem.limited_state)]
        time = answers.refined(mesh)
        curves = CubicSpline(_collocation_times(mesh), [u, critical], axis=1)(time)
        dead = states[problem.states.index(problem.targeted_state), -1]
        return answers.summarise(case.parameters, time, *curves, dead, cost)


def _collocation_times(mesh: answers.Array) -> answers.Array:
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * POINTS).ravel()


_log_margin = compiled.vector([equations.log_margin])
