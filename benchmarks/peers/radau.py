"""The nonlinear program of a Radau transcription, assembled from pieces that gcc has compiled.

Its unknowns are a column (scaled states, control) for each collocation point, then the margin.
Its parameters are the model's, the states' offsets and scales, the unit of cost, and the steps.
"""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from fsrc.paper import equations
from peers.compiled import problem

STATES = len(problem.states)
#: Three points an interval give fifth order.
POINTS = ca.collocation_points(3, "radau")
STAGES = len(POINTS)
_SLOPES, _, _weights = map(np.array, ca.collocation_coeff(POINTS))
WEIGHTS = _weights.ravel()

_WIDTH = STATES + 1
_SHARED = len(problem.parameters) + 2 * STATES + 1
_FUNCTIONS = {
    "exp": ca.exp,
    "log": ca.log,
    "softplus": lambda x: ca.logsumexp(ca.vertcat(x, 0)),
}


def compile_pieces() -> dict[str, ca.Function]:
    """What one collocation point and the end add to cost and constraints, with derivatives."""
    shared, z, factors = ca.SX.sym("shared", _SHARED), ca.SX.sym("z", _WIDTH), ca.SX.sym("h", 2)
    margin = ca.SX.sym("margin")
    p, offset, scale, unit = ca.vertsplit(
        shared, [0, *np.cumsum([len(problem.parameters), STATES, STATES, 1]).tolist()]
    )

    def in_casadi(expressions: Sequence[sp.Expr]) -> Any:
        symbols = [*problem.states, problem.control, *problem.parameters]
        body = [sp.sympify(expression).subs(problem.flows) for expression in expressions]
        values = ca.vertsplit(ca.vertcat(offset + scale * z[:-1], z[-1], p))
        return ca.vertcat(*sp.lambdify(symbols, body, [_FUNCTIONS], cse=True)(*values))

    step, weight = ca.vertsplit(factors)
    rates = in_casadi([*problem.state_rates, problem.running_cost])
    final = in_casadi([equations.margin, problem.constants["weight"] * problem.targeted_state])
    parts = {
        "point": (z, weight * rates[-1], -step * rates[:-1] / scale),
        "end": (
            ca.vertcat(z, margin),
            final[1] + margin * ca.log(margin) - margin,
            final[0] - margin,
        ),
    }
    functions = [
        ca.Function("start", [shared], [(in_casadi(problem.initial_state) - offset) / scale])
    ]
    for name, (x, cost, g) in parts.items():
        f, lam_f, lam_g = cost / unit, ca.SX.sym("lam_f"), ca.SX.sym("lam_g", g.numel())
        hessian = ca.triu(ca.hessian(lam_f * f + ca.dot(lam_g, g), x)[0])
        given = [x, factors, shared]
        functions += [
            ca.Function(f"{name}_values", given, [f, g], {"cse": True}),
            ca.Function(f"{name}_gradient", given, [ca.densify(ca.gradient(f, x))], {"cse": True}),
            ca.Function(f"{name}_jacobian", given, [ca.jacobian(g, x)], {"cse": True}),
            ca.Function(f"{name}_hessian", [*given, lam_f, lam_g], [hessian], {"cse": True}),
        ]

    generator = ca.CodeGenerator("pieces.c")
    for function in functions:
        generator.add(function)
    with tempfile.TemporaryDirectory() as folder:
        source, library = generator.generate(f"{folder}/"), str(Path(folder, "pieces.so"))
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["gcc", *flags, source, "-o", library, "-lm"], check=True)
        return {function.name(): ca.external(function.name(), library) for function in functions}


def transcribe(pieces: dict[str, ca.Function], intervals: int) -> tuple[dict, dict]:
    """The program, and its derivatives as options of `nlpsol`."""
    count = STAGES * intervals
    x, p = ca.MX.sym("x", _WIDTH * count + 1), ca.MX.sym("p", _SHARED + intervals)
    lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", STATES * count + 1)
    shared, steps = p[:_SHARED], p[_SHARED:]
    factors = ca.kron(steps.T, ca.DM(np.array([np.ones(STAGES), WEIGHTS])))

    def both(kind: str, at_points: Sequence[Any] = (), at_end: Sequence[Any] = ()) -> tuple:
        columns = ca.reshape(x[:-1], _WIDTH, count)
        points = pieces[f"point_{kind}"].map(count)(columns, factors, shared, *at_points)
        return points, pieces[f"end_{kind}"](x[-_WIDTH - 1 :], [0, 0], shared, *at_end)

    def diagonal(blocks: Any, rows: int, end: Any) -> Any:
        """The points' blocks down the diagonal, with the end's added in the last corner."""
        points = ca.diagcat(*ca.horzsplit(blocks, _WIDTH), ca.MX(1, 1))
        before = ca.MX(rows * count + 1 - end.size1(), x.numel() - end.size2())
        return points + ca.diagcat(before, end)

    # The slope of an interval's polynomial at each point, from its own points and the one before.
    own, earlier = np.zeros((2, STAGES, STAGES))
    own[:], earlier[:, -1] = _SLOPES[1:].T, _SLOPES[0]
    slopes = np.kron(np.eye(intervals), own) + np.kron(np.eye(intervals, k=-1), earlier)
    states = ca.sparsify(ca.DM(np.eye(STATES, _WIDTH)))
    linear = ca.diagcat(ca.kron(ca.sparsify(ca.DM(slopes)), states), ca.DM(1, 1))
    start = ca.kron(ca.DM(_SLOPES[0]), pieces["start"](shared))

    (costs, rates), (end_cost, end_condition) = both("values")
    f = ca.sum2(costs) + end_cost
    g = linear @ x + ca.vertcat(ca.vec(rates), end_condition)
    g += ca.vertcat(start, ca.MX(g.numel() - start.numel(), 1))
    points, end = both("gradient")
    gradient = ca.vertcat(ca.vec(points), 0) + ca.vertcat(ca.MX(x.numel() - end.numel(), 1), end)
    points, end = both("jacobian")
    jacobian = linear + diagonal(points, STATES, end)
    points, end = both(
        "hessian", [lam_f, ca.reshape(lam_g[:-1], STATES, count)], [lam_f, lam_g[-1]]
    )
    derivatives = {
        "grad_f": ca.Function("gradient", [x, p], [f, gradient]),
        "jac_g": ca.Function("jacobian", [x, p], [g, jacobian]),
        "hess_lag": ca.Function("hessian", [x, p, lam_f, lam_g], [diagonal(points, _WIDTH, end)]),
    }
    return {"x": x, "p": p, "f": f, "g": g}, derivatives
