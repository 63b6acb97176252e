"""Writes products with the Jacobian that skip its zeros and use its symmetry."""

from __future__ import annotations

import sympy as sp

from fsrc.generator.fortran import indexed, module, outputs, subroutine
from fsrc.generator.problem import ControlProblem


def sparse_products(problem: ControlProblem) -> str:
    """The module `jacobian_products`."""
    size, count = len(problem.unknowns), len(problem.hessian)
    half = len(problem.states)
    left, right = sp.symbols(f"left:{count}"), sp.symbols(f"right:{count}")
    vector = sp.symbols(f"v:{size}")
    names = indexed(left, "hessian(i, {})") | indexed(right, "other(i, {})")
    names |= indexed(vector, "v(i, {})")
    hessian = {f"hessian(lanes, {count})": "in"}

    times_vector = subroutine(
        "jacobian_times",
        "w = J v, where J is the Jacobian that `hessian` holds.",
        hessian | {f"v(lanes, {size})": "in", f"w(lanes, {size})": "out"},
        outputs("w(i, {})", _jacobian(problem, left) * sp.Matrix(vector)),
        names,
        count="lanes",
    )

    first, second = _jacobian(problem, left), _jacobian(problem, right)
    scale, square, sign = sp.symbols("scale square sign")
    names |= {scale: "scale(i)", square: "square(i)"}
    matrix = sign * sp.eye(size) + square * (first * second) - scale * (second + 2 * first)
    quadratic = subroutine(
        "jacobian_quadratic",
        "The columns of sign I - scale (K + 2 J) + square J K, where `other` holds K.",
        hessian
        | {
            f"other(lanes, {count})": "in",
            "scale(lanes)": "in",
            "square(lanes)": "in",
            "sign": "in",
            f"by_states(lanes, {size}, {half})": "out",
            f"by_costates(lanes, {size}, {half})": "out",
        },
        [
            (f"{part}(i, {row + 1}, {column + 1})", matrix[row, offset + column])
            for part, offset in (("by_states", 0), ("by_costates", half))
            for column in range(half)
            for row in range(size)
        ],
        names,
        count="lanes",
    )
    purpose = "Sparse products with the Jacobian."
    return module("jacobian_products", purpose, [], [times_vector, quadratic])


def _jacobian(problem: ControlProblem, entries: tuple[sp.Symbol, ...]) -> sp.Matrix:
    """Hamilton's equations make the Jacobian the Hessian with its halves swapped, one negated."""
    size, n = len(problem.unknowns), len(problem.states)
    hessian = sp.zeros(size, size)
    for (row, column), entry in zip(problem.hessian, entries, strict=True):
        hessian[row, column] = hessian[column, row] = entry
    return sp.Matrix.vstack(hessian[n:, :], -hessian[:n, :])
