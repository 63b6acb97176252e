"""The closed forms of the paper's epidemic. Users reach them through `pysweep.theory`."""

from pysweep.paper.theory.costs import contact_cost, fatality_rate, immunity_cost
from pysweep.paper.theory.growth import growth_rate, growth_ratios
from pysweep.paper.theory.plateau import (
    critical_period,
    minimum_deaths,
    plateau_control,
    plateau_state,
)
from pysweep.paper.theory.stability import (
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
