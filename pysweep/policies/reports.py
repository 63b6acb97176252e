"""When a policy gets its reports and decides, and the noise in them."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.study.checks import check_number

REPORTING_DELAY: Final = Parameter(
    "reporting_delay_days", 3.0, "day", "age of a count when it is acted on", 0, math.inf, "[)"
)
DECISION_INTERVAL: Final = Parameter("decision_days", 7.0, "day", "time between decisions")
_DISPERSION = Parameter("dispersion", None, "1", "size k of the negative binomial", 0.01, 1e9, "[]")
_SEED = Parameter("seed", 0, "1", "seed of the noise", 0, 2**53, "[)")

REPORTING_KEYS: Final = (REPORTING_DELAY.name, DECISION_INTERVAL.name, "dispersion", "seed")


@dataclass(frozen=True)
class Reporting:
    """A count of mean m has the variance m + m^2 / `dispersion`, or is exact if that is None."""

    reporting_delay_days: float
    decision_days: float
    dispersion: float | None
    seed: int

    @classmethod
    def checked(
        cls,
        reporting_delay_days: object = REPORTING_DELAY.default,
        decision_days: object = DECISION_INTERVAL.default,
        dispersion: object = None,
        seed: object = 0,
    ) -> Reporting:
        """Check a user's values."""
        if not (number := check_number(_SEED, seed)).is_integer():
            raise InputError(f"seed is {number:g}. Give a whole number.")
        if number and dispersion is None:
            raise InputError("seed is given, but reports have no noise. Give a dispersion too.")
        return cls(
            check_number(REPORTING_DELAY, reporting_delay_days),
            check_number(DECISION_INTERVAL, decision_days),
            None if dispersion is None else check_number(_DISPERSION, dispersion),
            int(number),
        )

    @property
    def table(self) -> dict[str, Any]:
        """The keywords that give this again."""
        keys = REPORTING_KEYS[: 2 if self.dispersion is None else None]
        return {key: getattr(self, key) for key in keys}

    def __str__(self) -> str:
        noise = f", with dispersion {self.dispersion:g}" if self.dispersion else ""
        return f"every {self.decision_days:g} days, {self.reporting_delay_days:g} days late{noise}"

    def generator(self, world: NDArray[np.float64], *stream: int) -> np.random.Generator:
        """Random numbers that depend on a world's parameters, and not on where it is computed."""
        # Single precision hides the last bits, in which two machines' exp and log may differ.
        key = hashlib.sha256((world + 0.0).astype("<f4").tobytes()).digest()
        return np.random.default_rng([int.from_bytes(key[:16]), self.seed, *stream])
