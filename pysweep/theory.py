"""The model's closed forms.

A function takes its parameters from keywords, then from an optional dataset, then from the
defaults. Numbers and arrays broadcast as in NumPy; datasets and DataArrays broadcast by dimension
name and give labelled results, in which a plain list becomes an axis of its own:

    theory.minimum_deaths(R0=[2, 3, 4])
    grid.deaths / theory.minimum_deaths(grid)

Where the first argument is a variable of a result, such as `plan.u`, the parameters come with it.
"""

from pysweep.paper.theory import *  # noqa: F403
from pysweep.paper.theory import __all__ as __all__
