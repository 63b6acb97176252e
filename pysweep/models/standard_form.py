"""Rewrites a problem in the form that the direct solver takes.

A total becomes a state, and a peak that the optimum depends on becomes a held control that bounds
it. States that the optimum does not depend on are left to the simulations.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pysweep.models.graph import Op
from pysweep.models.problem import Constraint, Problem

_PLAN_LEAVES = (Op.STATE, Op.CONTROL, Op.TOTAL, Op.FINAL, Op.PEAK)


class Inequality(NamedTuple):
    """`value <= 0`, relative to `limit` or, where that is 0, to `terms`."""

    label: str
    value: int
    limit: int
    terms: int


class StandardForm:
    """Nodes of `graph`. A CONTROL leaf there is the scaled control c in u = offset + scale c."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.graph = graph = problem.graph.copy()
        is_held = [control.every is not None for control in problem.controls]
        #: The problem's controls, those that are held last.
        self.control_order = sorted(range(len(is_held)), key=is_held.__getitem__)
        self.n_linear = is_held.count(False)
        self.offsets = [graph.leaf(Op.INPUT, ("offset", j)) for j in self.control_order]
        self.scales = [graph.leaf(Op.INPUT, ("scale", j)) for j in self.control_order]
        self.controls = [graph.leaf(Op.CONTROL, j) for j in self.control_order]
        self._unscaled = {
            leaf: graph.apply(Op.ADD, offset, graph.apply(Op.MULTIPLY, scale, leaf))
            for leaf, offset, scale in zip(self.controls, self.offsets, self.scales, strict=True)
        }
        self._final_values = self._at_horizon()

        states = [graph.leaf(Op.STATE, i) for i in range(len(problem.states))]
        states += [graph.leaf(Op.TOTAL, k) for k in range(len(problem.totals))]
        rates = self._rewritten([*(state.rate for state in problem.states), *problem.totals])
        initial = [state.initial for state in problem.states] + [graph.zero] * len(problem.totals)
        self.rates = dict(zip(states, rates, strict=True))
        self.initial = dict(zip(states, initial, strict=True))
        self.objective, *self.results = self._rewritten(
            [problem.objective, *(result.node for result in problem.results)]
        )
        self.path = self._inequalities(c for c in problem.constraints if c.is_path)
        self.terminal = self._inequalities(c for c in problem.constraints if not c.is_path)

        peaks = [graph.leaf(Op.PEAK, k) for k in range(len(problem.peaks))]
        optimised = self._leaves([self.objective, *(each.value for each in self.terminal)])
        self.bounded_peaks = [peak for peak in peaks if peak in optimised]
        #: What each peak is of, with the bounded ones first.
        self.peaks = dict.fromkeys(self.bounded_peaks, 0)
        self.peaks.update(zip(peaks, self._rewritten(problem.peaks), strict=True))
        self._choose_states()

    def sizes(self, *sides: int) -> tuple[int, int]:
        """The size of a constraint's limit, and that of all its terms.

        The limit is the side that no plan changes, or else the terms that none does.
        """
        graph = self.graph
        terms, waiting = [], list(sides)
        for node in waiting:
            op, arguments, _ = graph.nodes[node]
            if op in (Op.ADD, Op.SUBTRACT, Op.NEGATE) and not self._is_fixed(node):
                waiting += [each for each in arguments if each not in waiting]
            else:
                terms.append(node)
        fixed = [side for side in sides if side != graph.zero and self._is_fixed(side)]
        limit, size = (
            graph.sum(graph.apply(Op.ABS, node) for node in nodes)
            for nodes in (fixed or filter(self._is_fixed, terms), terms)
        )
        return limit, size

    def _choose_states(self) -> None:
        """Sets `states`, and splits the objective into `running_cost` and `terminal_cost`."""
        graph = self.graph
        rows = [each.value for each in (*self.path, *self.terminal)]
        constrained = self._leaves(rows + [self.peaks[peak] for peak in self.bounded_peaks])
        needed, waiting = set[int](), list(constrained | graph.leaves(self.objective))
        while waiting:
            if (leaf := waiting.pop()) in self.rates and leaf not in needed:
                needed.add(leaf)
                waiting += graph.leaves(self.rates[leaf])
        integrals = needed - self._leaves(self.rates[leaf] for leaf in needed)

        # c x(T) = c x(0) + the integral of c x', for a state that nothing else depends on.
        free = sorted(integrals - constrained)
        slopes = {x: graph.derivative(self.objective, x) for x in free}
        folded = {x: slope for x, slope in slopes.items() if self._is_fixed(slope)}
        self.running_cost = graph.sum(
            graph.apply(Op.MULTIPLY, slope, self.rates[x]) for x, slope in folded.items()
        )
        at_start = {x: self.initial[x] for x in folded}
        (self.terminal_cost,) = graph.substitute([self.objective], at_start)
        self.states = [leaf for leaf in self.rates if leaf in needed and leaf not in folded]
        self.simulated = list(dict.fromkeys([*self.states, *self.rates]))

    def _at_horizon(self) -> dict[int, int]:
        """Each FINAL leaf as an expression of the states and controls, which are then the last."""
        graph, problem = self.graph, self.problem
        last = {graph.leaf(Op.TIME): problem.horizon}
        for k, day in enumerate(problem.switch_days):
            # The graph has no comparison, so horizon >= day is a ramp that no number falls on.
            ahead = graph.apply(Op.SUBTRACT, problem.horizon, day)
            steep = graph.apply(Op.MULTIPLY, ahead, graph.constant(1e200))
            ramp = graph.apply(Op.MAX, graph.zero, graph.apply(Op.ADD, steep, graph.one))
            last[graph.leaf(Op.SWITCH, k)] = graph.apply(Op.MIN, graph.one, ramp)
        values = graph.substitute(problem.finals, last | self._unscaled)
        return {graph.leaf(Op.FINAL, k): value for k, value in enumerate(values)}

    def _rewritten(self, roots: Iterable[int]) -> list[int]:
        return self.graph.substitute(roots, self._unscaled | self._final_values)

    def _inequalities(self, constraints: Iterable[Constraint]) -> list[Inequality]:
        """An equality is two of them."""
        inequalities = []
        for constraint in constraints:
            left, right = self._rewritten([constraint.left, constraint.right])
            for sides in ((left, right), (right, left))[: 1 + constraint.is_equality]:
                value = self.graph.apply(Op.SUBTRACT, *sides)
                inequalities.append(Inequality(constraint.label, value, *self.sizes(*sides)))
        return inequalities

    def _is_fixed(self, node: int) -> bool:
        return all(self.graph.nodes[x].op not in _PLAN_LEAVES for x in self.graph.leaves(node))

    def _leaves(self, roots: Iterable[int]) -> set[int]:
        nodes = self.graph.reachable(roots)
        return {node for node in nodes if not self.graph.nodes[node].arguments}
