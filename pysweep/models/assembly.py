"""Gives each value of a program its slot, as fsrc/direct/programs.f90 numbers them.

The last slots form a *frame*, of which there is one for each RK4 step whose derivatives are kept.
They count down from -1 until it is known how many others there are.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pysweep.models.instructions import Expressions, Instruction, Name


class Listing(NamedTuple):
    """A program before it has slots. Its prologue is run once for an interval."""

    prologue: list[Instruction]
    body: list[Instruction]
    outputs: list[Name]

    @classmethod
    def of(cls, expressions: Expressions) -> Listing:
        """The program that works out expressions once."""
        return cls([], list(itertools.chain(*expressions.by_pace)), list(expressions.outputs))

    @property
    def computed_outputs(self) -> list[Name]:
        """The outputs that the body writes."""
        written = {result for _, result, _ in self.body}
        return [name for name in self.outputs if name in written]


#: The prologue's length and four numbers for each instruction, all operands, and the outputs.
Program = tuple[list[int], list[int], list[int]]


class Assembler:
    """Hands out slots, and turns listings into programs."""

    def __init__(self) -> None:
        self.n_shared = self.n_framed = 0

    def shared(self, names: Iterable[Name]) -> dict[Name, int]:
        """New slots, one after the other, that serve all steps."""
        slots = list(enumerate(names, self.n_shared + 1))
        self.n_shared += len(slots)
        return {name: slot for slot, name in slots}

    def framed(self, names: Iterable[Name]) -> dict[Name, int]:
        """New slots in the frame."""
        slots = list(enumerate(dict.fromkeys(names), self.n_framed + 1))
        self.n_framed += len(slots)
        return {name: -slot for slot, name in slots}

    def program(self, listing: Listing, slots: Mapping[Name, int]) -> Program:
        """What has none of the given `slots` gets one that no other program writes to."""
        prologue, body, outputs = listing
        instructions = prologue + body
        last_read = {each: at for at, (_, _, read) in enumerate(instructions) for each in read}
        kept = {*slots, *outputs, *(result for _, result, _ in prologue)}
        where, free = dict(slots), list[int]()
        code, operands = [len(prologue)], list[int]()
        for at, (operation, result, read) in enumerate(instructions):
            # The result's slot is taken first, as a function's may not be an operand's.
            if result not in where:
                self.n_shared += not free
                where[result] = free.pop() if free else self.n_shared
            code += [operation, where[result], len(operands) + 1, len(operands) + len(read)]
            operands += [where[each] for each in read]
            free += {where[each] for each in read if last_read[each] == at and each not in kept}
        return code, operands, [where[name] for name in outputs]

    def numbered(self, numbers: list[int]) -> list[int]:
        """A list with the frame's slots in their final places."""
        return [each if each >= 0 else self.n_shared - each for each in numbers]
