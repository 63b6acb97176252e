"""Writes SymPy expressions as Fortran procedures that vectorise."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.printing.fortran import FCodePrinter

from fsrc.generator.problem import sigmoid, softplus

Assignments = Sequence[tuple[str, sp.Expr]]

# exp(-100) is far below anything that matters here, and below it the vector exp takes a slow
# path and products turn subnormal.
_LOWEST_EXPONENT = -100


class _exp(sp.Function):
    """exp, hidden from SymPy so that exp(x)**2 does not become a second call."""


class _decay(sp.Function):
    """exp(-|x|), which softplus and sigmoid share."""


class _by_sign(sp.Function):
    """The second argument where the first is positive, else the third."""


class _Printer(FCodePrinter):
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__({"source_format": "free", "standard": 2008, "name_mangling": False})
        self.names = names

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def _print_Float(self, number: sp.Float) -> str:
        return f"{float(number)!r}_dp"

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(number) if number.is_Integer else f"({number.p}.0_dp/{number.q})"

    def _print__exp(self, call: sp.Expr) -> str:
        return f"exp(max({self._print(call.args[0])}, {_LOWEST_EXPONENT}.0_dp))"

    def _print_Max(self, call: sp.Expr) -> str:
        return f"max({', '.join(self._print(argument) for argument in call.args)})"

    def _print__decay(self, call: sp.Expr) -> str:
        return f"exp(max(-abs({self._print(call.args[0])}), {_LOWEST_EXPONENT}.0_dp))"

    def _print__by_sign(self, call: sp.Expr) -> str:
        test, positive, negative = (self._print(argument) for argument in call.args)
        return f"merge({positive}, {negative}, {test} > 0)"


def _as_power(exponent: sp.Expr) -> sp.Expr:
    factor, rest = exponent.as_coeff_Mul()
    return _exp(rest) ** factor if factor.is_Integer and factor > 0 else _exp(exponent)


def _without_overflow(expression: sp.Expr) -> sp.Expr:
    one, zero = sp.Float(1), sp.Float(0)
    expression = expression.replace(sp.exp, _as_power)
    expression = expression.replace(
        softplus, lambda x: _by_sign(x, x, zero) + sp.log(1 + _decay(x))
    )
    return expression.replace(sigmoid, lambda x: _by_sign(x, one, _decay(x)) / (1 + _decay(x)))


class Coefficients:
    """Collects the parts of expressions that depend on parameters alone, to compute them once."""

    def __init__(self, parameters: Iterable[sp.Symbol]) -> None:
        self.parameters = set(parameters)
        self.symbols: dict[sp.Expr, sp.Symbol] = {}

    def add(self, expression: sp.Expr) -> sp.Symbol:
        """The symbol that stands for a function of the parameters."""
        return self.symbols.setdefault(expression, sp.Symbol(f"q{len(self.symbols) + 1:03}"))

    def hoist(self, expression: sp.Expr) -> sp.Expr:
        """Replace every part that depends on parameters alone by its symbol."""
        if not expression.free_symbols & self.parameters:
            return expression
        if expression.free_symbols <= self.parameters:
            if expression.could_extract_minus_sign():
                return -self.add(-expression)
            return self.add(expression)
        if expression.is_Add or expression.is_Mul:
            terms = list(sp.ordered(expression.args))
            constant = [term for term in terms if term.free_symbols <= self.parameters]
            varying = [self.hoist(term) for term in terms if term not in constant]
            return expression.func(self.hoist(expression.func(*constant)), *varying)
        return expression.func(*(self.hoist(argument) for argument in expression.args))

    def names(self, pattern: str) -> dict[sp.Symbol, str]:
        """Fortran references by symbol, from a pattern such as 'q(i, {})'."""
        return indexed(self.symbols.values(), pattern)


def indexed(symbols: Iterable[sp.Symbol], pattern: str) -> dict[sp.Symbol, str]:
    """Fortran references to the elements of an array that holds `symbols` in order."""
    return {symbol: pattern.format(index) for index, symbol in enumerate(symbols, 1)}


def outputs(pattern: str, expressions: Iterable[sp.Expr]) -> list[tuple[str, sp.Expr]]:
    """Assignments of `expressions` to the elements of an array, in order."""
    return [(pattern.format(index), entry) for index, entry in enumerate(expressions, 1)]


def subroutine(
    name: str,
    purpose: str,
    arguments: Mapping[str, str],
    assignments: Assignments,
    names: Mapping[sp.Symbol, str],
    *,
    count: str | None = None,
    definitions: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> str:
    """One subroutine that shares common terms, as a SIMD loop of `i` up to `count` if given.

    `arguments` maps each dummy, with its shape, to its intent. `definitions` gives the values of
    symbols that the assignments use.
    """
    values = [sp.sympify(value).xreplace(definitions or {}) for _, value in assignments]
    steps, values = sp.cse([_without_overflow(value) for value in values], sp.numbered_symbols("t"))
    statements = [(str(symbol), value) for symbol, value in steps]
    temporaries = [target for target, _ in statements]
    statements += [(target, value) for (target, _), value in zip(assignments, values, strict=True)]
    return straight_line(name, purpose, arguments, temporaries, statements, names, count)


def straight_line(
    name: str,
    purpose: str,
    arguments: Mapping[str, str],
    temporaries: Sequence[str],
    statements: Assignments,
    names: Mapping[sp.Symbol, str],
    count: str | None,
) -> str:
    """Like `subroutine`, but writes the statements just as they are."""
    printer = _Printer(names)
    body = [f"{target} = {printer._print(value)}" for target, value in statements]
    declarations = [
        f"{'integer' if dummy == count else 'real(dp)'}, intent({intent}) :: {dummy}"
        for dummy, intent in arguments.items()
    ]
    if temporaries:
        declarations.append(f"real(dp) :: {', '.join(temporaries)}")
    if count:
        declarations.append("integer :: i")
        body = ["!$omp simd", f"do i = 1, {count}", *(f"  {line}" for line in body), "end do"]
    dummies = ", ".join(dummy.partition("(")[0] for dummy in arguments)
    lines = [
        f"!> {purpose}",
        f"pure subroutine {name}({dummies})",
        *(f"  {line}" for line in declarations),
        "",
        *(f"  {line}" for line in body),
        f"end subroutine {name}",
    ]
    return "\n".join(lines)


def module(
    name: str, purpose: str, constants: Iterable[str], procedures: Sequence[str] = ()
) -> str:
    """A module that exports all of its named constants and procedures."""
    exported = [text.split("subroutine ")[-1] for text in procedures]
    lines = [
        "! Written by `python -m fsrc.generator`. Do not edit.",
        f"!> {purpose}",
        f"module {name}",
        *(["  use platform, only: dp, lanes"] if procedures else []),
        "  implicit none(type, external)",
        "  private",
        *([f"  public :: {', '.join(exported)}"] if procedures else []),
        "",
        *(f"  {constant}" for constant in constants),
        *(["", "contains"] if procedures else []),
        *(f"\n{textwrap.indent(text, '  ')}" for text in procedures),
        f"end module {name}",
    ]
    return "".join(f"{_wrap(line)}\n" for line in "\n".join(lines).split("\n"))


def integer_constants(values: Mapping[str, int]) -> list[str]:
    """Declarations of public named integers."""
    return [f"integer, parameter, public :: {name} = {value}" for name, value in values.items()]


def _wrap(line: str) -> str:
    indent = line[: len(line) - len(line.lstrip())]
    parts = textwrap.wrap(
        line, 96, subsequent_indent=f"{indent}  ", break_long_words=False, break_on_hyphens=False
    )
    return " &\n".join(parts)
