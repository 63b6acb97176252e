"""Scalar expressions as one graph in which equal subexpressions are the same node."""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Op(enum.IntEnum):
    """What a node is. Those up to INPUT are leaves."""

    CONSTANT = enum.auto()
    #: Its key is the name and the flat index.
    PARAMETER = enum.auto()
    STATE = enum.auto()
    CONTROL = enum.auto()
    TIME = enum.auto()
    #: The value, 0 or 1, of an `after`.
    SWITCH = enum.auto()
    TOTAL = enum.auto()
    FINAL = enum.auto()
    PEAK = enum.auto()
    #: Any other variable, such as a solver's multiplier.
    INPUT = enum.auto()
    ADD = enum.auto()
    SUBTRACT = enum.auto()
    MULTIPLY = enum.auto()
    DIVIDE = enum.auto()
    NEGATE = enum.auto()
    POWER = enum.auto()
    EXP = enum.auto()
    LOG = enum.auto()
    SQRT = enum.auto()
    SIN = enum.auto()
    COS = enum.auto()
    TANH = enum.auto()
    SIGMOID = enum.auto()
    SOFTPLUS = enum.auto()
    MIN = enum.auto()
    MAX = enum.auto()
    ABS = enum.auto()
    #: Its arguments are a square matrix, row by row.
    SPECTRAL_RADIUS = enum.auto()


class Node(NamedTuple):
    """An operation on earlier nodes. `value` is a constant's number or a leaf's key."""

    op: Op
    arguments: tuple[int, ...]
    value: Any


def _spectral_radius(*entries: ArrayLike) -> NDArray[np.float64]:
    size = round(len(entries) ** 0.5)
    stacked = np.stack(np.broadcast_arrays(*entries), axis=-1)
    matrices = stacked.reshape(*stacked.shape[:-1], size, size)
    is_finite = np.isfinite(stacked).all(axis=-1)
    eigenvalues = np.linalg.eigvals(np.where(is_finite[..., None, None], matrices, 0.0))
    return np.where(is_finite, np.abs(eigenvalues).max(axis=-1), np.nan)


_FUNCTIONS: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    Op.NEGATE: np.negative,
    Op.POWER: np.power,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SQRT: np.sqrt,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TANH: np.tanh,
    Op.SIGMOID: lambda x: np.exp(-np.logaddexp(0.0, -x)),
    Op.SOFTPLUS: lambda x: np.logaddexp(0.0, x),
    Op.MIN: lambda *values: functools.reduce(np.minimum, values),
    Op.MAX: lambda *values: functools.reduce(np.maximum, values),
    Op.ABS: np.abs,
    Op.SPECTRAL_RADIUS: _spectral_radius,
}
_COMMUTATIVE = frozenset({Op.ADD, Op.MULTIPLY, Op.MIN, Op.MAX})
_LARGEST_POWER_AS_PRODUCT = 8
#: A matrix has too many parameters for each to have a bit in every node's mask, so they share.
_PARAMETER_BITS = 60


class Graph:
    """Nodes are indices into `nodes`, and each comes after its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._indices: dict[Node, int] = {}
        #: For each node, the bits of the leaves below it.
        self._masks: list[int] = []
        self._next_bit = _PARAMETER_BITS
        self._derivatives: dict[int, dict[int, int]] = {}
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def copy(self) -> Graph:
        """A graph with the same nodes, which grows on its own."""
        other = Graph()
        other.nodes, other._masks = self.nodes.copy(), self._masks.copy()
        other._indices, other._next_bit = self._indices.copy(), self._next_bit
        return other

    def constant(self, value: float) -> int:
        """The node of a number."""
        # Adding zero turns -0.0 into 0.0.
        return self._node(Node(Op.CONSTANT, (), float(value) + 0.0), 0)

    def leaf(self, op: Op, key: Hashable = None) -> int:
        """The node of a variable."""
        node = Node(op, (), key)
        if node in self._indices:
            return self._indices[node]
        if op is Op.PARAMETER:
            return self._node(node, 1 << len(self.nodes) % _PARAMETER_BITS)
        self._next_bit += 1
        return self._node(node, 1 << self._next_bit)

    def apply(self, op: Op, *arguments: int) -> int:
        """The node of an operation, simplified. Zero times anything is zero."""
        mask = 0
        for argument in arguments:
            mask |= self._masks[argument]
        if (simpler := self._simplified(op, arguments)) is not None:
            return simpler
        if not mask:
            with np.errstate(all="ignore"):
                return self.constant(_FUNCTIONS[op](*(self.nodes[a].value for a in arguments)))
        if op in _COMMUTATIVE:
            arguments = tuple(sorted(arguments))
        return self._node(Node(op, arguments, None), mask)

    def sum(self, nodes: Iterable[int]) -> int:
        """The sum, taken in pairs, so that a term's derivative passes through few additions."""
        terms = [node for node in nodes if node != self.zero] or [self.zero]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            terms = [self.apply(Op.ADD, *pair) for pair in pairs] + terms[len(terms) // 2 * 2 :]
        return terms[0]

    def derivative(self, node: int, leaf: int) -> int:
        """The partial derivative, which is `zero` itself where `node` does not depend on `leaf`.

        Raises ValueError if `leaf` lies below MIN, MAX, ABS or SPECTRAL_RADIUS.
        """
        bit, masks = self._masks[leaf], self._masks
        if not masks[node] & bit:
            return self.zero
        known = self._derivatives.setdefault(leaf, {leaf: self.one})
        for index in self._below([node], lambda each: masks[each] & bit and each not in known):
            terms = [
                self._chain_rule(index, position, slope)
                for position, argument in enumerate(self.nodes[index].arguments)
                if (slope := known.get(argument, self.zero)) != self.zero
            ]
            known[index] = self.sum(terms)
        return known[node]

    def substitute(self, roots: Iterable[int], replacements: Mapping[int, int]) -> list[int]:
        """`roots` with leaves replaced by other nodes, all at once."""
        roots, masks, bits = list(roots), self._masks, 0
        for leaf in replacements:
            bits |= masks[leaf]
        new = dict(replacements)
        for index in self._below(roots, lambda each: masks[each] & bits and each not in new):
            op, arguments, _ = self.nodes[index]
            if arguments:
                new[index] = self.apply(op, *(new.get(each, each) for each in arguments))
        return [new.get(root, root) for root in roots]

    def leaves(self, node: int) -> frozenset[int]:
        """The leaves below a node, without constants."""
        below = self._below([node], self._masks.__getitem__)
        return frozenset(index for index in below if not self.nodes[index].arguments)

    def leaves_of_kind(self, op: Op) -> dict[Any, int]:
        """The leaves of one kind that the graph has, by their keys."""
        return {node.value: index for index, node in enumerate(self.nodes) if node.op is op}

    def reachable(self, roots: Iterable[int]) -> list[int]:
        """`roots` and all nodes below them, ascending."""
        return self._below(roots, lambda _: True)

    def evaluate(
        self, roots: Iterable[int], leaves: Mapping[int, ArrayLike]
    ) -> list[NDArray[np.float64]]:
        """The value of each root, in the broadcast shape of the leaves that it depends on."""
        roots = list(roots)
        order = self.reachable(roots)
        last_use = {argument: index for index in order for argument in self.nodes[index].arguments}
        last_use.update(dict.fromkeys(roots, -1))
        values: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for index in order:
                op, arguments, value = self.nodes[index]
                if not arguments:
                    values[index] = np.asarray(value if op is Op.CONSTANT else leaves[index], float)
                    continue
                values[index] = _FUNCTIONS[op](*(values[argument] for argument in arguments))
                for argument in arguments:
                    if last_use[argument] == index:
                        values.pop(argument, None)
        return [np.asarray(values[root]) for root in roots]

    def _node(self, node: Node, mask: int) -> int:
        index = self._indices.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
            self._masks.append(mask)
        return index

    def _below(self, roots: Iterable[int], is_wanted: Callable[[int], object]) -> list[int]:
        """The nodes that are reached through wanted nodes alone, ascending."""
        found = set(filter(is_wanted, roots))
        waiting = list(found)
        while waiting:
            for argument in self.nodes[waiting.pop()].arguments:
                if argument not in found and is_wanted(argument):
                    found.add(argument)
                    waiting.append(argument)
        return sorted(found)

    def _simplified(self, op: Op, arguments: Sequence[int]) -> int | None:
        first, last = arguments[0], arguments[-1]
        zero, one = self.zero, self.one
        if op is Op.MULTIPLY:
            if zero in arguments:
                return zero
            for factor, other in ((first, last), (last, first)):
                if factor == one:
                    return other
                if self.nodes[factor].value == -1.0 and not self._masks[factor]:
                    return self.apply(Op.NEGATE, other)
        elif op is Op.ADD:
            if zero in arguments:
                return last if first == zero else first
            for term, other in ((last, first), (first, last)):
                if self.nodes[term].op is Op.NEGATE:
                    return self.apply(Op.SUBTRACT, other, self.nodes[term].arguments[0])
        elif op is Op.SUBTRACT:
            if last == zero:
                return first
            if first == last:
                return zero
            if first == zero:
                return self.apply(Op.NEGATE, last)
        elif op is Op.DIVIDE:
            if last == one or (first == zero and last != zero):
                return first
        elif op is Op.NEGATE and self.nodes[first].op is Op.NEGATE:
            return self.nodes[first].arguments[0]
        elif op is Op.POWER and self._masks[first] and not self._masks[last]:
            exponent = self.nodes[last].value
            if exponent.is_integer() and abs(exponent) <= _LARGEST_POWER_AS_PRODUCT:
                return self._whole_power(first, int(exponent))
        return None

    def _whole_power(self, base: int, exponent: int) -> int:
        if exponent < 0:
            return self.apply(Op.DIVIDE, self.one, self._whole_power(base, -exponent))
        if exponent == 0:
            return self.one
        root = self._whole_power(base, exponent // 2)
        square = self.apply(Op.MULTIPLY, root, root)
        return self.apply(Op.MULTIPLY, square, base) if exponent % 2 else square

    def _chain_rule(self, node: int, position: int, slope: int) -> int:
        """The part of a node's derivative that comes from one argument, whose own is `slope`."""
        op, arguments, _ = self.nodes[node]
        x, y, apply = arguments[0], arguments[-1], self.apply
        match op, position:
            case (Op.ADD, _) | (Op.SUBTRACT, 0):
                return slope
            case (Op.NEGATE | Op.SUBTRACT, _):
                return apply(Op.NEGATE, slope)
            case (Op.DIVIDE, 0) | (Op.LOG, _):
                return apply(Op.DIVIDE, slope, y)
            case Op.SQRT, _:
                return apply(Op.DIVIDE, slope, apply(Op.ADD, node, node))
            case Op.MULTIPLY, _:
                factor = arguments[1 - position]
            case Op.DIVIDE, 1:
                factor = apply(Op.NEGATE, apply(Op.DIVIDE, node, y))
            case Op.POWER, 0:
                factor = apply(Op.MULTIPLY, y, apply(Op.POWER, x, apply(Op.SUBTRACT, y, self.one)))
            case Op.POWER, 1:
                factor = apply(Op.MULTIPLY, node, apply(Op.LOG, x))
            case Op.EXP, _:
                factor = node
            case Op.SIN, _:
                factor = apply(Op.COS, x)
            case Op.COS, _:
                factor = apply(Op.NEGATE, apply(Op.SIN, x))
            case Op.TANH, _:
                factor = apply(Op.SUBTRACT, self.one, apply(Op.MULTIPLY, node, node))
            case Op.SIGMOID, _:
                factor = apply(Op.MULTIPLY, node, apply(Op.SUBTRACT, self.one, node))
            case Op.SOFTPLUS, _:
                factor = apply(Op.SIGMOID, x)
            case _:
                raise ValueError(f"{op.name.lower()} has no derivative here")
        return apply(Op.MULTIPLY, factor, slope)
