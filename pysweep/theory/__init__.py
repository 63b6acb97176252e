"""The model's closed forms.

A function takes its parameters from keywords, then from an optional dataset, then from the
defaults. Numbers and arrays broadcast as in NumPy; datasets and DataArrays broadcast by dimension
name and give labelled results, in which a plain list becomes an axis of its own:

    theory.minimum_deaths(R0=[2, 3, 4])
    grid.deaths / theory.minimum_deaths(grid)

Where the first argument is a variable of a result, such as `plan.u`, the parameters come with it.
"""

from pysweep.theory.costs import contact_cost, fatality_rate, immunity_cost
from pysweep.theory.growth import growth_rate, growth_ratios
from pysweep.theory.plateau import critical_period, minimum_deaths, plateau_control, plateau_state
from pysweep.theory.stability import (
    disease_free_eigenvalues,
    plateau_eigenvalues,
    relaxation_limit,
    stability_boundary,
)

__all__ = [
    "contact_cost",
    "critical_period",
    "disease_free_eigenvalues",
    "fatality_rate",
    "growth_rate",
    "growth_ratios",
    "immunity_cost",
    "minimum_deaths",
    "plateau_control",
    "plateau_eigenvalues",
    "plateau_state",
    "relaxation_limit",
    "stability_boundary",
]
