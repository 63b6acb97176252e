"""Compiles expressions to the instructions that fsrc/direct/programs.f90 interprets.

An instruction reads and writes numbered slots. What depends on parameters alone is a constant:
NumPy works it out once per point, and it fills one of the first slots.
"""

from __future__ import annotations

import collections
import enum
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pysweep.models.graph import Graph, Op

Operation = enum.IntEnum(
    "Operation", "MULTIPLY_ADD DIVIDE POWER EXP LOG SQRT SIN COS TANH SIGMOID SOFTPLUS ABS"
)
#: An operation, the node of its result, and those of its operands.
_Step = tuple[int, int, tuple[int, ...]]


class Instructions(NamedTuple):
    """The steps that depend only on the time and the controls, the others, and the outputs."""

    timed: list[_Step]
    rest: list[_Step]
    outputs: list[int]
    #: The constants that they read.
    constants: list[int]


class Program(NamedTuple):
    """The count of timed instructions, and five numbers for each instruction; and their slots."""

    code: list[int]
    outputs: list[int]
    last_slot: int


class Compiler:
    """Compiles programs that read the same variables, which are leaves of one graph.

    The `timed` ones are the same at all stages of RK4 that share a time.
    """

    def __init__(self, graph: Graph, variables: Iterable[int], timed: Iterable[int]) -> None:
        self._graph = graph
        self._variables = set(variables)
        self._untimed = self._variables.difference(timed)
        #: Each node as a constant factor and the rest, which is `graph.one` for a constant.
        self._factored: dict[int, tuple[int, int]] = {}
        self._varying = set(self._variables)
        self._minus_one = graph.constant(-1)

    def instructions(self, roots: Sequence[int]) -> Instructions:
        """What works out `roots`, with the constant factors of each product as one constant."""
        for node in self._graph.reachable(roots):
            if node not in self._factored:
                self._factored[node] = self._factor(node)
        outputs = [self._whole(root) for root in roots]
        order = self._graph.reachable(outputs)
        for node in order:
            arguments = self._graph.nodes[node].arguments
            for kind in (self._varying, self._untimed):
                if not kind.isdisjoint(arguments):
                    kind.add(node)
        needed, steps = dict.fromkeys(outputs), list[_Step]()
        for node in reversed(order):
            if node in needed and node in self._varying and node not in self._variables:
                steps.append(self._step(node))
                needed.update(dict.fromkeys(steps[-1][2]))
        # The kernel overwrites a variable while it still reads the outputs.
        copies = [self._step(root) for root in dict.fromkeys(outputs) if root in self._variables]
        needed.update((each, None) for _, _, read in copies for each in read)
        return Instructions(
            _interleaved([step for step in steps[::-1] if step[1] not in self._untimed]),
            _interleaved([step for step in steps[::-1] if step[1] in self._untimed]) + copies,
            outputs,
            [node for node in needed if node not in self._varying],
        )

    def _step(self, node: int) -> _Step:
        """Sums, products and copies all become a b + c, which spares the kernel a branch."""
        graph = self._graph
        op, arguments, _ = graph.nodes[node]
        match op:
            case Op.ADD:
                term, other = sorted(arguments, key=self._is_product, reverse=True)
                factors = (
                    graph.nodes[term].arguments if self._is_product(term) else (term, graph.one)
                )
                operands = (*factors, other)
            case Op.SUBTRACT:
                operands = (arguments[1], self._minus_one, arguments[0])
            case Op.MULTIPLY:
                operands = (*arguments, graph.zero)
            case Op.NEGATE:
                operands = (*arguments, self._minus_one, graph.zero)
            case _ if not arguments:
                operands = (node, graph.one, graph.zero)
            case _:
                return Operation[op.name], node, arguments
        return Operation.MULTIPLY_ADD, node, operands

    def _is_product(self, node: int) -> bool:
        return self._graph.nodes[node].op is Op.MULTIPLY and node in self._varying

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


def assemble(instructions: Instructions, slots: Mapping[int, int], first_free: int) -> Program:
    """The program, given the slots of the variables and of the constants."""
    timed, rest, outputs, _ = instructions
    last_read = {each: at for at, (_, _, read) in enumerate(timed + rest) for each in read}
    kept = {*slots, *outputs, *(node for _, node, _ in timed)}
    where, free, last_slot = dict(slots), list[int](), first_free - 1
    code = [len(timed)]
    for at, (operation, node, read) in enumerate(timed + rest):
        # The result's slot is taken first, as the kernel assumes that it is no operand's.
        last_slot += not free
        result = free.pop() if free else last_slot
        operands = [where[each] for each in read]
        code += [operation, result, *operands, *operands[:1] * (3 - len(operands))]
        free += [where[e] for e in dict.fromkeys(read) if last_read[e] == at and e not in kept]
        where[node] = result
    return Program(code, [where[root] for root in outputs], last_slot)


def _interleaved(steps: list[_Step]) -> list[_Step]:
    """Each step midway between its earliest and its latest place, which mixes independent chains.

    An instruction that waits for the one before it takes three times as long as one that does not.
    """
    before: dict[int, int] = collections.defaultdict(int)
    after: dict[int, int] = collections.defaultdict(int)
    for _, node, read in steps:
        before[node] = 1 + max(before[each] for each in read)
    for _, node, read in reversed(steps):
        for each in read:
            after[each] = max(after[each], 1 + after[node])
    return sorted(steps, key=lambda step: before[step[1]] - after[step[1]])
