"""Writes one RK4 step as a program, and likewise its adjoint and its second derivatives.

A value that changes within a step is named by its node and the first stage at which it holds, from
0 to 3, or by 4 at the step's end.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pysweep.models.assembly import Listing
from pysweep.models.differentiation import Pattern
from pysweep.models.instructions import Expressions, Instruction, Name, Operation, Pace

START, MIDDLE, END = 0, 1, 4
_STAGES = range(4)


class RungeKutta:
    """`clocks` are the time and the linear controls, each with its values at an interval's ends.

    The `lengths` are h/6, h/3, h/2 and h, for the step h.
    """

    def __init__(
        self,
        paces: Mapping[Name, Pace],
        clocks: Mapping[int, tuple[Name, Name]],
        lengths: Sequence[Name],
    ) -> None:
        self._paces, self._clocks = paces, clocks
        sixth, third, half, whole = lengths
        #: Stage i adds weight_i k_i to the step, and starts the next at x + advance_i k_i.
        self.weights, self._advances = (sixth, third, third, sixth), (half, half, whole)

    def step(self, function: Expressions, states: Sequence[int], *, in_place: bool) -> Listing:
        """Advances the states by the first outputs, which are their rates.

        A step `in_place` gives its ends the names of its start, and the rates of its four stages
        as outputs. Another gives the function's other outputs at each stage.
        """
        steady, timed, staged = function.by_pace
        end = START if in_place else END
        read = {each for _, _, operands in staged for each in operands}.union(function.outputs)
        body = self._clock(Operation.MIDDLE, MIDDLE) + self._at(timed, MIDDLE)
        rates, others = list[list[Name]](), list[Name]()
        for stage in _STAGES:
            body += self._at(staged, stage, end)
            outputs = self._names(function.outputs, stage, end)
            rates.append(outputs[: len(states)])
            others += outputs[len(states) :]
            if stage == 0:
                if in_place:
                    rates[0] = _saved(rates[0], body)
                body += self._clock(Operation.END, end) + self._at(timed, 3, end)
            body += [
                (Operation.SUM, (x, stage + 1), ((x, START), self._advances[stage], rate))
                for x, rate in zip(states, rates[-1], strict=True)
                if stage < 3 and x in read
            ]
        for x, *own in zip(states, *rates, strict=True):
            terms = itertools.chain(*zip(self.weights, own, strict=True))
            body.append((Operation.SUM, (x, end), ((x, START), *terms)))
        prologue = steady + self._at(timed, START)
        return Listing(prologue, body, [*itertools.chain(*rates)] if in_place else others)

    def adjoint(
        self, jacobian: Listing, pattern: Pattern, multipliers: Sequence[int], adjoint: Adjoint
    ) -> Listing:
        """Takes the adjoint a back through a step, and gives each stage's dH/du.

        Stage i has the multipliers w_i = weight_i a + advance_i J_(i+1)' w_(i+1), and weight_i for
        the running cost. The step adds all J_i' w_i to a.
        """
        entries = iter(jacobian.outputs)
        columns = [
            _columns(pattern, entries, [(each, stage) for each in multipliers]) for stage in _STAGES
        ]
        body = list[Instruction]()
        for stage in reversed(_STAGES):
            for (j, a), multiplier in zip(adjoint.states.items(), multipliers, strict=False):
                terms: tuple[Name, ...] = (self.weights[stage], a)
                if stage < 3 and j in columns[stage + 1]:
                    terms += (self._advances[stage], ("slope", j, stage + 1))
                body.append((Operation.PRODUCTS, (multiplier, stage), terms))
            body += [
                (Operation.PRODUCTS, ("slope", j, stage), terms)
                for j, terms in columns[stage].items()
                if j < adjoint.n_linear or (j in adjoint.states and stage > 0)
            ]
        for j, a in adjoint.states.items():
            if j in columns[0]:
                later = (each for stage in (3, 2, 1) for each in (adjoint.one, ("slope", j, stage)))
                body.append((Operation.SUM, a, (a, *later, *columns[0][j])))
        return Listing([], body, [x for i in _STAGES for x in adjoint.by_controls(columns[i], i)])

    def at_stages(self, function: Expressions) -> Listing:
        """Works out a function at the stages of a step that has been taken."""
        steady, timed, staged = function.by_pace
        body = steady + [each for stage in (0, 1, 3) for each in self._at(timed, stage)]
        outputs = list[Name]()
        for stage in _STAGES:
            body += self._at(staged, stage)
            outputs += _saved(self._names(function.outputs, stage), body)
        return Listing([], body, outputs)

    def _clock(self, operation: Operation, time: int) -> list[Instruction]:
        return [(operation, (node, time), ends) for node, ends in self._clocks.items()]

    def _names(self, nodes: Iterable[Name], stage: int, end: int = END) -> list[Name]:
        marks = {Pace.TIME: (START, MIDDLE, MIDDLE, end)[stage], Pace.STAGE: stage}
        paces = self._paces
        return [(node, marks[pace]) if (pace := paces.get(node)) else node for node in nodes]

    def _at(self, instructions: list[Instruction], stage: int, end: int = END) -> list[Instruction]:
        nodes = {each for _, result, read in instructions for each in (result, *read)}
        name = dict(zip(nodes, self._names(nodes, stage, end), strict=True)).__getitem__
        return [(op, name(result), tuple(map(name, read))) for op, result, read in instructions]


class Adjoint:
    """The names of the adjoint, by the place of each state among a function's variables."""

    def __init__(self, states: Mapping[int, Name], n_linear: int, zero: Name, one: Name) -> None:
        self.states, self.n_linear, self.zero, self.one = states, n_linear, zero, one

    def with_rows(self, entries: Iterable[Name], pattern: Pattern, y: Sequence[Name]) -> Listing:
        """Adds J' y to the adjoint, and gives that gradient by the linear controls."""
        columns = _columns(pattern, iter(entries), y)
        body: list[Instruction] = [
            (Operation.SUM, a, (a, *columns[j])) for j, a in self.states.items() if j in columns
        ]
        body += [
            (Operation.PRODUCTS, ("slope", j, 0), terms)
            for j, terms in columns.items()
            if j < self.n_linear
        ]
        return Listing([], body, self.by_controls(columns, 0))

    def by_controls(self, columns: Mapping[int, object], stage: int) -> list[Name]:
        """The names of a stage's gradient by the linear controls."""
        return [("slope", j, stage) if j in columns else self.zero for j in range(self.n_linear)]


def _columns(
    pattern: Pattern, entries: Iterator[Name], factors: Sequence[Name]
) -> dict[int, tuple[Name, ...]]:
    """For each column that has entries, these in turn with the factors of their rows."""
    columns: dict[int, list[Name]] = {}
    for row, factor in zip(pattern, factors, strict=False):
        for j, entry in zip(row, entries, strict=False):
            columns.setdefault(j, []).extend((entry, factor))
    return {j: tuple(terms) for j, terms in columns.items()}


def _saved(names: list[Name], body: list[Instruction]) -> list[Name]:
    """Copies those values that change and are not the body's own, as they will be overwritten."""
    written = {result for _, result, _ in body}
    copies: dict[Name, Name] = {
        each: (each, "copy") for each in names if isinstance(each, tuple) and each not in written
    }
    body += [(Operation.SUM, copy, (name,)) for name, copy in copies.items()]
    return [copies.get(name, name) for name in names]
