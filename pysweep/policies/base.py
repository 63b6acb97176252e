"""What all policies share."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
import xarray as xr


class Policy:
    """A way to set the controls."""

    #: What a replay calls it, unless the user does.
    label: str
    #: The plan that it was made from, if any.
    plan: xr.Dataset | None = None
    description: str

    def __repr__(self) -> str:
        return f"<pysweep policy: {self.description}>"


def digest(*parts: Any) -> str:
    """Tells policies apart in the settings of a replay, so that a resumed run cannot mix two."""
    found = hashlib.sha256()
    for part in parts:
        found.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
    return found.hexdigest()
