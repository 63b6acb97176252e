"""Gives a study the values that a stored one has, where the two mean the same points.

The last bits of a draw depend on the CPU, and a newer NumPy may draw other numbers altogether.
So a sample is drawn once, and what is stored counts from then on.
"""

from __future__ import annotations

import dataclasses
import json

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.storage.layout import Layout
from pysweep.study.definition import Study
from pysweep.study.sampling import DESIGN_ATTRIBUTE

#: The relative error that a thousand additions leave, and far less than any step of an axis.
_NOISE = 1e-12
#: Where a range passes through zero, the noise is relative to its ends.
_NOISE_AT_ZERO = 1e-15


def with_stored_draws(study: Study, stored: Layout) -> Study:
    """The study with the stored draws, if those came from its own `[sample]` table."""
    design = study.attributes.get(DESIGN_ATTRIBUTE)
    if design is None or design != stored.attributes.get(DESIGN_ATTRIBUTE):
        return study
    known, drawn = study.model.world_parameters, {}
    for name in (known[key].stored_name for key in json.loads(design) if key in known):
        ours, theirs = study.inputs.variables.get(name), stored.coordinates.get(name)
        if ours is not None and theirs is not None and ours.sizes == theirs.sizes:
            drawn[name] = theirs.values
    return _with_values(study, drawn)


def without_rounding_noise(study: Study, stored: Layout) -> Study:
    """The study with the stored bits of each value that differs from a stored one only by noise."""
    shared = [name for name in study.parameter_names if name in stored.parameter_names]
    ours, theirs = study.inputs.variables, stored.coordinates
    return _with_values(
        study, {name: _snap(ours[name].values, theirs[name].values) for name in shared}
    )


def _snap(values: NDArray[np.float64], stored: NDArray[np.float64]) -> NDArray[np.float64]:
    """Distinct values stay distinct: a stored value takes the place of one at most."""
    given, positions = np.unique(values, return_inverse=True)
    unmatched = np.setdiff1d(stored[np.isfinite(stored)], given)
    free = np.flatnonzero(np.isfinite(given) & ~np.isin(given, stored))
    if not (unmatched.size and free.size):
        return values
    nearest = free[np.searchsorted(given[free][:-1] / 2 + given[free][1:] / 2, unmatched)]
    allowed = _NOISE * np.abs(unmatched)
    at_zero = (unmatched == 0) | (given[nearest] == 0)
    allowed[at_zero] = _NOISE_AT_ZERO * np.nanmax(np.abs(stored))
    is_noise = np.abs(given[nearest] - unmatched) <= allowed
    given[nearest[is_noise]] = unmatched[is_noise]
    return given[positions].reshape(values.shape)


def _with_values(study: Study, values: dict[str, NDArray[np.float64]]) -> Study:
    old = study.inputs.variables
    changed = {
        name: xr.Variable(old[name].dims, new, old[name].attrs)
        for name, new in values.items()
        if not np.array_equal(new, old[name].values, equal_nan=True)
    }
    if not changed:
        return study
    # Made anew, as the order of the coordinates is their order in the file.
    return dataclasses.replace(study, inputs=xr.Dataset(coords={**old, **changed}))
