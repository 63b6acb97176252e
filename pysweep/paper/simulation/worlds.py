"""The worlds in which a policy is followed: the plan's own, but for what the user states."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pysweep.model.results import POLICY
from pysweep.paper.kernel.forward import Floats
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import OUTCOMES, REGRETS
from pysweep.study.inputs import Inputs, build_inputs, refuse_taken


def world_inputs(stated: Mapping[str, object], planned: Mapping[str, float]) -> Inputs:
    """Check the `stated` parameters, and take the others from those `planned` for."""
    worlds = build_inputs(PAPER, stated, planned)
    refuse_taken(worlds, (POLICY.name, *OUTCOMES, *REGRETS))
    return worlds


def world_points(worlds: Inputs) -> dict[str, Floats]:
    """The parameters as arrays that broadcast to the shape of `worlds.dims`."""
    variables = {name: worlds.inputs.variables[name] for name in worlds.parameter_names}
    return {
        name: np.asarray(variable.to_base_variable().set_dims(worlds.dims), dtype=float)
        for name, variable in variables.items()
    }
