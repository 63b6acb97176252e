"""The symbolic model as functions that Numba has compiled."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import sympy as sp

from fsrc.paper import equations

problem = equations.problem
SIZE = len(problem.unknowns)
jit = numba.njit(error_model="numpy", fastmath={"contract", "arcp"})


@jit
def softplus(x):
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@jit
def sigmoid(x):
    return 0.5 + 0.5 * math.tanh(0.5 * x)


def at_nodes(
    expressions: Sequence[sp.Expr], rows: Sequence[int], height: int
) -> Callable[..., Any]:
    """Compile f(y, p): for y of shape (SIZE, nodes), `height` rows with `expressions` in `rows`."""
    y, p = sp.IndexedBase("y"), sp.IndexedBase("p")
    weight = {problem.weight: problem.constants["weight"]}
    names = {symbol: y[index] for index, symbol in enumerate(problem.unknowns)}
    names |= {symbol: p[index] for index, symbol in enumerate(problem.parameters)}

    def scalar(values: Sequence[sp.Expr], *more: sp.Symbol) -> Callable[..., Any]:
        body = tuple(
            sp.sympify(value).xreplace(weight).xreplace(names).evalf(17) for value in values
        )
        functions = {"softplus": softplus, "sigmoid": sigmoid}
        return jit(sp.lambdify([y, p, *more], body, [functions, "math"], cse=True))

    control = scalar([problem.optimal_control])
    entries = scalar(expressions, problem.control)
    places = np.array(rows)

    @jit
    def evaluate(y, p):
        result = np.zeros((height, y.shape[1]))
        for node in range(y.shape[1]):
            values = entries(y[:, node], p, control(y[:, node], p)[0])
            for entry, place in enumerate(places):
                result[place, node] = values[entry]
        return result

    return evaluate


def vector(expressions: Sequence[sp.Expr]) -> Callable[..., Any]:
    """Compile a vector of expressions; those that are zero cost nothing."""
    rows = [row for row, expression in enumerate(expressions) if expression != 0]
    return at_nodes([expressions[row] for row in rows], rows, len(expressions))


def jacobian(expressions: Sequence[sp.Expr]) -> Callable[..., Any]:
    """Compile the derivatives of a vector by the unknowns, row after row."""
    return vector([problem.derivative(row, y) for row in expressions for y in problem.unknowns])


control_and_cost = vector([problem.control, problem.running_cost])
