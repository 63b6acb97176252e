"""When small outbreaks die away: the two criteria for the plateau, and the eigenvalues."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysweep.paper.theory.arguments import Arguments, Source, Values, numbers
from pysweep.paper.theory.plateau import infection_rate


class PlateauEigenvalues(NamedTuple):
    """Per day. `leading` has the sign of R_eff - 1; `fast` is negative."""

    leading: Values
    fast: Values


class DiseaseFreeEigenvalues(NamedTuple):
    """Per day. `leading` has the sign of R0 S/N - 1; the others are negative."""

    leading: Values
    fast: Values
    hospital_slow: Values
    hospital_fast: Values


def stability_boundary(
    cases: Values, dataset: Source = None, /, *, dead: Values = 0.0, **parameters: Values
) -> Values:
    """The first criterion: cases fall only while u stays below N / (R0 S).

    `cases` counts everyone infected so far. With `dead` the bound is exact; without, it is the
    paper's form, which is too high by the share of the population that has died.
    """
    model = Arguments(dataset, parameters, cases=cases)
    living = model.population - numbers("dead", dead)
    u = living / (model.R0 * (model.population - model.cases))
    return model.result(u, "stability_boundary", "1", "level of contacts at which R_eff = 1")


def relaxation_limit(u: Values, dataset: Source = None, /, **parameters: Values) -> Values:
    """The second criterion: the fastest rise du/dt, per day, that keeps the plateau stable."""
    model = Arguments(dataset, parameters, u=u)
    limit = model.R0 * infection_rate(model) / model.population * model.u**2
    return model.result(limit, "relaxation_limit", "day-1", "largest stable du/dt")


def disease_free_eigenvalues(
    susceptible_fraction: Values, dataset: Source = None, /, **parameters: Values
) -> DiseaseFreeEigenvalues:
    """The eigenvalues of the state without cases or measures, at S/N = `susceptible_fraction`.

    The three that belong to S, R and D are zero, and are left out.
    """
    model = Arguments(dataset, parameters, susceptible_fraction=susceptible_fraction)
    relapse = model.critical_fraction * (1 - model.f0)
    roots = (
        *loop_rates(
            model.latent_days, model.infectious_days, model.R0 * model.susceptible_fraction
        ),
        *loop_rates(model.hospital_days, model.critical_days, relapse),
    )
    return DiseaseFreeEigenvalues(*_labelled(model, DiseaseFreeEigenvalues._fields, roots))


def plateau_eigenvalues(
    R_eff: Values, dataset: Source = None, /, **parameters: Values
) -> PlateauEigenvalues:
    """The eigenvalues of the exposed and infectious while measures hold `R_eff` constant."""
    model = Arguments(dataset, parameters, R_eff=R_eff)
    roots = loop_rates(model.latent_days, model.infectious_days, model.R_eff)
    return PlateauEigenvalues(*_labelled(model, PlateauEigenvalues._fields, roots))


def loop_rates(first_days: Values, second_days: Values, gain: Values) -> tuple[Values, Values]:
    """The eigenvalues of two stages in a loop: the roots of (1 + x first) (1 + x second) = gain."""
    product = first_days * second_days
    spread = np.sqrt((first_days - second_days) ** 2 + 4 * gain * product)
    fast = -(first_days + second_days + spread) / (2 * product)
    # From the product of the roots, as their difference cancels where the gain is near 1.
    return (1 - gain) / (product * fast), fast


def _labelled(model: Arguments, names: tuple[str, ...], roots: tuple[Values, ...]) -> list[Values]:
    return [
        model.result(root, name, "day-1", f"{name.replace('_', ' ')} eigenvalue")
        for name, root in zip(names, roots, strict=True)
    ]
