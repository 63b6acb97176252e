"""Lays out the kernel's slots, and links a model's functions to the programs that use them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from pysweep.models.assembly import Assembler, Listing, Program
from pysweep.models.differentiation import Function
from pysweep.models.graph import Graph
from pysweep.models.instructions import Compiler, Expressions, Name, Pace
from pysweep.models.runge_kutta import END, MIDDLE, START, Adjoint, RungeKutta

#: The running cost since an interval's start, which is advanced like a state but has no node.
_COST = -1
_LENGTHS = ("h/6", "h/3", "h/2", "h")


class Variables(NamedTuple):
    """The leaves whose slots the kernel sets."""

    scales: list[int]
    switches: list[int]
    held: list[int]
    time: int
    linear: list[int]
    #: Those that the optimum depends on come first.
    simulated: list[int]
    slopes: list[int]
    maxima: list[int]
    multipliers: list[int]

    def paces(self) -> dict[int, Pace]:
        """How often each changes."""
        paces = dict.fromkeys(self.scales + self.switches + self.held + self.slopes, Pace.INTERVAL)
        paces |= dict.fromkeys([self.time, *self.linear], Pace.TIME)
        return paces | dict.fromkeys(self.simulated + self.maxima + self.multipliers, Pace.STAGE)


class Linked(NamedTuple):
    """All that depends on the slots, in the order of fsrc/direct/transcriptions.f90."""

    #: The nodes of the first slots, and those of them that a simulation's rates read.
    constants: list[int]
    rate_constants: list[int]
    #: The slot before the first of each kind, and the size of a frame.
    layout: list[int]
    lists: list[list[int]]


class Linker:
    """Of (f, L), g and (psi, phi), and of a simulation's rates and its other programs."""

    def __init__(
        self,
        graph: Graph,
        variables: Variables,
        functions: Sequence[Function],
        simulation: Sequence[Sequence[int]],
    ) -> None:
        self._graph, self._variables, self._functions = graph, variables, functions
        compiler = Compiler(graph, variables.paces())
        self._simulation = [compiler.expressions(each) for each in simulation]
        self._compiled = [compiler.with_derivatives(*each[:3]) for each in functions]
        self._clocks = [variables.time, *variables.linear]
        self._ends = {node: ((node, "first"), (node, "last")) for node in self._clocks}
        self._scheme = RungeKutta(compiler.paces, self._ends, _LENGTHS)
        self._states = variables.simulated[: len(functions[0].outputs) - 1]
        places = enumerate(self._states, len(variables.linear + variables.held))
        by_place: dict[int, Name] = {place: (x, "adjoint") for place, x in places}
        self._adjoint = Adjoint(by_place, len(variables.linear), graph.zero, graph.one)
        self._assembler, self._slots = Assembler(), dict[Name, int]()

    def link(self, named: Sequence[Sequence[int]]) -> Linked:
        """The `named` constants get the first slots, by kind."""
        read = (each.constants for each in itertools.chain(*self._compiled, self._simulation))
        others = list(dict.fromkeys(itertools.chain([self._graph.zero, self._graph.one], *read)))
        layout = self._lay_out([*named, others])
        rates, *readings = self._simulation
        plain = [
            *map(Listing.of, self._compiled[2]),
            Listing([], [], []),
            self._scheme.step(rates, self._variables.simulated, in_place=True),
            *map(Listing.of, readings),
        ]
        # The dynamics need the frame's size, which the path constraints add to.
        path = self._path_programs()
        programs = [*self._step_programs(), *path]
        programs += [self._assembler.program(each, self._slots) for each in plain]
        return Linked(
            [*itertools.chain(*named), *others],
            rates.constants,
            [slot - 1 for slot in self._assembler.numbered(layout)] + [self._assembler.n_framed],
            [self._assembler.numbered(part) for program in programs for part in program],
        )

    def _lay_out(self, constants: Sequence[Sequence[int]]) -> list[int]:
        """Gives slots to all that the kernel sets, and returns the first of each kind."""
        v, assembler, firsts = self._variables, self._assembler, list[int]()
        decisions = [self._ends[u][side] for side in (0, 1) for u in v.linear] + v.held
        of_interval = (v.scales, v.switches, self._ends[v.time], decisions, _LENGTHS, v.slopes)
        for kind in (*constants, *of_interval, v.maxima, self._adjoint.states.values()):
            firsts.append(assembler.n_shared + 1)
            self._slots |= assembler.shared(kind)
        for kind in (self._clocks, [_COST], v.simulated, v.multipliers):
            firsts.append(-assembler.n_framed - 1)
            self._slots |= assembler.framed(kind)
        self._slots |= {(x, START): self._slots[x] for x in (*self._clocks, _COST, *v.simulated)}
        return firsts

    def _path_programs(self) -> list[Program]:
        values, jacobian, hessian = map(Listing.of, self._compiled[1])
        entries, y = jacobian.outputs[len(values.outputs) :], self._variables.multipliers
        adjoint = self._adjoint.with_rows(entries, self._functions[1].jacobian_pattern, y)
        kept = self._assembler.framed(jacobian.computed_outputs + hessian.computed_outputs)
        return [self._assembler.program(values, self._slots)] + [
            self._assembler.program(each, self._slots | kept)
            for each in (jacobian, hessian, adjoint)
        ]

    def _step_programs(self) -> list[Program]:
        (values, first, second), scheme = self._compiled[0], self._scheme
        advanced, w = [*self._states, _COST], self._variables.multipliers
        step = scheme.step(values, advanced, in_place=True)._replace(outputs=[])
        jacobian, hessian = scheme.step(first, advanced, in_place=False), scheme.at_stages(second)
        adjoint = scheme.adjoint(jacobian, self._functions[0].jacobian_pattern, w, self._adjoint)
        slots = self._frame_slots(first, jacobian.computed_outputs + hessian.outputs)
        slots |= self._assembler.shared(itertools.product(w[: len(self._states)], range(4)))
        slots |= {(w[len(self._states)], i): slots[each] for i, each in enumerate(scheme.weights)}
        return [self._assembler.program(step, self._slots)] + [
            self._assembler.program(each, slots) for each in (jacobian, hessian, adjoint)
        ]

    def _frame_slots(self, step: Expressions, outputs: list[Name]) -> dict[Name, int]:
        """For a step that keeps its stages and `outputs`, and ends where the next frame starts."""
        steady, timed, _ = ([result for _, result, _ in each] for each in step.by_pace)
        carried = [*self._clocks, *self._states, _COST, *timed]
        inner = [
            *itertools.product(timed, [START]),
            *itertools.product(self._clocks, [MIDDLE]),
            *itertools.product(self._states, (1, 2, 3)),
        ]
        known = {*self._slots, *itertools.product(carried, [END])}
        slots = self._slots | self._assembler.framed(x for x in inner + outputs if x not in known)
        slots |= {(x, END): slots[x, START] - self._assembler.n_framed for x in carried}
        return slots | self._assembler.shared(steady)
