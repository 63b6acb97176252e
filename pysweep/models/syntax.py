"""Parses an expression into a tree. Nothing in it is ever run as code.

constraint = sum ("<=" | ">=" | "==") sum
sum        = product {("+" | "-") product}
product    = factor {("*" | "/" | "@") factor}
factor     = ("+" | "-") factor | atom [("^" | "**") factor]
atom       = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from pysweep.models.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING
from pysweep.models.messages import quoted

COMPARISONS = ("<=", ">=", "==")

_DIGITS = "[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<sign>\*\*|[<>=]=|[-+*/@^(),])"
    r"|(?P<name>(?:\w|[^\x00-\x7f\s])+|\S)"
)
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_REMEDIES = {
    "<>=!≤≥": "A constraint compares with <=, >= or ==, and after(day) switches on a day.",
    "[]": "Group with ( ). To pick from a vector, write sum(weights * x) with weights of 0 and 1.",
    "{}": "Group with ( ).",
    "\u2212\u2013\u2014": "Type a plain minus, -.",
    "\u00d7\u00b7\u22c5\u2217": "Multiply with *.",
    "÷": "Divide with /.",
    "²³": "Write a power as x^2.",
    "%": "Write a share as a fraction, such as 0.05.",
    "#": "Put a comment after the closing quote.",
    ".": "Write a function without a prefix, such as exp(x), and a number with one point.",
}


class ExpressionError(Exception):
    """A mistake at a column of an expression. Whoever knows the file and key reports it."""

    def __init__(self, column: int, message: str) -> None:
        super().__init__(column, message)
        self.column, self.message = column, message


class Token(NamedTuple):
    """A number, name or sign, or the end. Columns count from 1."""

    kind: str
    text: str
    column: int


class Tree(NamedTuple):
    """An expression. A chain applies `signs` between its operands, from the left."""

    kind: Literal["number", "name", "call", "negation", "chain"]
    text: str
    column: int
    operands: tuple[Tree, ...] = ()
    signs: tuple[Token, ...] = ()

    def walk(self) -> Iterator[Tree]:
        """This tree and all within it, from the left."""
        waiting = [self]
        while waiting:
            yield (tree := waiting.pop())
            waiting.extend(reversed(tree.operands))


def is_name(text: str) -> bool:
    """Whether `text` is a letter or _, followed by letters, digits and _, in any script."""
    return text.translate(_SUBSCRIPTS).isidentifier() and "\u00b7" not in text


def parse(text: str, *, is_constraint: bool = False) -> Tree:
    """The tree of an expression. That of a constraint is a chain of its two sides."""
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise ExpressionError(
            MAX_EXPRESSION_LENGTH + 1,
            f"an expression may have {MAX_EXPRESSION_LENGTH:,} characters. "
            "Name its parts in [define].",
        )
    parser = _Parser(text)
    tree = parser.sum()
    if is_constraint:
        if parser.next.kind == "end":
            raise ExpressionError(
                parser.next.column, 'a constraint needs <=, >= or ==. Write one such as "I <= 0.1".'
            )
        sign = parser.expect(*COMPARISONS)
        tree = Tree("chain", "", tree.column, (tree, parser.sum()), (sign,))
    parser.expect("")
    return tree


def _tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        token = Token(found.lastgroup or "", found[0], found.start() + 1)
        if token.kind == "name" and not is_name(token.text):
            offset = next(
                index
                for index, letter in enumerate(token.text)
                if not is_name("_" * bool(index) + letter)
            )
            letter = token.text[offset]
            remedy = next(
                (remedy for letters, remedy in _REMEDIES.items() if letter in letters),
                "Use names, numbers, + - * / ^ @ and ( ).",
            )
            raise ExpressionError(token.column + offset, f"{letter!r} has no meaning. {remedy}")
        yield token
    yield Token("end", "", len(text.rstrip()) + 1)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = _tokens(text)
        self.next = next(self.tokens)
        self.depth = 0

    def take(self) -> Token:
        token = self.next
        self.next = next(self.tokens, token)
        return token

    def expect(self, *texts: str) -> Token:
        """Take what must follow a whole operand."""
        token = self.next
        if token.text in texts:
            return self.take()
        if token.kind == "end":
            message = "a bracket is still open. Close it with )."
        elif token.text == ")":
            message = "this ) closes nothing. Remove it, or open a bracket before it."
        elif token.text == ",":
            message = "a comma only parts a function's arguments. Write numbers as 0.5 and 30000."
        elif token.text in COMPARISONS:
            message = (
                f"{token.text} cannot stand here. Give each comparison its own line in "
                "[constraints], or switch on a day with after(day)."
            )
        else:
            message = f"a sign is missing before {quoted(token.text)}. To multiply, write *."
        raise ExpressionError(token.column, message)

    def sum(self) -> Tree:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Tree:
        return self.chain(("*", "/", "@"), self.factor)

    def chain(self, texts: tuple[str, ...], operand: Callable[[], Tree]) -> Tree:
        operands, signs = [operand()], []
        while self.next.text in texts:
            signs.append(self.take())
            operands.append(operand())
        first = operands[0]
        return Tree("chain", "", first.column, tuple(operands), tuple(signs)) if signs else first

    def factor(self) -> Tree:
        if self.depth > MAX_NESTING:
            raise ExpressionError(
                self.next.column,
                f"an expression may be nested {MAX_NESTING} deep. Name its parts in [define].",
            )
        self.depth += 1
        if self.next.text in ("+", "-"):
            sign, tree = self.take(), self.factor()
            if sign.text == "-":
                tree = Tree("negation", "", sign.column, (tree,))
        else:
            tree = self.atom()
            if self.next.text in ("^", "**"):
                sign = self.take()._replace(text="^")
                tree = Tree("chain", "", tree.column, (tree, self.factor()), (sign,))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        kind, text, column = self.take()
        if kind == "number":
            if math.isinf(float(text)):
                raise ExpressionError(column, "this number is too large. Stay below 1e308.")
            return Tree("number", text, column)
        if kind == "name":
            if self.next.text != "(":
                return Tree("name", text, column)
            self.take()
            arguments = [self.sum()]
            while self.expect(",", ")").text == ",":
                arguments.append(self.sum())
            return Tree("call", text, column, tuple(arguments))
        if text == "(":
            tree = self.sum()
            self.expect(")")
            return tree
        where = "at the end" if kind == "end" else f"before {text}"
        raise ExpressionError(column, f"a name or number is missing {where}. Put one there.")
