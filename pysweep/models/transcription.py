"""Compiles a problem to the lists that fsrc/direct/transcriptions.f90 reads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pysweep.kernel.direct import CompiledModel
from pysweep.models.constants import ConstantFormulas
from pysweep.models.differentiation import Function, differentiated, time_derivative
from pysweep.models.graph import Op
from pysweep.models.linking import Linker, Variables
from pysweep.models.positivity import keeps_sign
from pysweep.models.problem import Problem
from pysweep.models.standard_form import Inequality, StandardForm
from pysweep.models.tangents import ChainRule
from pysweep.models.trials import cold_trials


@dataclass(frozen=True, eq=False)
class Transcription:
    """A problem as the kernel takes it. It serves all values of the parameters."""

    problem: Problem
    compiled: CompiledModel
    constants: ConstantFormulas
    #: Where the kernel's controls are in the problem, and the problem's states in the kernel.
    control_order: tuple[int, ...]
    state_places: tuple[int, ...]
    #: The constraint behind each inequality that the kernel reports on; empty for a peak's bound.
    inequality_labels: tuple[str, ...]

    def by_constraint(self, violations: NDArray[np.float64]) -> NDArray[np.float64]:
        """(world, constraint), from (world, inequality). An equality is two inequalities."""
        labels = np.array(self.inequality_labels, dtype=object)
        passed = np.empty((len(violations), len(self.problem.constraints)))
        for place, each in enumerate(self.problem.constraints):
            passed[:, place] = violations[:, labels == each.label].max(axis=1)
        return passed


def transcribe(problem: Problem) -> Transcription:
    """Differentiate and compile a problem."""
    return _Transcriber(StandardForm(problem)).transcription()


class _Transcriber:
    def __init__(self, form: StandardForm) -> None:
        self.form, self.graph = form, form.graph
        peaks = [form.peaks[peak] for peak in form.bounded_peaks]
        self.path = form.path + [Inequality("", peak, *form.sizes(peak)) for peak in peaks]
        self.inequalities = self.path + form.terminal
        self.peak_bounds = self._inputs("peak bound", len(peaks))
        self.controls = form.controls + self.peak_bounds
        self.declared = tuple(form.problem.controls[j] for j in form.control_order)
        self.bounds = [(each.low is not None) + (each.high is not None) for each in self.declared]
        self.bounds += [0] * len(peaks)
        self.per_unit = self._inputs("inverse scale", len(self.inequalities) + 1)
        self.slopes = self._inputs("slope", form.n_linear)
        outputs = max(len(form.states), len(self.inequalities)) + 1
        self.multipliers = self._inputs("multiplier", outputs)

    def transcription(self) -> Transcription:
        form, graph, problem = self.form, self.graph, self.form.problem
        unknown = self.controls + form.states
        functions = [
            differentiated(graph, outputs, unknown, self.multipliers, len(self.controls))
            for outputs in self._scaled_outputs()
        ]
        named = self._named_constants()
        linked = Linker(graph, self._variables(), functions, self._simulation_outputs()).link(named)
        n_held = len(self.controls) - form.n_linear
        sizes = (len(form.states), len(form.simulated), form.n_linear, n_held)
        lists = [
            [*sizes, len(self.peak_bounds), len(problem.switch_days)],
            linked.layout,
            list(map(int, keeps_sign(form))),
            *linked.lists,
            *self._sparsity_lists(functions),
        ]
        # Bounds may be infinite, and so may a derivative's constant that nothing comes of.
        horizon, switch_days, periods, _, _, initial = named
        finite = [*horizon, *switch_days, *periods, *initial, *linked.rate_constants]
        places = {node: place for place, node in enumerate(linked.constants)}
        states = [graph.leaf(Op.STATE, i) for i in range(len(problem.states))]
        return Transcription(
            problem,
            CompiledModel(
                np.array([number for each in lists for number in (len(each), *each)], np.intc),
                cold_trials(self.bounds),
                *sizes,
                len(self.path),
                len(form.terminal),
                len(form.results),
            ),
            ConstantFormulas(
                problem,
                graph,
                tuple(linked.constants),
                tuple(places[node] for node in finite),
                self.declared,
                (*form.offsets, *form.scales),
            ),
            tuple(form.control_order),
            tuple(map(form.simulated.index, states)),
            tuple(each.label for each in self.inequalities),
        )

    def _inputs(self, kind: str, count: int) -> list[int]:
        return [self.graph.leaf(Op.INPUT, (kind, i)) for i in range(count)]

    def _named_constants(self) -> list[list[int]]:
        """The horizon, switch days, periods, scaled lower and upper bounds, and initial states."""
        form, horizon = self.form, self.form.problem.horizon
        periods = [control.every for control in self.declared if control.every is not None]
        return [
            [horizon],
            list(form.problem.switch_days),
            periods + [horizon] * len(self.peak_bounds),
            [self.graph.constant(0 if count else -math.inf) for count in self.bounds],
            [self.graph.constant(1 if count == 2 else math.inf) for count in self.bounds],
            [form.initial[leaf] for leaf in form.simulated],
        ]

    def _variables(self) -> Variables:
        form = self.form
        return Variables(
            self.per_unit,
            [self.graph.leaf(Op.SWITCH, k) for k in range(len(form.problem.switch_days))],
            self.controls[form.n_linear :],
            self.graph.leaf(Op.TIME),
            self.controls[: form.n_linear],
            form.simulated,
            self.slopes,
            [*self._inputs("maximum", len(form.path)), *form.peaks],
            self.multipliers,
        )

    def _scaled_outputs(self) -> list[list[int]]:
        """(f, L), g and (psi, phi). A peak's bound is in units of its row's scale."""
        form, graph, per_unit = self.form, self.graph, self.per_unit
        values = [*(each.value for each in self.inequalities), form.terminal_cost]
        rows = [graph.apply(Op.MULTIPLY, *pair) for pair in zip(values, per_unit, strict=True)]
        peaks = {}
        for place, bound in enumerate(self.peak_bounds):
            row = len(form.path) + place
            rows[row] = graph.apply(Op.SUBTRACT, rows[row], bound)
            peaks[form.bounded_peaks[place]] = graph.apply(Op.DIVIDE, bound, per_unit[row])
        running_cost = graph.apply(Op.MULTIPLY, form.running_cost, per_unit[-1])
        return [
            [*(form.rates[leaf] for leaf in form.states), running_cost],
            rows[: len(self.path)],
            graph.substitute(rows[len(self.path) :], peaks),
        ]

    def _simulation_outputs(self) -> list[list[int]]:
        """The rates, and the outputs of the kernel's `monitored`, `magnitudes` and `outcomes`."""
        form, graph = self.form, self.graph
        monitored = [*(each.value for each in form.path), *form.peaks.values()]
        rates = form.rates | dict(zip(self.controls, self.slopes, strict=False))
        rates[graph.leaf(Op.TIME)] = graph.one
        return [
            [form.rates[leaf] for leaf in form.simulated],
            monitored + [time_derivative(graph, node, rates) for node in monitored],
            [each.limit for each in self.inequalities] + [each.terms for each in self.inequalities],
            [*(each.value for each in form.terminal), form.objective, *form.results],
        ]

    def _sparsity_lists(self, functions: list[Function]) -> list[list[int]]:
        chain_rule = ChainRule(self.form.n_linear, len(self.controls), *functions[:2])
        patterns = [p for each in functions for p in (each.jacobian_pattern, each.hessian_pattern)]
        patterns += chain_rule.patterns()
        return [part for pattern in patterns for part in _compressed(pattern)] + chain_rule.lists()


def _compressed(rows: Sequence[Sequence[int]]) -> list[list[int]]:
    """A sparse pattern by rows, counted from 1."""
    starts = itertools.accumulate(map(len, rows), initial=1)
    return [list(starts), [column + 1 for row in rows for column in row]]
