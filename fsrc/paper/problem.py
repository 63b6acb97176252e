"""An optimal control problem in symbols, and what Pontryagin's principle makes of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp


class sigmoid(sp.Function):
    """1 / (1 + exp(-x)), printed so that it cannot overflow."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self * (1 - self)


class softplus(sp.Function):
    """log(1 + exp(x)), printed so that it cannot overflow."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sigmoid(self.args[0])


@dataclass(frozen=True)
class ControlProblem:
    """Minimise terminal_cost + the integral of running_cost, over one unbounded control.

    `weight` is a number in the terminal cost. It is either given, or the least value that keeps
    `limited_state` at or below the constant `limit`.
    """

    parameters: tuple[sp.Symbol, ...]
    states: tuple[sp.Symbol, ...]
    costates: tuple[sp.Symbol, ...]
    control: sp.Symbol
    weight: sp.Symbol
    #: Costly terms of the rates, by the symbols that stand for them; naming them keeps the
    #: derivatives short.
    flows: dict[sp.Symbol, sp.Expr]
    state_rates: tuple[sp.Expr, ...]
    running_cost: sp.Expr
    initial_state: tuple[sp.Expr, ...]
    #: Zero at the horizon. Condition i must be solvable for co-state i.
    terminal_conditions: tuple[sp.Expr, ...]
    #: An exponential in them may vanish, which turns a condition into a constraint and its block
    #: singular. This floor, in the Jacobian alone, cures that and leaves the solution as it is.
    exponential_floor: sp.Expr
    terminal_cost: sp.Expr
    limited_state: sp.Symbol
    #: The state whose final value must meet the tolerance, like the running cost.
    targeted_state: sp.Symbol
    #: The state, a logarithm, far below whose maximum the error norm is relaxed.
    log_activity: sp.Symbol
    #: Functions of the parameters that Fortran reads by name; the solver needs `horizon`,
    #: `weight`, `limit`, the `transition_width` there, and the fast modes' `relaxation_time`.
    constants: dict[str, sp.Expr]

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        """States, then co-states."""
        return self.states + self.costates

    @cached_property
    def hamiltonian(self) -> sp.Expr:
        """The Hamiltonian, with the control and the flows as symbols."""
        pairs = zip(self.costates, self.state_rates, strict=True)
        total = sp.expand(sum(costate * rate for costate, rate in pairs))
        # Gathering the control's and the flows' factors once shortens every derivative.
        parts = sp.collect(total, [self.control, *self.flows], evaluate=False)
        gathered = (key * (part if key == 1 else sp.factor(part)) for key, part in parts.items())
        return self.running_cost + sp.Add(*gathered)

    @cached_property
    def optimal_control(self) -> sp.Expr:
        """The control at which the Hamiltonian is stationary, in closed form."""
        gain = sp.diff(self.hamiltonian - self.running_cost, self.control)
        placeholder = sp.Dummy(real=True)
        (control,) = sp.solve(sp.diff(self.running_cost, self.control) + placeholder, self.control)
        return control.subs(placeholder, gain)

    @cached_property
    def gradient(self) -> list[sp.Expr]:
        """dH/d(unknown). The control is held, as H is stationary in it."""
        hamiltonian = self.hamiltonian.subs(self.flows)
        return [sp.diff(hamiltonian, unknown) for unknown in self.unknowns]

    @cached_property
    def rates(self) -> list[sp.Expr]:
        """Hamilton's equations: states follow dH/d(co-state), co-states -dH/d(state)."""
        n = len(self.states)
        return self.gradient[n:] + [-entry for entry in self.gradient[:n]]

    def derivative(self, expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """The derivative with the control following its optimum."""
        control_slope = sp.diff(self.optimal_control, symbol)
        control_slope = control_slope.subs(self.optimal_control, self.control)
        return sp.diff(expression, symbol) + sp.diff(expression, self.control) * control_slope

    @cached_property
    def hessian(self) -> dict[tuple[int, int], sp.Expr]:
        """The non-zero second derivatives of the minimised Hamiltonian, upper triangle only."""
        size = len(self.unknowns)
        entries = {
            (row, column): self.derivative(self.gradient[column], self.unknowns[row])
            for row in range(size)
            for column in range(row, size)
        }
        return {position: entry for position, entry in entries.items() if entry != 0}
