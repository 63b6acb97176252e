"""Gaussian elimination without pivoting, carried out on symbols so that zeros cost nothing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fsrc.paper.generator.fortran import unit_sign


class Steps:
    """Statements in order. Naming each intermediate keeps it in a register, and computed once."""

    def __init__(self) -> None:
        self.statements: list[tuple[str, sp.Expr]] = []
        self.temporaries: list[str] = []

    def assign(self, target: str, expression: sp.Expr) -> None:
        self.statements.append((target, expression))

    def name(self, expression: sp.Expr) -> sp.Expr:
        if expression.is_Atom or (-expression).is_Atom:
            return expression
        self.temporaries.append(f"t{len(self.temporaries)}")
        self.assign(self.temporaries[-1], expression)
        return sp.Symbol(self.temporaries[-1])

    def vector(self, expressions: Iterable[sp.Expr]) -> sp.Matrix:
        return sp.Matrix([self.name(expression) for expression in expressions])

    def store(self, pattern: str, expressions: Iterable[sp.Expr], first: int = 1) -> None:
        for index, expression in enumerate(expressions, first):
            if str(expression) != pattern.format(index):
                self.assign(pattern.format(index), expression)

    def twice(self, arrays: tuple[str, ...], prefix: str) -> Steps:
        """Each statement, and then its twin for the arrays of that name with a prefix."""
        both, twins = Steps(), dict[sp.Symbol, sp.Expr]()
        for target, value in self.statements:
            for symbol in value.free_symbols:
                if symbol.name.startswith(arrays):
                    twins[symbol] = sp.Symbol(prefix + symbol.name)
            with sp.evaluate(False):
                twin = value.xreplace(twins)
            both.assign(target, value)
            if target.startswith(arrays):
                both.assign(prefix + target, twin)
            elif twin != value:
                twins[sp.Symbol(target)] = sp.Symbol(f"u{target[1:]}")
                both.assign(f"u{target[1:]}", twin)
        both.temporaries = [target for target, _ in both.statements if "(" not in target]
        return both


class Elimination:
    """L and U of a matrix that is given column by column, with its diagonal pivots in `order`."""

    def __init__(self, order: Sequence[int], storage: str) -> None:
        """`storage` is the pattern of the array that keeps the factors for later procedures."""
        self.order, self.storage, self.kept = list(order), storage, 0
        self.lower: dict[tuple[int, int], sp.Expr] = {}
        self.upper: dict[tuple[int, int], sp.Expr] = {}
        self.reciprocals: dict[int, sp.Expr] = {}

    def keep(self, steps: Steps, expression: sp.Expr) -> sp.Expr:
        """Store a value beside the factors, unless it is a number."""
        if expression.is_Number:
            return expression
        self.kept += 1
        steps.assign(self.storage.format(self.kept), expression)
        return sp.Symbol(self.storage.format(self.kept))

    def add_column(self, steps: Steps, entries: sp.Matrix) -> None:
        """Factor the next column in `order`."""
        done = len(self.reciprocals)
        column, reduced = self.order[done], self.reduce(steps, entries)
        for row in self.order[:done]:
            self.upper[row, column] = self.keep(steps, reduced[row])
        self.reciprocals[column] = self.keep(steps, 1 / reduced[column])
        for row in self.order[done + 1 :]:
            self.lower[row, column] = self.keep(steps, reduced[row] * self.reciprocals[column])

    def reduce(self, steps: Steps, entries: sp.Matrix) -> list[sp.Expr]:
        """Divide a vector by as much of L as is known."""
        reduced = list(entries)
        for row in self.order:
            known = (k for k in self.order if (row, k) in self.lower)
            reduced[row] = steps.name(
                reduced[row] - sum(self.lower[row, k] * reduced[k] for k in known)
            )
        return reduced

    def substitute(
        self, steps: Steps, entries: Sequence[sp.Expr], rows: Sequence[int]
    ) -> list[sp.Expr]:
        """Solve these rows of U. Of the other entries, those later in `order` must be solved."""
        solved = list(entries)
        for row in reversed([row for row in self.order if row in rows]):
            later = (k for k in self.order if (row, k) in self.upper)
            remainder = steps.name(solved[row] - sum(self.upper[row, k] * solved[k] for k in later))
            solved[row] = steps.name(remainder * self.reciprocals[row])
        return solved

    def determinant_sign(self, steps: Steps) -> sp.Expr:
        """The sign of the determinant."""
        product = sp.Float(1)
        for reciprocal in self.reciprocals.values():
            product = steps.name(unit_sign(product * reciprocal))
        return product


def markowitz_order(pattern: NDArray[np.bool_], groups: Iterable[Iterable[int]]) -> list[int]:
    """Markowitz's order of the diagonal pivots, taking one group of them after the other."""
    pattern, order = pattern.copy(), []
    for group in groups:
        left = list(group)
        while left:
            pivot = min(left, key=lambda k: (pattern[k].sum() - 1) * (pattern[:, k].sum() - 1))
            pattern |= np.outer(pattern[:, pivot], pattern[pivot])
            pattern[pivot] = pattern[:, pivot] = False
            left.remove(pivot)
            order.append(pivot)
    return order
