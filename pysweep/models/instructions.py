"""Compiles expressions to the instructions that fsrc/direct/programs.f90 interprets.

What depends on parameters alone is a constant, which NumPy works out once per point.
"""

from __future__ import annotations

import collections
import enum
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pysweep.models.graph import Graph, Op

#: PRODUCTS is a b + c d + ..., and SUM has one more operand in front, which is added. MIDDLE and
#: END interpolate between an interval's two ends. FINITE gives 0 for what is not finite.
Operation = enum.IntEnum(
    "Operation",
    "PRODUCTS SUM MIDDLE END FINITE DIVIDE POWER EXP LOG SQRT SIN COS TANH SIGMOID SOFTPLUS ABS",
)
#: What stands for a value until it has a slot: its node, for one.
Name = Hashable
#: An operation, its result and its operands.
Instruction = tuple[int, Name, tuple[Name, ...]]

_ARITHMETIC = frozenset({Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.MULTIPLY})


class Pace(enum.IntEnum):
    """How often a value that is no constant changes in RK4."""

    INTERVAL = 0
    TIME = 1
    STAGE = 2


class Expressions(NamedTuple):
    """The instructions of each pace, the nodes of the outputs, and the constants that are read."""

    by_pace: list[list[Instruction]]
    outputs: list[int]
    constants: list[int]


class Compiler:
    """Compiles expressions that read the same variables, which are leaves of one graph."""

    def __init__(self, graph: Graph, variables: Mapping[int, Pace]) -> None:
        self._graph, self._variables = graph, variables
        #: Of every node that has been compiled and is no constant.
        self.paces: dict[Name, Pace] = dict(variables.items())
        #: Each node as a constant factor and the rest, which is `graph.one` for a constant.
        self._factored: dict[int, tuple[int, int]] = {}
        self._minus_one = graph.constant(-1)

    def with_derivatives(
        self, values: Sequence[int], first: Sequence[int], second: Sequence[int]
    ) -> list[Expressions]:
        """The values; these and the first derivatives; and the second."""
        plain = self.expressions(values)
        derived = [self.expressions([*values, *first]), self.expressions(second)]
        if _may_lack_derivatives(plain):
            derived = [self._made_finite(derived[0], len(values)), self._made_finite(derived[1], 0)]
        return [plain, *derived]

    def expressions(self, roots: Sequence[int]) -> Expressions:
        """What works out the roots, with the constant factors of a product taken as one."""
        nodes, paces = self._graph.nodes, self.paces
        for node in self._graph.reachable(roots):
            if node not in self._factored:
                self._factored[node] = self._factor(node)
        outputs = [self._whole(root) for root in roots]
        order, uses = self._graph.reachable(outputs), collections.Counter(outputs)
        for node in order:
            if varying := [paces[each] for each in nodes[node].arguments if each in paces]:
                paces[node] = max(varying)
                uses.update(nodes[node].arguments)
        needed, found = dict.fromkeys(outputs), list[Instruction]()
        for node in reversed(order):
            if node in needed and node in paces and node not in self._variables:
                operation, operands = self._operation(node, uses)
                found.append((operation, node, operands))
                needed.update(dict.fromkeys(operands))
        return Expressions(
            [_interleaved([each for each in found[::-1] if paces[each[1]] == p]) for p in Pace],
            outputs,
            [node for node in needed if node not in paces],
        )

    def _made_finite(self, expressions: Expressions, first: int) -> Expressions:
        """With 0 for the outputs from the `first` on, wherever they are not finite."""
        by_pace, outputs, _ = expressions
        finite = {node: ~node for node in outputs[first:] if node in self.paces}
        for node, result in finite.items():
            self.paces[result] = self.paces[node]
            by_pace[self.paces[node]].append((Operation.FINITE, result, (node,)))
        outputs[first:] = [finite.get(node, node) for node in outputs[first:]]
        return expressions

    def _operation(self, node: int, uses: Mapping[int, int]) -> tuple[int, tuple[int, ...]]:
        (op, arguments, _), one = self._graph.nodes[node], self._graph.one
        if op not in _ARITHMETIC:
            return Operation[op.name], arguments
        products, constants = list[tuple[int, int]](), collections.defaultdict(list)
        for a, b in self._terms(node, uses):
            if a in self.paces and b in self.paces:
                products.append((a, b))
            else:
                constants[a if a in self.paces else b].append(b if a in self.paces else a)
        products += [(each, self._graph.sum(factors)) for each, factors in constants.items()]
        products.sort(key=lambda pair: one not in pair)
        operands = list(itertools.chain(*products))
        if one not in products[0]:
            return Operation.PRODUCTS, tuple(operands)
        operands.remove(one)
        return Operation.SUM, tuple(operands)

    def _terms(self, whole: int, uses: Mapping[int, int]) -> Iterator[tuple[int, ...]]:
        """The two factors of each term. A sum that nothing else needs is taken apart."""
        waiting, pace = [whole], self.paces[whole]
        while waiting:
            node = waiting.pop()
            op, arguments, _ = self._graph.nodes[node]
            is_own = node == whole or (uses[node] == 1 and self.paces.get(node) == pace)
            if op is Op.MULTIPLY and node in self.paces:
                yield arguments
            elif op is Op.ADD and is_own:
                waiting += arguments
            elif op in (Op.SUBTRACT, Op.NEGATE) and is_own:
                waiting += arguments[:-1]
                yield arguments[-1], self._minus_one
            else:
                yield node, self._graph.one

    def _factor(self, node: int) -> tuple[int, int]:
        graph = self._graph
        op, arguments, _ = graph.nodes[node]
        if node in self._variables:
            return graph.one, node
        parts = [self._factored[each] for each in arguments]
        if all(rest == graph.one for _, rest in parts):
            return graph.apply(op, *(factor for factor, _ in parts)) if parts else node, graph.one
        factors, rests = zip(*parts, strict=True)
        if op is Op.DIVIDE:
            # Derivatives divide by the same number many times, and a product is quicker.
            rests = (rests[0], graph.apply(op, graph.one, rests[1]))
        if op in (Op.MULTIPLY, Op.DIVIDE):
            return graph.apply(op, *factors), graph.apply(Op.MULTIPLY, *rests)
        if op in (Op.NEGATE, Op.ADD, Op.SUBTRACT) and len(set(rests)) == 1:
            return graph.apply(op, *factors), rests[0]
        if op is Op.SUBTRACT:
            negated = graph.apply(Op.MULTIPLY, graph.apply(Op.NEGATE, factors[1]), rests[1])
            return graph.one, graph.apply(Op.ADD, self._whole(arguments[0]), negated)
        return graph.one, graph.apply(op, *map(self._whole, arguments))

    def _whole(self, node: int) -> int:
        return self._graph.apply(Op.MULTIPLY, *self._factored[node])


def _may_lack_derivatives(values: Expressions) -> bool:
    """Whether finite values may have none, as sqrt(x) and 1/(1 + 1/x) do where x is 0.

    No decision can move a state that is still 0, so any number serves for such a derivative.
    """
    unbounded = set[Name]()
    for operation, result, operands in itertools.chain(*values.by_pace):
        inherits = not unbounded.isdisjoint(operands)
        if operation in (Operation.POWER, Operation.SQRT) or (
            inherits and operation > Operation.SUM
        ):
            return True
        if inherits or operation in (Operation.DIVIDE, Operation.LOG):
            unbounded.add(result)
    return False


def _interleaved(instructions: list[Instruction]) -> list[Instruction]:
    """Each one midway between its earliest and its latest place, which mixes independent chains.

    An instruction that waits for the one before it takes three times as long as one that does not.
    """
    before: dict[Name, int] = collections.defaultdict(int)
    after: dict[Name, int] = collections.defaultdict(int)
    for _, node, read in instructions:
        before[node] = 1 + max(before[each] for each in read)
    for _, node, read in reversed(instructions):
        for each in read:
            after[each] = max(after[each], 1 + after[node])
    return sorted(instructions, key=lambda each: before[each[1]] - after[each[1]])
