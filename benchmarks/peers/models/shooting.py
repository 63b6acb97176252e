"""The nonlinear program of multiple shooting, in the order of stages that fatrop needs."""

from __future__ import annotations

import functools
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from peers.models.equations import Array, Point
from peers.models.plans import Outcome, constant_plan, follow, on_mesh
from peers.models.stages import Scales, Stages
from pysweep.models.solving import Plan

SOLVERS = ("IPOPT", "fatrop")
#: The constant controls of cold starts, as shares of their range.
COLD_STARTS = (0.5, 0.9, 0.1, 0.7, 0.3)


class Settings(NamedTuple):
    """`barrier` is the first barrier parameter of a warm start, and None for a cold one."""

    solver: str
    tolerance: float
    barrier: float | None = None
    most_iterations: int = 300


@dataclass(frozen=True)
class Answer:
    """`start` holds the solution and its multipliers, as the arguments of another solve."""

    plan: Plan
    objective: float
    has_converged: bool
    iterations: int
    #: The CPU time of the solver's call alone.
    seconds: float
    start: dict[str, Array]


@dataclass(frozen=True)
class Shooting:
    """The program on one mesh."""

    stages: Stages
    mesh: Array
    scales: Scales

    def start_from(self, point: Point, outcome: Outcome) -> dict[str, Array]:
        """The start that follows a plan, without multipliers."""
        plan = on_mesh(outcome.plan, self.mesh)
        return {"x0": self.stages.unknowns(point, outcome, plan, self.scales)}

    def solve(self, point: Point, start: dict[str, Array], settings: Settings) -> Answer:
        stages, intervals = self.stages, len(self.mesh) - 1
        solver = _solver(stages, intervals, settings)
        low, high = stages.bounds(point, self.mesh, self.scales)
        given = {"lbx": low, "ubx": high, "p": stages.parameters(point, self.mesh, self.scales)}
        given |= {"lbg": np.where(_is_equality(stages, intervals), 0, -np.inf), "ubg": 0}
        arguments = {name: ca.DM(values) for name, values in (given | start).items()}
        began = time.process_time()
        solution = solver.call(arguments)
        seconds, statistics = time.process_time() - began, solver.stats()
        found = {f"{name}0": np.array(solution[name]).ravel() for name in ("x", "lam_x", "lam_g")}
        return Answer(
            stages.plan(point, self.mesh, found["x0"], self.scales),
            float(solution["f"]) * self.scales.objective,
            statistics["success"],
            # Each iteration takes one Hessian; fatrop's own count does not reach CasADi.
            statistics["n_call_nlp_hess_l"],
            seconds,
            found,
        )


def cold_answers(stages: Stages, point: Point, mesh: Array, tolerance: float) -> list[Answer]:
    """IPOPT's answers from constant controls. The objective's unit is its spread over them."""
    plans = [constant_plan(point, mesh, share) for share in COLD_STARTS]
    trials = [follow(stages.equations, point, plan) for plan in plans]
    trials = [trial for trial in trials if np.isfinite(trial.objective)]
    answers = []
    for trial in trials:
        spread = np.ptp([each.objective for each in trials])
        shooting = Shooting(stages, mesh, stages.scales(point, trial, spread))
        start = shooting.start_from(point, trial)
        answers.append(shooting.solve(point, start, Settings("IPOPT", tolerance)))
    return answers


def _is_equality(stages: Stages, intervals: int) -> Array:
    own = np.arange(stages.functions["interval_rows"].numel_out(0)) < stages.n_node
    return np.append(np.tile(own, intervals), stages.equations.is_equality)


@functools.lru_cache(maxsize=32)
def _solver(stages: Stages, intervals: int, settings: Settings) -> ca.Function:
    program, derivatives = nonlinear_program(stages, intervals, settings.solver)
    options = {"print_time": False, "show_eval_warnings": False, "cache": derivatives}
    options |= {"calc_lam_p": False}
    # The problem is scaled already, and only the tolerance decides when to stop.
    own: dict[str, Any] = {"print_level": 0, "max_iter": settings.most_iterations}
    if settings.solver == "fatrop":
        width, rows = stages.functions["interval_jacobian"].size_out(1)[::-1]
        options |= {
            "structure_detection": "manual",
            "N": intervals,
            "nx": [stages.n_node] * (intervals + 1),
            "nu": [width - stages.n_node] * intervals + [0],
            "ng": [rows - stages.n_node] * intervals + [len(stages.equations.is_equality)],
        }
        own |= {"tolerance": settings.tolerance, "constr_viol_tol": 1e9}
        if settings.barrier:
            # CasADi cannot hand multipliers to fatrop, which estimates them from the start.
            own |= dict.fromkeys(["mu_init", "bound_push", "bound_frac"], settings.barrier)
            own["linsol_it_ref"] = False
    else:
        own |= {"sb": "yes", "tol": settings.tolerance, "nlp_scaling_method": "none"}
        own |= dict.fromkeys(["constr_viol_tol", "compl_inf_tol", "dual_inf_tol"], 1e9)
        own |= dict.fromkeys(["mumps_permuting_scaling", "mumps_scaling", "mumps_pivot_order"], 0)
        if settings.barrier:
            pushes = ["bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"]
            own |= {f"warm_start_{x}": settings.barrier for x in [*pushes, "mult_bound_push"]}
            own |= {"warm_start_init_point": "yes", "mu_init": settings.barrier}
            own["fast_step_computation"] = "yes"
            # A sweep that hands plans on unchanged never moves. IPOPT takes a step before it
            # finds a point acceptable, so only a start that is exact is returned as it is.
            own |= {"tol": min(settings.tolerance, 1e-8), "acceptable_tol": settings.tolerance}
            own |= {f"acceptable_{x}_tol": 1e9 for x in ("constr_viol", "compl_inf")}
            own["acceptable_iter"] = 1
    name = settings.solver.lower()
    return ca.nlpsol("solver", name, program, options | {name: own})


@functools.lru_cache(maxsize=64)
def nonlinear_program(stages: Stages, intervals: int, solver: str) -> tuple[dict, dict]:
    """The program, and the functions that the solver would otherwise derive from it."""
    functions, n_node = stages.functions, stages.n_node
    width, n_own, n_shared = map(functions["interval_rows"].numel_in, range(3))
    height = functions["interval_rows"].numel_out(0)
    x = ca.MX.sym("x", width * intervals + n_node)
    p = ca.MX.sym("p", n_shared + n_own * (intervals + 1))
    lam_f = ca.MX.sym("lam_f")
    lam_g = ca.MX.sym("lam_g", height * intervals + len(stages.equations.is_equality))

    def evaluated(kind: str) -> list[tuple[ca.MX, ca.MX]]:
        """Each output, for the intervals side by side and for the end."""
        shared, own = p[:n_shared], ca.reshape(p[n_shared:], n_own, -1)
        along = [ca.reshape(x[: width * intervals], width, intervals), own[:, :-1], shared]
        at_end = [x[width * intervals :], own[:, -1], shared]
        if kind == "hessian":
            along += [lam_f, ca.reshape(lam_g[: height * intervals], height, intervals)]
            at_end += [lam_f, lam_g[height * intervals :, 0]]
        once = [2, 3] if kind == "hessian" else [2]
        mapped = functions[f"interval_{kind}"].map(kind, "serial", intervals, once, [])
        return list(zip(mapped.call(along), functions[f"end_{kind}"].call(at_end), strict=True))

    def total(along: ca.MX, at_end: ca.MX) -> ca.MX:
        return ca.sum2(along) + at_end

    def diagonal(along: ca.MX, at_end: ca.MX) -> ca.MX:
        pattern = ca.diagcat(*[along[:, :width].sparsity()] * intervals)
        return ca.diagcat(ca.sparsity_cast(along, pattern), at_end)

    # An interval's first rows are the next node, less what the interval reaches.
    k, i = np.divmod(np.arange(intervals * n_node), n_node)
    places = (height * k + i).tolist(), (width * (k + 1) + i).tolist()
    following = ca.DM(ca.Sparsity.triplet(lam_g.numel(), x.numel(), *places), 1)

    f, g = total(*evaluated("cost")[0]), ca.veccat(*evaluated("rows")[0]) + following @ x
    costs, gradients = evaluated("gradient")
    rows, blocks = evaluated("jacobian")
    jacobian = [ca.veccat(*rows) + following @ x, diagonal(*blocks) + following]
    slopes, curvatures = evaluated("hessian")
    if solver == "fatrop":
        gradient = [ca.veccat(*gradients)]
        hessian = [ca.veccat(*slopes) + following.T @ lam_g, diagonal(*curvatures)]
    else:
        gradient = [total(*costs), ca.veccat(*gradients)]
        hessian = [ca.triu(diagonal(*curvatures))]
    derivatives = [
        ca.Function("nlp_grad_f", [x, p], gradient),
        ca.Function("nlp_jac_g", [x, p], jacobian),
        ca.Function("nlp_hess_l", [x, p, lam_f, lam_g], hessian),
        # CasADi takes fatrop's last cost and rows from this, and never uses its gradients.
        ca.Function("nlp_grad", [x, p, lam_f, lam_g], [f, g, ca.MX(*x.shape), ca.MX(*p.shape)]),
    ]
    return {"x": x, "p": p, "f": f, "g": g}, {each.name(): each for each in derivatives}
