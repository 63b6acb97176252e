"""Writes SymPy expressions as Fortran procedures that vectorise."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy as sp
from sympy.printing.fortran import FCodePrinter
from sympy.printing.precedence import PRECEDENCE

from fsrc.paper.problem import sigmoid, softplus

Assignments = Sequence[tuple[str, sp.Expr]]

_SOURCES = {"elementary": ("exponential", "log_one_plus"), "platform": ("dp", "lanes", "lp")}


class unit_sign(sp.Function):
    """1 or -1, by the sign of its argument."""


class _exp(sp.Function):
    """exp, hidden from SymPy so that exp(x)**2 does not become a second call."""


class _decay(sp.Function):
    """exp(-|x|), which softplus and sigmoid share."""


class _reciprocal(sp.Function):
    """1 / x, hidden so that 1 / x**2 does not become a second division."""


class _log_one_plus(sp.Function):
    """log(1 + x), for x from 0 to 1."""


class _by_sign(sp.Function):
    """The second argument where the first is positive, else the third."""


class _Printer(FCodePrinter):
    def __init__(self, names: Mapping[sp.Symbol, str], kind: str) -> None:
        super().__init__({"source_format": "free", "standard": 2008, "name_mangling": False})
        self.names, self.kind = names, kind

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def _print_Float(self, number: sp.Float) -> str:
        return f"{float(number)!r}_{self.kind}"

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(number) if number.is_Integer else f"({number.p}.0_{self.kind}/{number.q})"

    def _print_Pow(self, power: sp.Pow) -> str:
        if power.exp == -1:
            return f"1/{self.parenthesize(power.base, PRECEDENCE['Pow'])}"
        return str(super()._print_Pow(power))

    def _print_Add(self, total: sp.Add) -> str:
        terms = sorted(total.as_ordered_terms(), key=_place_in_sum)
        return " + ".join(map(self._print, terms)).replace("+ -", "- ")

    def _print_unit_sign(self, call: sp.Expr) -> str:
        return f"sign(1.0_{self.kind}, {self._print(call.args[0])})"

    def _print__reciprocal(self, call: sp.Expr) -> str:
        return f"(1/({self._print(call.args[0])}))"

    def _print__log_one_plus(self, call: sp.Expr) -> str:
        return f"log_one_plus({self._print(call.args[0])})"

    def _print__exp(self, call: sp.Expr) -> str:
        return f"exponential({self._print(call.args[0])})"

    def _print_Max(self, call: sp.Expr) -> str:
        return f"max({', '.join(self._print(argument) for argument in call.args)})"

    def _print__decay(self, call: sp.Expr) -> str:
        return f"exponential(-abs({self._print(call.args[0])}))"

    def _print__by_sign(self, call: sp.Expr) -> str:
        test, positive, negative = (self._print(argument) for argument in call.args)
        return f"merge({positive}, {negative}, {test} > 0)"


def _place_in_sum(term: sp.Expr) -> tuple[bool, int]:
    """Plain terms go first, so that each product is one fused operation; new values go last."""
    ages = (re.fullmatch(r"[tu](\d+)", str(symbol)) for symbol in term.free_symbols)
    newest = max((int(age[1]) for age in ages if age), default=-1)
    return not (term.is_Atom or (-term).is_Atom), newest


def _as_power(exponent: sp.Expr) -> sp.Expr:
    factor, rest = exponent.as_coeff_Mul()
    return _exp(rest) ** factor if factor.is_Integer and factor > 0 else _exp(exponent)


def _without_overflow(expression: sp.Expr) -> sp.Expr:
    one, zero = sp.Float(1), sp.Float(0)
    expression = expression.replace(sp.exp, _as_power)
    expression = expression.replace(
        softplus, lambda x: _by_sign(x, x, zero) + _log_one_plus(_decay(x))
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

    def positions(self, constants: Mapping[str, sp.Expr]) -> dict[str, int]:
        """Add named constants, and give the index `q_NAME` of each. Equal ones share an index."""
        symbols = {f"q_{name}": self.add(constant) for name, constant in constants.items()}
        stored = list(self.symbols.values())
        return {name: stored.index(symbol) + 1 for name, symbol in symbols.items()}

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
    kind: str = "dp",
) -> str:
    """One subroutine that shares common terms, as a SIMD loop of `i` up to `count` if given.

    `arguments` maps each dummy, with its shape, to its intent. `definitions` gives the values of
    symbols that the assignments use.
    """
    values = [sp.sympify(value).xreplace(definitions or {}) for _, value in assignments]
    values = [_without_overflow(value) for value in values]
    stages: list[Assignments] = []
    if count == "lanes":
        stages, values = _in_stages(values)
    carried = [target for stage in stages for target, _ in stage]
    stages.append([(target, value) for (target, _), value in zip(assignments, values, strict=True)])

    temporaries = [target.replace("(i)", "(lanes)") for target in carried]
    symbols, loops = sp.numbered_symbols("t"), []
    for stage in stages:
        steps, values = sp.cse([value for _, value in stage], symbols)
        temporaries += [str(symbol) for symbol, _ in steps]
        results = zip((target for target, _ in stage), values, strict=True)
        loops.append([*((str(symbol), value) for symbol, value in steps), *results])
    return straight_line(name, purpose, arguments, temporaries, loops, names, count, kind=kind)


def _in_stages(values: list[sp.Expr]) -> tuple[list[Assignments], list[sp.Expr]]:
    """Take divisions, exp and log out into short loops of their own, innermost first.

    Each is a long chain of operations, and the CPU overlaps chains only within a short loop.
    """
    values = [
        value.replace(
            lambda part: part.is_Pow and part.exp.is_negative,
            lambda power: _reciprocal(power.base) ** -power.exp,
        )
        for value in values
    ]
    slow, stages = (_exp, _decay, _log_one_plus, _reciprocal), list[Assignments]()
    symbols = (sp.Symbol(f"s{index}(i)") for index in itertools.count())
    while calls := sp.Tuple(*values).atoms(*slow):
        ready = {call: next(symbols) for call in sp.ordered(calls) if not call.args[0].has(*slow)}
        stages.append([(str(symbol), call) for call, symbol in ready.items()])
        values = [value.xreplace(ready) for value in values]
    return stages, values


def straight_line(
    name: str,
    purpose: str,
    arguments: Mapping[str, str],
    temporaries: Sequence[str],
    loops: Sequence[Assignments],
    names: Mapping[sp.Symbol, str],
    count: str | None,
    *,
    kind: str,
) -> str:
    """Like `subroutine`, but writes the statements of each loop just as they are."""
    printer = _Printer(names, kind)
    body = []
    for statements in loops:
        lines = [f"{target} = {printer._print(value)}" for target, value in statements]
        if count:
            lines = ["!$omp simd", f"do i = 1, {count}", *(f"  {line}" for line in lines), "end do"]
        body += lines
    declarations = [
        f"{'integer' if dummy == count else f'real({kind})'}, intent({intent}) :: {dummy}"
        for dummy, intent in arguments.items()
    ]
    if temporaries:
        declarations.append(f"real({kind}) :: {', '.join(temporaries)}")
    if count:
        declarations.append("integer :: i")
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
    name: str, purpose: str, constants: Sequence[str], procedures: Sequence[str] = ()
) -> str:
    """A module that exports all of its named constants and procedures."""
    exported = [text.split("subroutine ")[-1] for text in procedures]
    lines = [
        "! Written by `python -m fsrc.paper.generator`. Do not edit.",
        f"!> {purpose}",
        f"module {name}",
        *_imports("\n".join([*constants, *procedures])),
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


def _imports(text: str) -> Iterator[str]:
    for source, offered in _SOURCES.items():
        if used := [name for name in offered if re.search(rf"\b{name}\b", text)]:
            yield f"  use {source}, only: {', '.join(used)}"


def integer_constants(values: Mapping[str, int]) -> list[str]:
    """Declarations of public named integers."""
    return [f"integer, parameter, public :: {name} = {value}" for name, value in values.items()]


def _wrap(line: str) -> str:
    indent = line[: len(line) - len(line.lstrip())]
    parts = textwrap.wrap(
        line, 96, subsequent_indent=f"{indent}  ", break_long_words=False, break_on_hyphens=False
    )
    return " &\n".join(parts)
