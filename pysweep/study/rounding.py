"""Points out an axis whose values miss those that one would type, as NumPy's ranges do."""

from __future__ import annotations

import logging

import numpy as np

from pysweep.study.definition import Study

_log = logging.getLogger(__name__)

#: Noise is this small beside the largest value, and hides a number of so few decimals.
_NOISE, _MOST_DIGITS = 1e-13, 8


def warn_of_rounding_noise(study: Study) -> None:
    """The values stay as they are, since scripts select by them."""
    for name in (name for name in study.dims if name in study.parameter_names):
        axis = study.inputs[name].values
        if not (largest := abs(axis).max()):
            continue
        first = -int(np.floor(np.log10(largest)))
        for decimals in range(first, min(first + _MOST_DIGITS, 300)):
            rounded = np.round(axis, decimals)
            if abs(rounded - axis).max() > _NOISE * largest:
                continue
            noisy = np.flatnonzero(rounded != axis)
            # On a log axis of many decades, the smallest values are no noise.
            if (
                noisy.size
                and np.unique(rounded).size == axis.size
                and np.allclose(rounded, axis, 1e-9, 0)
            ):
                _log.warning(
                    "%s has rounding noise, as in %r, so .sel(%s=%r) will not find that point. "
                    "The values are kept as given; numpy.round(values, %d) removes the noise.",
                    *(name, float(axis[noisy[0]]), name, float(rounded[noisy[0]]), decimals),
                )
            break
