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
    "Operation",
    "COPY ADD SUBTRACT MULTIPLY DIVIDE NEGATE MULTIPLY_ADD MULTIPLY_SUBTRACT POWER EXP LOG SQRT "
    "SIN COS TANH SIGMOID SOFTPLUS ABS",
)
#: An operation, the node of its result, and those of its operands.
_Step = tuple[int, int, tuple[int, ...]]


class Program(NamedTuple):
    """Five numbers per instruction, the slots of the outputs, and the last slot that is used."""

    code: list[int]
    outputs: list[int]
    last_slot: int


class Compiler:
    """Compiles programs that read the same variables, which are leaves of one graph."""

    def __init__(self, graph: Graph, variables: Iterable[int]) -> None:
        self._graph = graph
        self._variables = set(variables)
        #: Each node as a constant factor and the rest, which is `graph.one` for a constant.
        self._factored: dict[int, tuple[int, int]] = {}

    def hoisted(self, roots: Sequence[int]) -> list[int]:
        """Equal expressions, in which the constant factors of each product are one constant."""
        for node in self._graph.reachable(roots):
            if node not in self._factored:
                self._factored[node] = self._factor(node)
        return [self._whole(root) for root in roots]

    def constants(self, roots: Sequence[int]) -> list[int]:
        """The constants that a program for `roots` reads."""
        varying = self._varying(roots)
        read = [each for node in varying for each in self._graph.nodes[node].arguments]
        return [node for node in dict.fromkeys([*roots, *read]) if node not in varying]

    def program(self, roots: Sequence[int], slots: Mapping[int, int], first_free: int) -> Program:
        """The program for `roots`, given the slots of the variables and of the constants."""
        steps = self._steps(roots)
        last_read = {each: at for at, (_, _, read) in enumerate(steps) for each in read}
        last_read.update(dict.fromkeys(roots, len(steps)))
        where, free, last_slot = dict(slots), list[int](), first_free - 1
        code: list[int] = []
        for at, (operation, node, read) in enumerate(steps):
            # The result's slot is taken first, as the kernel assumes that it is no operand's.
            last_slot += not free
            result = free.pop() if free else last_slot
            operands = [where[each] for each in read]
            code += [operation, result, *operands, *operands[:1] * (3 - len(operands))]
            free += [where[e] for e in dict.fromkeys(read) if last_read[e] == at and e not in slots]
            where[node] = result
        return Program(code, [where[root] for root in roots], last_slot)

    def _steps(self, roots: Sequence[int]) -> list[_Step]:
        """Each operation with its result and operands. A product that one sum reads joins it."""
        nodes, varying = self._graph.nodes, self._varying(roots)
        reads = collections.Counter([*roots, *(a for n in varying for a in nodes[n].arguments)])
        steps: dict[int, _Step] = {}
        for node in (node for node in varying if nodes[node].arguments):
            op, arguments, _ = nodes[node]
            steps[node] = (Operation[op.name], node, arguments)
            orders = {Op.ADD: (arguments, arguments[::-1]), Op.SUBTRACT: (arguments,)}
            for other, product in orders.get(op, ()):
                if nodes[product].op is Op.MULTIPLY and product in steps and reads[product] == 1:
                    fused = Operation[f"MULTIPLY_{op.name}"]
                    steps[node] = (fused, node, (*steps.pop(product)[2], other))
                    break
        # The kernel overwrites a variable while it still reads the outputs.
        copies = [root for root in dict.fromkeys(roots) if root in self._variables]
        return [*_interleaved(steps), *((Operation.COPY, root, (root,)) for root in copies)]

    def _varying(self, roots: Sequence[int]) -> dict[int, None]:
        """The nodes that depend on a variable, in the order of their evaluation."""
        varying: dict[int, None] = {}
        for node in self._graph.reachable(roots):
            arguments = self._graph.nodes[node].arguments
            if node in self._variables or any(each in varying for each in arguments):
                varying[node] = None
        return varying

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
        return graph.one, graph.apply(op, *map(self._whole, arguments))

    def _whole(self, node: int) -> int:
        return self._graph.apply(Op.MULTIPLY, *self._factored[node])


def _interleaved(steps: dict[int, _Step]) -> list[_Step]:
    """Each step midway between its earliest and its latest place, which mixes independent chains.

    An instruction that waits for the one before it takes three times as long as one that does not.
    """
    before: dict[int, int] = collections.defaultdict(int)
    after: dict[int, int] = collections.defaultdict(int)
    for node, (_, _, read) in steps.items():
        before[node] = 1 + max(before[each] for each in read)
    for node, (_, _, read) in reversed(steps.items()):
        for each in read:
            after[each] = max(after[each], 1 + after[node])
    return sorted(steps.values(), key=lambda step: before[step[1]] - after[step[1]])
