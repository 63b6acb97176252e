"""Writes the linearised Hermite-Simpson equations of one interval, skipping the Jacobian's zeros.

fsrc/solver/riccati.f90 explains the blocks A and B. J0, Jm and J1 are the Jacobians at the
interval's start, middle and end.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from fsrc.generator.fortran import module, outputs, straight_line
from fsrc.generator.problem import ControlProblem


class _Steps:
    """Statements in order. Naming each intermediate keeps it in a register, and computed once."""

    def __init__(self) -> None:
        self.statements: list[tuple[str, sp.Expr]] = []
        self.temporaries: list[str] = []

    def name(self, expression: sp.Expr) -> sp.Expr:
        if expression.is_Atom or (-expression).is_Atom:
            return expression
        self.temporaries.append(f"t{len(self.temporaries)}")
        self.statements.append((self.temporaries[-1], expression))
        return sp.Symbol(self.temporaries[-1])

    def vector(self, expressions: Iterable[sp.Expr]) -> sp.Matrix:
        return sp.Matrix([self.name(expression) for expression in expressions])

    def store(self, pattern: str, expressions: Iterable[sp.Expr]) -> None:
        self.statements += outputs(pattern, expressions)


class IntervalBlocks:
    """The Fortran for one problem."""

    def __init__(self, problem: ControlProblem) -> None:
        self.positions = list(problem.hessian)
        self.size, self.half = len(problem.unknowns), len(problem.states)
        self.h = sp.Symbol("h(i)")

    def text(self) -> str:
        """The module `interval_blocks`."""
        procedures = [self._blocks(), self._condense(), self._restore_midpoint()]
        return module("interval_blocks", "Products with one interval's blocks.", [], procedures)

    def _jacobian(self, pattern: str) -> sp.Matrix:
        """Hamilton's equations make it the Hessian with its halves swapped, and one negated."""
        hessian = sp.zeros(self.size, self.size)
        entries = _elements(pattern, len(self.positions))
        for (row, column), entry in zip(self.positions, entries, strict=True):
            hessian[row, column] = hessian[column, row] = entry
        return sp.Matrix.vstack(hessian[self.half :, :], -hessian[: self.half, :])

    def _fractions(self, steps: _Steps) -> Sequence[sp.Expr]:
        """h/6, h/4 and h/3."""
        return [steps.name(self.h * sp.Float(1 / divisor)) for divisor in (6, 4, 3)]

    def _block_times(
        self,
        steps: _Steps,
        fractions: Sequence[sp.Expr],
        jacobians: tuple[sp.Matrix, sp.Matrix],
        vector: sp.Matrix,
        *,
        at_end: bool,
        midpoint_residual: sp.Matrix | None = None,
    ) -> sp.Matrix:
        """-B v at the end, or -A v at the start, with the midpoint residual folded in."""
        (sixth, quarter, third), (at_node, at_middle) = fractions, jacobians
        sign = -1 if at_end else 1
        slope = steps.vector(at_node * vector)
        twice_midpoint = vector + sign * quarter * slope
        if midpoint_residual is not None:
            twice_midpoint -= 2 * midpoint_residual
        return sign * vector + sixth * slope + third * (at_middle * steps.vector(twice_midpoint))

    def _blocks(self) -> str:
        size, half, steps = self.size, self.half, _Steps()
        start, middle, end = (self._jacobian(f"hessian(i, {{}}, {point})") for point in (1, 2, 3))
        fractions, unit = self._fractions(steps), sp.eye(size)
        for column in range(half):
            gain = _elements(f"next_gain(i, {{}}, {column + 1})", size)[half:]
            vector = sp.Matrix([*unit[:half, column], *gain])
            product = self._block_times(steps, fractions, (end, middle), vector, at_end=True)
            steps.store(f"block(i, {{}}, {column + 1})", -product)
        for column in range(size):
            vector = unit[:, column]
            product = self._block_times(steps, fractions, (start, middle), vector, at_end=False)
            if column < half:
                steps.store(f"right(i, {{}}, {column + 1})", product)
            else:
                steps.store(f"block(i, {{}}, {column + 1})", -product)
        arguments = {
            f"hessian(lanes, {len(self.positions)}, 3)": "in",
            f"next_gain(lanes, {size}, {half})": "in",
            f"block(lanes, {size}, {size})": "out",
            f"right(lanes, {size}, {half})": "out",
        }
        purpose = "block = [B_x + B_l K, A_l] and right = -A_x; K is the lower half of `next_gain`."
        return _procedure("sweep_blocks", purpose, arguments, steps)

    def _condense(self) -> str:
        size, half, steps = self.size, self.half, _Steps()
        middle, end = (self._jacobian(f"hessian(i, {{}}, {point})") for point in (1, 2))
        offset = sp.Matrix([*[0] * half, *_elements("offset(i, {})", half)])
        midpoint, simpson = (sp.Matrix(_elements(f"residual(i, {{}}, {k})", size)) for k in (1, 2))
        product = self._block_times(
            steps,
            self._fractions(steps),
            (end, middle),
            offset,
            at_end=True,
            midpoint_residual=midpoint,
        )
        steps.store("residual(i, {}, 2)", product - simpson)
        arguments = {
            f"hessian(lanes, {len(self.positions)}, 2)": "in",
            f"offset(lanes, {half})": "in",
            f"residual(lanes, {size}, 2)": "inout",
        }
        purpose = "Turns the Simpson residual into the block's right-hand side, given the next p."
        return _procedure("condense", purpose, arguments, steps)

    def _restore_midpoint(self) -> str:
        size, steps = self.size, _Steps()
        start, residual, end = (sp.Matrix(_elements(f"v(i, {{}}, {k})", size)) for k in (1, 2, 3))
        eighth = steps.name(self.h * sp.Float(1 / 8))
        slopes = self._jacobian("hessian(i, {})") * end
        for row, previous in enumerate(_elements("slope(i, {})", size)):
            slope = steps.name(slopes[row])
            mean = sp.Mul(sp.Float(0.5), start[row] + end[row], evaluate=False)
            midpoint = mean + eighth * (previous - slope) - residual[row]
            steps.statements += [(str(residual[row]), midpoint), (str(previous), slope)]
        arguments = {
            f"hessian(lanes, {len(self.positions)})": "in",
            f"slope(lanes, {size})": "inout",
            f"v(lanes, {size}, 3)": "inout",
        }
        purpose = "Turns the midpoint residual into its correction; `slope` goes from J0 v to J1 v."
        return _procedure("restore_midpoint", purpose, arguments, steps)


def _elements(pattern: str, count: int) -> list[sp.Symbol]:
    return [sp.Symbol(pattern.format(index)) for index in range(1, count + 1)]


def _procedure(name: str, purpose: str, arguments: dict[str, str], steps: _Steps) -> str:
    arguments = {"h(lanes)": "in"} | arguments
    return straight_line(name, purpose, arguments, steps.temporaries, steps.statements, {}, "lanes")
