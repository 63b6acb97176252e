"""Writes an expression out as scalar nodes, and checks its shapes and its use of time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pysweep.models.graph import Graph, Op
from pysweep.models.limits import MAX_DISTINCT_CALLS, MAX_OPERATIONS
from pysweep.models.messages import quoted, suggestion
from pysweep.models.syntax import ExpressionError, Tree

_SIGNS = {"+": Op.ADD, "-": Op.SUBTRACT, "*": Op.MULTIPLY, "/": Op.DIVIDE, "^": Op.POWER}
_SMOOTH = ("exp", "log", "sqrt", "sin", "cos", "tanh", "sigmoid", "softplus")
_AGGREGATES = ("total", "final", "peak")
#: For each function that takes only parameters, what to write in its place.
_OF_PARAMETERS = {
    "min": "For a smooth minimum write a - softplus(k * (a - b)) / k, or add a constraint.",
    "max": "For a smooth maximum write a + softplus(k * (b - a)) / k; over time, peak(x).",
    "abs": "For a smooth one write sqrt(x^2 + small^2).",
    "spectral_radius": "Take it of a matrix of parameters.",
    "after": "To switch on a state, write sigmoid(k * (x - level)).",
}
_FUNCTIONS = (*_SMOOTH, *_AGGREGATES, *_OF_PARAMETERS, "sum")
_OTHER_SPELLINGS = {"ln": "log", "integral": "total", "step": "after", "logistic": "sigmoid"}


class Use(NamedTuple):
    """Why a value is not one of parameters alone: the first such name or call, and its column."""

    name: str
    column: int
    #: Whether it changes with time. Otherwise it belongs to the whole run.
    is_path: bool

    def __str__(self) -> str:
        return f"{self.name} {'changes with time' if self.is_path else 'belongs to the whole run'}"


class Value(NamedTuple):
    """A scalar, vector or matrix, with its nodes row by row."""

    over: tuple[str, ...]
    nodes: tuple[int, ...]
    use: Use | None = None
    #: A square matrix times a vector may mean its rows or its columns. The spectral radius is the
    #: same for both, and nothing else may be taken of it.
    is_ambiguous: bool = False


def shape_text(over: Sequence[str]) -> str:
    """A shape in words."""
    if not over:
        return "a single number"
    return f"a {'vector' if len(over) == 1 else 'matrix'} over {' and '.join(over)}"


def require_parameters(value: Value, what: str, remedy: str = "Use a parameter.") -> None:
    """Refuse a value that depends on more than parameters."""
    if value.use:
        raise ExpressionError(
            value.use.column, f"{what} takes only parameters, but {value.use}. {remedy}"
        )


def require_unambiguous(value: Value, column: int) -> None:
    """Refuse the product of a square matrix and a vector."""
    if value.is_ambiguous:
        raise ExpressionError(
            column,
            "a square matrix and a vector do not fit by element: it may mean rows or columns. "
            "Write matrix @ vector, a * (matrix @ x) for rows or matrix @ (a * x) for columns.",
        )


class Expander:
    """Holds the graph, and the value of each name that is known so far."""

    def __init__(self, groups: Mapping[str, tuple[str, ...]]) -> None:
        self.graph = Graph()
        self.groups = groups
        self.values = {
            "t": Value((), (self.graph.leaf(Op.TIME),), Use("t", 0, is_path=True)),
            "pi": Value((), (self.graph.constant(math.pi),)),
        }
        #: For each kind of leaf, the key of each argument.
        self.calls: dict[Op, dict[int, int]] = {
            op: {} for op in (Op.SWITCH, Op.TOTAL, Op.FINAL, Op.PEAK)
        }
        self._operations = 0

    def shape(self, over: Sequence[str]) -> tuple[int, ...]:
        """The number of labels in each group."""
        return tuple(len(self.groups[group]) for group in over)

    def labels(self, name: str, over: Sequence[str]) -> list[str]:
        """A label such as `S[young]` for each element."""
        elements = itertools.product(*(self.groups[group] for group in over))
        return [f"{name}[{', '.join(element)}]" if over else name for element in elements]

    def count(self, operations: int, column: int) -> None:
        """Count work before it is done."""
        self._operations += operations
        if self._operations > MAX_OPERATIONS:
            raise ExpressionError(
                column,
                f"written out by element, the model has more than {MAX_OPERATIONS:,} operations. "
                "Use smaller groups, and name repeated parts in [define].",
            )

    def expand(self, tree: Tree) -> Value:
        """The value of a tree, all of whose names are in `values`."""
        if tree.kind == "number":
            return Value((), (self.graph.constant(float(tree.text)),))
        if tree.kind == "name":
            value = self.values[tree.text]
            if value.use:
                return value._replace(use=Use(tree.text, tree.column, value.use.is_path))
            return value
        operands = [self.expand(operand) for operand in tree.operands]
        if tree.kind == "negation":
            return self._by_element(Op.NEGATE, operands, tree.column)
        if tree.kind == "call":
            return self._call(tree.text, operands, tree.column)
        value = operands[0]
        for sign, right in zip(tree.signs, operands[1:], strict=True):
            if sign.text == "@":
                value = self._matrix_product(value, right, sign.column)
            else:
                value = self._by_element(_SIGNS[sign.text], [value, right], sign.column)
        return value

    def aligned(self, operands: Sequence[Value], column: int) -> list[Value]:
        """The operands, each repeated to the shape that they share, and with their joint use."""
        over = max((operand.over for operand in operands), key=len)
        shape, use = self.shape(over), _joint_use(operands)
        self.count(math.prod(shape) * max(len(operands) - 1, 1), column)
        aligned = []
        for operand in operands:
            nodes, is_ambiguous = operand.nodes, operand.is_ambiguous
            if operand.over in (over, ()):
                nodes *= math.prod(shape) // len(nodes)
            elif operand.over == over[1:]:
                nodes, is_ambiguous = nodes * shape[0], over[0] == over[1]
            elif operand.over == over[:1]:
                nodes = tuple(node for node in nodes for _ in range(shape[1]))
            else:
                raise ExpressionError(
                    column,
                    f"{shape_text(over)} and {shape_text(operand.over)} do not fit. "
                    "Give both the same groups, or reduce one with sum(x) or matrix @ x.",
                )
            aligned.append(Value(over, nodes, use, is_ambiguous))
        return aligned

    def _by_element(self, op: Op, operands: Sequence[Value], column: int) -> Value:
        operands, graph = self.aligned(operands, column), self.graph
        nodes = []
        for arguments in zip(*(operand.nodes for operand in operands), strict=True):
            nodes.append(graph.apply(op, *arguments))
            kind, _, number = graph.nodes[nodes[-1]]
            is_by_zero = op is Op.DIVIDE and arguments[1] == graph.zero
            if is_by_zero or (kind is Op.CONSTANT and not math.isfinite(number)):
                raise ExpressionError(
                    column,
                    "this has no finite value, whatever the parameters. Look for a division by "
                    "zero, an overflow, or a log, root or power of a number that is not positive.",
                )
        is_ambiguous = any(operand.is_ambiguous for operand in operands)
        value = operands[0]._replace(nodes=tuple(nodes), is_ambiguous=is_ambiguous)
        if op not in (Op.MULTIPLY, Op.DIVIDE):
            require_unambiguous(value, column)
        return value

    def _matrix_product(self, left: Value, right: Value, column: int) -> Value:
        require_unambiguous(left, column)
        require_unambiguous(right, column)
        if not left.over or left.over[-1:] != right.over[:1]:
            raise ExpressionError(
                column,
                f"@ cannot join {shape_text(left.over)} and {shape_text(right.over)}. The last "
                "group on its left must be the first on its right; as it binds like *, write "
                "matrix @ (a * x) with brackets.",
            )
        inner = len(self.groups[right.over[0]])
        width = len(right.nodes) // inner
        self.count(2 * len(left.nodes) * width, column)
        nodes = tuple(
            self.graph.sum(
                self.graph.apply(Op.MULTIPLY, left.nodes[row + k], right.nodes[k * width + j])
                for k in range(inner)
            )
            for row in range(0, len(left.nodes), inner)
            for j in range(width)
        )
        return Value(left.over[:-1] + right.over[1:], nodes, _joint_use([left, right]))

    def _call(self, name: str, arguments: Sequence[Value], column: int) -> Value:
        _check_call(name, arguments, column, is_variable=name in self.values)
        value, graph = arguments[0], self.graph
        if name in _SMOOTH or name == "abs" or len(arguments) > 1:
            return self._by_element(Op[name.upper()], arguments, column)
        self.count(len(value.nodes), column)
        if name == "spectral_radius":
            if len(value.over) != 2 or value.over[0] != value.over[1]:
                raise ExpressionError(
                    column,
                    f"spectral_radius cannot be taken of {shape_text(value.over)}. "
                    'Give it a matrix with over = ["age", "age"].',
                )
            return Value((), (graph.apply(Op.SPECTRAL_RADIUS, *value.nodes),))
        require_unambiguous(value, column)
        if name == "sum":
            return Value((), (graph.sum(value.nodes),), value.use)
        if name in ("min", "max"):
            return Value((), (graph.apply(Op[name.upper()], *value.nodes),))
        if name in ("final", "peak") and not value.use:
            return value
        op = Op.SWITCH if name == "after" else Op[name.upper()]
        keys = self.calls[op]
        for node in value.nodes:
            if keys.setdefault(node, len(keys)) >= MAX_DISTINCT_CALLS:
                raise ExpressionError(
                    column,
                    f"a model may take {name} of {MAX_DISTINCT_CALLS:,} different values. "
                    "Take it of fewer, such as their sum.",
                )
        nodes = tuple(graph.leaf(op, keys[node]) for node in value.nodes)
        return Value(value.over, nodes, Use(f"{name}(...)", column, is_path=op is Op.SWITCH))


def _check_call(name: str, arguments: Sequence[Value], column: int, is_variable: bool) -> None:
    if name not in _FUNCTIONS:
        if is_variable:
            remedy = f"Write {name} alone for its value, or {name} * (...) for a product."
        else:
            everything = f"Choose from: {', '.join(_FUNCTIONS)}."
            remedy = suggestion(name, _FUNCTIONS, everything)
            if name in _OTHER_SPELLINGS:
                remedy = f"Did you mean {_OTHER_SPELLINGS[name]!r}?"
        raise ExpressionError(column, f"{quoted(name)} is not a function. {remedy}")
    if len(arguments) > 1 and name not in ("min", "max"):
        raise ExpressionError(
            column, f"{name} takes one argument. Give it one, and write numbers as 0.5."
        )
    for argument in arguments:
        if name in _OF_PARAMETERS:
            require_parameters(argument, name, _OF_PARAMETERS[name])
        elif name in _AGGREGATES and argument.use and not argument.use.is_path:
            raise ExpressionError(
                argument.use.column,
                f"{argument.use}, so it cannot stand inside {name}. Move it outside the brackets.",
            )


def _joint_use(operands: Sequence[Value]) -> Use | None:
    uses = [operand.use for operand in operands if operand.use]
    for use in uses:
        if use.is_path != uses[0].is_path:
            raise ExpressionError(
                use.column,
                f"{uses[0]}, but {use}, so they cannot be combined. Put what changes inside "
                "total, final or peak, or let a new state add it up.",
            )
    return uses[0] if uses else None
