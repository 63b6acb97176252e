"""What the objective charges for: deaths, fewer contacts, and missing herd immunity."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from pysweep.paper.theory.arguments import Arguments, Source, Values, labelled, numbers


def fatality_rate(
    load: Values, dataset: Source = None, /, *, smooth: bool = True, **parameters: Values
) -> Values:
    """The share of critical patients who die when there are `load` = C/C0 of them per ICU bed.

    The solver uses the smooth form; `smooth=False` gives the one with a corner at capacity.
    """
    model = Arguments(dataset, parameters, load=load)
    load = model.load
    if smooth:
        width = model.smoothing
        without_bed = width * np.logaddexp(0, (load - 1) / width) / (load + 1.1 * width)
    else:
        without_bed = 1 - 1 / np.maximum(load, 1)
    rate = model.f0 * (1 + (model.f1_ratio - 1) * without_bed)
    return model.result(rate, "fatality_rate", "1", "fatality of critical patients")


def contact_cost(u: Values, /) -> Values:
    """The cost of one day at contact level `u`: u log u - u + 1. It is NaN for u < 0."""
    return labelled(_convex_cost(numbers("u", u)), "contact_cost", "1", "cost per day")


def immunity_cost(
    susceptible_fraction: Values, dataset: Source = None, /, **parameters: Values
) -> Values:
    """The cost of ending with S/N = `susceptible_fraction`; NaN above the threshold 1/R0."""
    model = Arguments(dataset, parameters, susceptible_fraction=susceptible_fraction)
    cost = _convex_cost((1 - model.R0 * model.susceptible_fraction) / model.epsilon)
    return model.result(cost, "immunity_cost", "day", "cost of the final state")


def _convex_cost(x: Values) -> Values:
    return xlogy(x, x) - x + 1
