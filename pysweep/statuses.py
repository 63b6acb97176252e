"""The table of statuses. The numbers are stored in result files and never change."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple


class Advice(NamedTuple):
    """What a status means, and what to do about it, each as a sentence."""

    meaning: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.meaning} {self.remedy}"


class Status(IntEnum):
    """How a point ended. Every status but `converged` comes with NaN results.

    `meaning` and `remedy` are worded for the paper's model. A model file has its own advice.
    """

    converged = 0
    pending = 1
    no_epidemic = 2
    invalid_combination = 3
    beyond_fold = 4
    horizon_too_short = 5
    not_converged = 6
    infeasible = 7

    @property
    def meaning(self) -> str:
        """What happened, as a sentence."""
        return _EXPLANATIONS[self][0]

    @property
    def remedy(self) -> str:
        """What to do about it, as a sentence."""
        return _EXPLANATIONS[self][1]


_EXPLANATIONS = {
    Status.converged: (
        "The tolerance is met and there is no conjugate point.",
        "Nothing to do.",
    ),
    Status.pending: (
        "The point has not been solved yet.",
        "Run the same command again to resume.",
    ),
    Status.no_epidemic: (
        "With R0 <= 1 there is no outbreak to control.",
        "Use R0 above 1.",
    ),
    Status.invalid_combination: (
        "The values contradict each other.",
        "Keep f0 * f1_ratio <= 1, C0 <= population, initial_exposed_fraction < 1 - 1/R0, "
        "and growth_rate * latent_days < R0 - 1.",
    ),
    Status.beyond_fold: (
        "The branch of minimising plans ends before it reaches this P.",
        'Set horizon_factor = "auto", as a longer horizon moves the fold up; or lower a given P.',
    ),
    Status.horizon_too_short: (
        "The epidemic is not over by the horizon, so deaths would come out too low.",
        'Set horizon_factor = "auto".',
    ),
    Status.not_converged: (
        "The solver did not meet the tolerance within its work limit.",
        "Run again with --retry, or raise smoothing.",
    ),
    Status.infeasible: (
        "No plan was found that meets all the constraints.",
        "Give one such point to solve, which says which limit is missed and by how much.",
    ),
}
