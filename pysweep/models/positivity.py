"""Finds the states whose logarithms the direct solver may work with."""

from __future__ import annotations

from typing import Any

import numpy as np

from pysweep.models.graph import Op
from pysweep.models.standard_form import StandardForm

_SAMPLES = 32


def keeps_sign(form: StandardForm) -> list[bool]:
    """For each state: whether its rate depends on it, and is not negative where it is 0.

    That is tried near the initial state, for all controls. It only chooses coordinates, so a wrong
    guess costs iterations, and the solver tries again without logarithms if need be.
    """
    graph, problem = form.graph, form.problem
    random = np.random.default_rng(0).random
    # A parameter that is 0 by default may switch on a flow.
    defaults = problem.parameter_leaves()
    leaves: dict[int, Any] = {leaf: np.where(x == 0, 1e-3, x) for leaf, x in defaults.items()}
    horizon, *initial = graph.evaluate([problem.horizon, *form.initial.values()], leaves)
    leaves[graph.leaf(Op.TIME)] = horizon * random(_SAMPLES)
    for k in range(len(problem.switch_days)):
        leaves[graph.leaf(Op.SWITCH, k)] = random(_SAMPLES).round()
    for leaf, value in zip(form.initial, initial, strict=True):
        leaves[leaf] = (value + 1e-6) * random(_SAMPLES)
    for place, j in enumerate(form.control_order):
        low: Any
        high: Any
        low, high = (
            None if node is None else graph.evaluate([node], leaves)[0]
            for node in (problem.controls[j].low, problem.controls[j].high)
        )
        least = low if low is not None else -1.0 if high is None else high - 1 - abs(high)
        most = least + 2 + abs(least) if high is None else high
        leaves[form.offsets[place]], leaves[form.scales[place]] = least, most - least
        leaves[form.controls[place]] = random(_SAMPLES)
    at_zero = [graph.substitute([form.rates[x]], {x: graph.zero})[0] for x in form.states]
    return [
        emptied != form.rates[x] and not (rate < 0).any()
        for x, emptied, rate in zip(
            form.states, at_zero, graph.evaluate(at_zero, leaves), strict=True
        )
    ]
