"""Writes one interval's part in the Riccati sweep, skipping the zeros of its blocks and factors.

fsrc/paper/newton/riccati.f90 explains the blocks A and B. J0, Jm and J1 are the Jacobians at the
interval's start, middle and end.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp

from fsrc.paper.generator.elimination import Elimination, Steps, markowitz_order
from fsrc.paper.generator.fortran import integer_constants, module, straight_line
from fsrc.paper.problem import ControlProblem


class IntervalBlocks:
    """The Fortran for one problem."""

    def __init__(self, problem: ControlProblem) -> None:
        self.positions = list(problem.hessian)
        self.size, self.half = len(problem.unknowns), len(problem.states)
        self.h = sp.Symbol("h(i)")
        self.elimination = Elimination(self._pivot_order(), "factors(i, {})")
        self.middle = sp.zeros(self.size, self.size)

    def text(self) -> str:
        """The module `interval_blocks`."""
        procedures = [self._factor(), *self._step_back(), *self._step_forward()]
        procedures.append(self._jacobian_times())
        constants = integer_constants({"n_factors": self.elimination.kept})
        purpose = "One interval's steps of the Riccati sweep."
        return module("interval_blocks", purpose, constants, procedures)

    def _pivot_order(self) -> list[int]:
        """The states in the order that fills in least, and then the co-states."""
        half = self.half
        jacobian = np.array(self._jacobian(self._hessian("h{}"))) != 0
        reach = np.eye(self.size, dtype=bool) | jacobian | jacobian @ jacobian
        by_states = reach[:, :half] | reach[:, half:].any(axis=1, keepdims=True)
        pattern = np.hstack([by_states, reach[:, half:], reach[:, :half]])
        return markowitz_order(pattern, [range(half), range(half, self.size)])

    def _hessian(self, pattern: str) -> list[sp.Symbol]:
        return _elements(pattern, len(self.positions))

    def _jacobian(self, entries: Iterable[sp.Expr]) -> sp.Matrix:
        """Hamilton's equations make it the Hessian with its halves swapped, and one negated."""
        hessian = sp.zeros(self.size, self.size)
        for (row, column), entry in zip(self.positions, entries, strict=True):
            hessian[row, column] = hessian[column, row] = entry
        return sp.Matrix.vstack(hessian[self.half :, :], -hessian[: self.half, :])

    def _gain(self, name: str) -> sp.Matrix:
        half = self.half
        return sp.Matrix(half, half, lambda r, c: sp.Symbol(f"{name}(i, {r + 1}, {c + 1})"))

    def _share(self, steps: Steps, divisor: int) -> sp.Expr:
        return steps.name(self.h * sp.Float(1 / divisor))

    def _block_times(
        self,
        steps: Steps,
        shares: Sequence[sp.Expr],
        at_node: sp.Matrix,
        vector: sp.Matrix,
        sign: int,
        midpoint_residual: sp.Matrix | None = None,
    ) -> sp.Matrix:
        """-A v for the sign 1, or -B v for -1, with the midpoint residual folded in."""
        sixth, quarter = shares
        slope = steps.vector(at_node * vector)
        twice_midpoint = vector + sign * quarter * slope
        if midpoint_residual is not None:
            twice_midpoint -= 2 * midpoint_residual
        return sign * vector + sixth * slope + self.middle * steps.vector(twice_midpoint)

    def _factor(self) -> str:
        size, half, steps, lu = self.size, self.half, Steps(), self.elimination
        start, end = (self._jacobian(self._hessian(f"{at}(i, {{}})")) for at in ("start", "end"))
        third = self._share(steps, 3)
        middle = [lu.keep(steps, third * entry) for entry in self._hessian("middle(i, {})")]
        self.middle = self._jacobian(middle)
        shares, unit = (self._share(steps, 6), self._share(steps, 4)), sp.eye(size)

        for column in lu.order:
            if column < half:
                vector = sp.Matrix([*unit[:half, column], *self._gain("next_gain")[:, column]])
                lu.add_column(steps, -self._block_times(steps, shares, end, vector, -1))
            else:
                lu.add_column(steps, -self._block_times(steps, shares, start, unit[:, column], 1))
        steps.assign("determinant_sign(i)", lu.determinant_sign(steps))

        self.by_states = sp.zeros(half, half)
        for column in range(half):
            right = lu.reduce(steps, self._block_times(steps, shares, start, unit[:, column], 1))
            self.by_states[:, column] = [lu.keep(steps, entry) for entry in right[:half]]
            solution = lu.substitute(steps, right, range(half, size))
            steps.store(f"gain(i, {{}}, {column + 1})", solution[half:])
        arguments = {
            **{f"{at}(lanes, {len(self.positions)})": "in" for at in ("start", "middle", "end")},
            f"next_gain(lanes, {half}, {half})": "in",
            "factors(lanes, n_factors)": "out",
            f"gain(lanes, {half}, {half})": "out",
            "determinant_sign(lanes)": "out",
        }
        purpose = (
            "Factors [B_x + B_l K, A_l] from three Hessians, and gives its determinant's sign."
        )
        return _procedure("factor_interval", purpose, {"h(lanes)": "in"} | arguments, steps)

    def _step_back(self) -> list[str]:
        size, half, steps = self.size, self.half, Steps()
        offset = sp.Matrix([*[0] * half, *self._point(4)[half:]])
        shares = (self._share(steps, 6), self._share(steps, 4))
        end = self._jacobian(self._hessian("end(i, {})"))
        right = self._block_times(steps, shares, end, offset, -1, self._point(1)) - self._point(2)
        reduced = self.elimination.reduce(steps, right)
        steps.store("v(i, {}, 2)", self.elimination.substitute(steps, reduced, range(half, size)))
        purpose = "Turns the Simpson residual, point 2, into offsets, given the next p in point 4."
        arguments = self._step_arguments() | {f"v(lanes, {size}, 4)": "inout"}
        return _alone_and_paired("step_back", purpose, arguments, steps)

    def _step_forward(self) -> list[str]:
        size, half, steps = self.size, self.half, Steps()
        start = self._point(0)
        right = [*(self._point(2)[:half, :] + self.by_states * start[:half, :]), *start[half:]]
        states = sp.Matrix(self.elimination.substitute(steps, right, range(half))[:half])
        costates = steps.vector(self._point(4)[half:, :] + self._gain("next_gain") * states)
        end = sp.Matrix([*states, *costates])
        steps.store("v(i, {}, 2)", end)

        eighth = self._share(steps, 8)
        slopes = self._jacobian(self._hessian("end(i, {})")) * end
        for row, previous in enumerate(_elements("slope(i, {})", size)):
            slope, residual = steps.name(slopes[row]), self._point(1)[row]
            mean = sp.Mul(sp.Float(0.5), start[row] + end[row], evaluate=False)
            steps.assign(str(residual), mean + eighth * (previous - slope) - residual)
            steps.assign(str(previous), slope)
        arguments = self._step_arguments() | {
            f"next_gain(lanes, {half}, {half})": "in",
            f"slope(lanes, {size})": "inout",
            f"v(lanes, {size}, 0:4)": "inout",
        }
        purpose = "From point 0, finds the corrections 1 and 2; `slope` goes from J0 v to J1 v."
        return _alone_and_paired("step_forward", purpose, arguments, steps)

    def _jacobian_times(self) -> str:
        size, steps = self.size, Steps()
        vector = sp.Matrix(_elements("v(i, {})", size))
        steps.store("slope(i, {})", self._jacobian(self._hessian("hessian(i, {})")) * vector)
        arguments = {f"hessian(lanes, {len(self.positions)})": "in", f"v(lanes, {size})": "in"}
        arguments[f"slope(lanes, {size})"] = "out"
        return _procedure("jacobian_times", "J v.", arguments, steps)

    def _point(self, point: int) -> sp.Matrix:
        return sp.Matrix(_elements(f"v(i, {{}}, {point})", self.size))

    def _step_arguments(self) -> dict[str, str]:
        names = ("h(lanes)", f"end(lanes, {len(self.positions)})", "factors(lanes, n_factors)")
        return dict.fromkeys(names, "in")


def _elements(pattern: str, count: int) -> list[sp.Symbol]:
    return [sp.Symbol(pattern.format(index)) for index in range(1, count + 1)]


def _alone_and_paired(
    name: str, purpose: str, arguments: dict[str, str], steps: Steps
) -> list[str]:
    """A solve waits on its own results, so a second one in turn with it costs only half as much."""
    varying = [dummy for dummy, intent in arguments.items() if intent == "inout"]
    twins = {f"other_{dummy}": "inout" for dummy in varying}
    paired = steps.twice(tuple(dummy.partition("(")[0] + "(" for dummy in varying), "other_")
    return [
        _procedure(name, purpose, arguments, steps),
        _procedure(f"{name}_both", "The same for two vectors.", arguments | twins, paired),
    ]


def _procedure(name: str, purpose: str, arguments: dict[str, str], steps: Steps) -> str:
    return straight_line(
        name, purpose, arguments, steps.temporaries, [steps.statements], {}, "lanes", kind="lp"
    )
