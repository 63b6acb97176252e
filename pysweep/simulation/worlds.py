"""The worlds in which a policy is followed: the plan's own, but for what the user states."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pysweep.errors import InputError
from pysweep.kernel.forward import Floats
from pysweep.schema.simulation import OUTCOMES, POLICY, REGRETS, WORLD_INPUTS
from pysweep.study.build import Inputs, build_inputs


def world_inputs(stated: Mapping[str, object], planned: Mapping[str, float]) -> Inputs:
    """Check the `stated` parameters, and take the others from those `planned` for."""
    worlds = build_inputs(stated, WORLD_INPUTS, planned)
    for name in (POLICY.name, *OUTCOMES, *REGRETS):
        if name in worlds.inputs.coords or name in worlds.dims:
            raise InputError(f"a dimension or label is called {name!r}, as a result is. Rename it.")
    return worlds


def world_points(worlds: Inputs) -> dict[str, Floats]:
    """The parameters as arrays that broadcast to the shape of `worlds.dims`."""
    variables = {name: worlds.inputs.variables[name] for name in worlds.parameter_names}
    return {
        name: np.asarray(variable.to_base_variable().set_dims(worlds.dims), dtype=float)
        for name, variable in variables.items()
    }
