"""Derivatives of optimal results by parameters, as differences between nearby optima."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.model.task import Points
from pysweep.models.ranges import within_ranges
from pysweep.models.transcription import Transcription

Floats = NDArray[np.float64]

#: Wide enough for a switch of a control to cross several intervals of the mesh.
_RELATIVE_STEP = 1e-2
#: A one-sided difference is wrong by about its step, and a central one by the square of that.
_ONE_SIDED_SHARE = 0.1
#: For a parameter that is 0, as its default is.
_ABSOLUTE_STEP = 1e-6


class Differences(NamedTuple):
    """For each parameter a lower and a higher variant of the points, and how far apart they are."""

    variants: list[Points]
    widths: list[Floats]

    @classmethod
    def around(
        cls, transcription: Transcription, values: Points, names: Sequence[str]
    ) -> Differences:
        """Central, but one-sided where a step would leave the range."""
        problem, differences = transcription.problem, cls([], [])
        leaves = problem.parameter_leaves(values) if names else {}
        for name in names:
            parameter = problem.parameters[name]
            value = leaves[parameter.leaves[0]]
            step = _RELATIVE_STEP * abs(np.where(value == 0, parameter.default, value))
            step = np.where(step == 0, _ABSOLUTE_STEP, step)
            allowed = [
                transcription.constants.at(there).is_valid & within_ranges(problem, there)
                for there in ({**values, name: value - step}, {**values, name: value + step})
            ]
            step = np.where(allowed[0] & allowed[1], step, _ONE_SIDED_SHARE * step)
            ends = [value - allowed[0] * step, value + allowed[1] * step]
            differences.variants.extend({**values, name: end} for end in ends)
            differences.widths.append(ends[1] - ends[0])
        return differences

    def quotients(self, nearby_values: Floats) -> Floats:
        """(point, outcome, parameter), from the (point, variant, outcome) of the solver."""
        changes = nearby_values[:, 1::2] - nearby_values[:, ::2]
        for place, width in enumerate(self.widths):
            changes[:, place] /= np.where(width > 0, width, np.nan)[:, None]
        return changes.swapaxes(1, 2)
