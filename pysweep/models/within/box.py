"""The ranges within which parameters are uncertain."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.models.problem import Problem
from pysweep.models.within.copies import differing_nodes, moved_parameters
from pysweep.study import checks

Floats = NDArray[np.float64]

MOST_PARAMETERS: Final = 4


class Box(NamedTuple):
    """A place in it is a row of numbers from 0 to 1, one for each of `names`."""

    names: tuple[str, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]

    @classmethod
    def checked(cls, within: object, known: Mapping[str, Parameter]) -> Box:
        """From the option `within`, in the order of `known`."""
        if not isinstance(within, Mapping) or not within:
            raise InputError(
                f"within is {reprlib.repr(within)}. Give the lowest and highest value of each "
                'uncertain parameter, as in {"R0": (2.5, 2.9)}.'
            )
        checks.check_names(within, known)
        if len(within) > MOST_PARAMETERS:
            raise InputError(
                f"within has {len(within)} parameters, and at most {MOST_PARAMETERS} can be "
                "searched. Keep those that matter most, and fix the rest at their worst values."
            )
        names = tuple(name for name in known if name in within)
        low, high = zip(*(_ends(known[name], within[name]) for name in names), strict=True)
        return cls(names, low, high)

    @property
    def table(self) -> dict[str, list[float]]:
        """The option `within` that gives it again."""
        return {name: list(ends) for name, *ends in zip(*self, strict=True)}

    def values(self, places: Floats) -> dict[str, Floats]:
        """The parameters at one place or at rows of them."""
        values = np.clip((1 - places) * self.low + places * self.high, self.low, self.high)
        return {name: values[..., k] for k, name in enumerate(self.names)}

    def world_text(self, place: Floats) -> str:
        """Such as 'R0 = 2.9, f0 = 0.3'."""
        return ", ".join(f"{name} = {value:.4g}" for name, value in self.values(place).items())

    def refuse_moving_plan(self, problem: Problem, given: Iterable[str]) -> None:
        """One plan has one horizon, and its controls one set of periods and bounds."""
        parts = {"the horizon": problem.horizon} | {
            f"the {key} of {label}": node
            for _, label, *nodes in problem.controls
            for key, node in zip(("min", "max", "period"), nodes, strict=True)
        }
        for name in self.names:
            differing = differing_nodes(problem, moved_parameters(problem, [name], given))
            for part in (part for part, node in parts.items() if node in differing):
                raise InputError(
                    f"{name} cannot be in within: it moves {part}, which one plan must have in "
                    f"all worlds. Fix {name} at its worst value, or sweep it."
                )


def _ends(parameter: Parameter, value: object) -> tuple[float, float]:
    name = parameter.name
    checks.refuse_grouped(parameter, "in within")
    is_listed = isinstance(value, list | tuple) or np.ndim(value) == 1  # type: ignore[arg-type]
    ends = checks.check_values(parameter, value) if is_listed else np.empty(0)
    if ends.shape != (2,):
        raise InputError(
            f"within has {name} = {reprlib.repr(value)}. Give its lowest and its highest value, "
            "as in [2.5, 2.9]."
        )
    if ends[0] > ends[1]:
        raise InputError(
            f"within has {name} from {ends[0]:g} to {ends[1]:g}. Give the lower first."
        )
    return float(ends[0]), float(ends[1])
