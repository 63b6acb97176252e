"""Writes the modules through which the solver sees a control problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from fsrc.paper.generator.fortran import (
    Coefficients,
    indexed,
    integer_constants,
    module,
    outputs,
    subroutine,
)
from fsrc.paper.problem import ControlProblem

_Y, _Q, _DQ = "y(lanes, n_unknowns)", "q(lanes, n_coefficients)", "dq(lanes, n_coefficients)"
_F, _HESSIAN = "f(lanes, n_unknowns)", "hessian(lanes, n_hessian)"


class OptimalitySystem:
    """The Fortran for one problem. `q` holds its coefficients, and `dq` a change in them."""

    def __init__(
        self, problem: ControlProblem, curves: Sequence[sp.Expr], indicators: Mapping[str, sp.Expr]
    ) -> None:
        """`curves` are reported along time. Results are read off `indicators`."""
        self.problem = problem
        self.curves = curves
        self.indicators = indicators
        self.coefficients = Coefficients(problem.parameters)
        self.positions = self.coefficients.positions(problem.constants)
        self.control = self.coefficients.hoist(problem.optimal_control)
        self.log_control = sp.expand_log(sp.log(self.control), force=True)

    def text(self) -> str:
        """The module `optimality_system`."""
        problem = self.problem
        procedures = [*self._rates(), self._observe(), *self._boundaries(), *self._along_time()]
        procedures += self._coefficients()  # last, as the others add coefficients
        position = {state: index for index, state in enumerate(problem.unknowns, 1)}
        constants = integer_constants(
            {
                "n_states": len(problem.states),
                "n_unknowns": len(problem.unknowns),
                "n_inputs": len(problem.parameters),
                "n_coefficients": len(self.coefficients.symbols),
                "n_hessian": len(problem.hessian),
                "n_curves": len(self.curves),
                "n_indicators": len(self.indicators),
                **{f"i_{name}": index for index, name in enumerate(self.indicators, 1)},
                "limited_state": position[problem.limited_state],
                "log_activity": position[problem.log_activity],
                "targeted_state": position[problem.targeted_state],
                **{f"y_{unknown}": index for unknown, index in position.items()},
                **self.positions,
            }
        )
        purpose = "The state and co-state equations, their boundary conditions and derivatives."
        return module("optimality_system", purpose, constants, procedures)

    def _hoist(self, expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
        return [self.coefficients.hoist(sp.sympify(expression)) for expression in expressions]

    def _tangent(self, expression: sp.Expr, *, unknowns: bool = False) -> sp.Expr:
        """The change in a hoisted expression from `dq`, and from `dy` and `dweight` if asked."""
        problem = self.problem
        expression = expression.xreplace({problem.control: self.control})
        varied = list(self.coefficients.symbols.values())
        if unknowns:
            varied += [*problem.unknowns, problem.weight]
        return sp.Add(*(sp.diff(expression, symbol) * _change(symbol) for symbol in varied))

    def _procedure(
        self,
        name: str,
        purpose: str,
        arguments: dict[str, str],
        assignments: list[tuple[str, sp.Expr]],
        count: str = "lanes",
        kind: str = "dp",
    ) -> str:
        per_lane = "i, " if count == "lanes" else ""
        names = indexed(self.problem.unknowns, "y(i, {})")
        names |= self.coefficients.names(f"q({per_lane}{{}})")
        names[self.problem.weight] = "weight(i)" if per_lane else "weight"
        names |= {_change(symbol): f"d{text}" for symbol, text in names.items()}
        definitions = {self.problem.control: self.control}
        return subroutine(
            name,
            purpose,
            arguments,
            assignments,
            names,
            count=count,
            definitions=definitions,
            kind=kind,
        )

    def _through_control(self, expression: sp.Expr) -> sp.Expr:
        """A function of the control, hoisted, and with log(exp(x)) cancelled."""
        return self._hoist([expression])[0].xreplace(
            {sp.log(self.problem.control): self.log_control}
        )

    def _rates(self) -> list[str]:
        rates = self._hoist(self.problem.rates)
        hessian = self._hoist(list(self.problem.hessian.values()))
        cost = self._through_control(self.problem.running_cost)
        optimal_cost = cost.xreplace({self.problem.control: self.control})
        gradient = [sp.diff(optimal_cost, unknown) for unknown in self.problem.unknowns]
        return [
            self._procedure(
                "rates",
                "The right-hand side f and the running cost.",
                {_Y: "in", _Q: "in", _F: "out", "cost(lanes)": "out"},
                [*outputs("f(i, {})", rates), ("cost(i)", cost)],
            ),
            self._procedure(
                "hessian_of",
                "The Hamiltonian's Hessian, which holds the Jacobian of f.",
                {_Y: "in", _Q: "in", _HESSIAN: "out"},
                outputs("hessian(i, {})", hessian),
                kind="lp",
            ),
            self._procedure(
                "rates_tangent",
                "The changes in the right-hand side and the running cost from a change dq.",
                {_Y: "in", _Q: "in", _DQ: "in", _F: "out", "cost(lanes)": "out"},
                [*outputs("f(i, {})", map(self._tangent, rates)), ("cost(i)", self._tangent(cost))],
                kind="lp",
            ),
            self._procedure(
                "cost_gradient",
                "The running cost, and its derivatives by the unknowns.",
                {_Y: "in", _Q: "in", "gradient(lanes, n_unknowns)": "out", "cost(lanes)": "out"},
                [*outputs("gradient(i, {})", gradient), ("cost(i)", cost)],
            ),
        ]

    def _observe(self) -> str:
        problem, control = self.problem, self.problem.control
        dlog = sum(sp.diff(self.log_control, y) * _change(y) for y in problem.unknowns)
        dcost = self._through_control(sp.diff(problem.running_cost, control)) * control * dlog
        results = ["control(lanes)", "log_control(lanes, 2)", "cost(lanes, 2)"]
        return self._procedure(
            "observe",
            "The control; its logarithm and cost, each with its change from dy; the indicators.",
            {_Y: "in", f"d{_Y}": "in", _Q: "in"}
            | dict.fromkeys([*results, "indicators(lanes, n_indicators)"], "out"),
            [
                ("control(i)", control),
                *outputs("log_control(i, {})", [self.log_control, dlog]),
                *outputs("cost(i, {})", [self._through_control(problem.running_cost), dcost]),
                *self._indicators(),
            ],
        )

    def _indicators(self) -> list[tuple[str, sp.Expr]]:
        return outputs("indicators(i, {})", self._hoist(list(self.indicators.values())))

    def _boundaries(self) -> list[str]:
        problem = self.problem
        pairs = zip(problem.states, problem.initial_state, strict=True)
        initial = self._hoist([state - value for state, value in pairs])
        terminal = self._hoist(problem.terminal_conditions)
        (floor,) = self._hoist([problem.exponential_floor])
        slopes = [
            (f"slope(i, {row}, {column})", _floored(sp.diff(condition, unknown), floor))
            for row, condition in enumerate(terminal, 1)
            for column, unknown in enumerate((*problem.unknowns, problem.weight), 1)
        ]
        changes = [self._tangent(condition) for condition in initial]
        changes += [self._tangent(condition, unknowns=True) for condition in terminal]
        inputs = {_Y: "in", _Q: "in"}
        residual, weight = {"residual(lanes, n_states)": "out"}, {"weight(lanes)": "in"}
        return [
            self._procedure(
                "initial_residual",
                "States minus their initial values.",
                inputs | residual,
                outputs("residual(i, {})", initial),
            ),
            self._procedure(
                "terminal_residual",
                "The conditions at the horizon.",
                inputs | weight | residual,
                outputs("residual(i, {})", terminal),
            ),
            self._procedure(
                "terminal_jacobian",
                "Their derivatives by the unknowns and then the weight.",
                inputs | {"slope(lanes, n_states, n_unknowns + 1)": "out"},
                slopes,
            ),
            self._procedure(
                "boundary_tangent",
                "The change in the initial residuals from dq, and in the terminal ones from all.",
                inputs
                | {
                    f"d{_Y}": "in",
                    _DQ: "in",
                    "dweight(lanes)": "in",
                    "residual(lanes, n_unknowns)": "out",
                },
                outputs("residual(i, {})", changes),
            ),
        ]

    def _along_time(self) -> list[str]:
        (terminal,) = self._hoist([self.problem.terminal_cost])
        point = {"n": "in", "y(n, n_unknowns)": "in", "q(n_coefficients)": "in"}
        change = {"dy(n, n_unknowns)": "in", "dq(n_coefficients)": "in"}
        weight = {"weight": "in"}
        return [
            self._procedure(
                "observe_along",
                "The control and the indicators at n times of one solution.",
                point | {"control(n)": "out", "indicators(n, n_indicators)": "out"},
                [("control(i)", self.control), *self._indicators()],
                "n",
            ),
            self._procedure(
                "terminal_cost",
                "The terminal cost, and its change from dy, dq and dweight.",
                point | weight | change | {"dweight": "in", "cost(n)": "out", "dcost(n)": "out"},
                [("cost(i)", terminal), ("dcost(i)", self._tangent(terminal, unknowns=True))],
                "n",
            ),
            self._procedure(
                "curves_along",
                "The reported curves at n times of one solution.",
                point | weight | {"curves(n, n_curves)": "out"},
                outputs("curves(i, {})", self._hoist(self.curves)),
                "n",
            ),
        ]

    def _coefficients(self) -> list[str]:
        parameters = self.problem.parameters
        names = indexed(parameters, "p({})") | indexed(map(_change, parameters), "change({})")
        values = list(self.coefficients.symbols)
        changes = [sum(sp.diff(value, p) * _change(p) for p in parameters) for value in values]
        return [
            subroutine(
                "coefficients",
                "The functions of the parameters that the equations use.",
                {"p(n_inputs)": "in", "q(n_coefficients)": "out"},
                outputs("q({})", values),
                names,
            ),
            subroutine(
                "coefficients_tangent",
                "Their change from a change in the parameters.",
                {"p(n_inputs)": "in", "change(n_inputs)": "in", "dq(n_coefficients)": "out"},
                outputs("dq({})", changes),
                names,
            ),
        ]


def _change(symbol: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"d_{symbol.name}")


def _floored(expression: sp.Expr, floor: sp.Expr) -> sp.Expr:
    """Floor the exponentials of co-states, which may vanish."""
    return expression.replace(
        lambda part: isinstance(part, sp.exp) and not part.args[0].is_Symbol,
        lambda part: sp.Max(part, floor, evaluate=False),
    )
