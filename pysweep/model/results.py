"""What a result is, and the results and dimensions that all models share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Final

from pysweep.statuses import Status


@dataclass(frozen=True)
class Result:
    """One output per point; `dims` are the dimensions it has beyond the point's own."""

    name: str
    units: str
    long_name: str
    dims: tuple[str, ...] = ()
    #: For `status`: the values that it can take.
    flags: tuple[Status, ...] = ()

    @property
    def attributes(self) -> dict[str, Any]:
        """The netCDF attributes, with the CF flags if there are any."""
        attributes = {"units": self.units, "long_name": self.long_name}
        if WRT.name in self.dims:  # A derivative's units differ along that dimension.
            del attributes["units"]
        if not self.flags:
            return attributes
        import numpy as np  # The command line reads these tables before it needs NumPy.

        return attributes | {
            "flag_values": np.array(self.flags, dtype=np.int8),
            "flag_meanings": " ".join(status.name for status in self.flags),
        }


def by_name(*results: Result) -> dict[str, Result]:
    """Index results by their names, keeping their order."""
    return {result.name: result for result in results}


STATUS: Final = Result("status", "1", "how the point ended")
TIME: Final = Result("time", "day", "time since the first exposure")
WRT: Final = Result("wrt", "1", "parameter that is varied")
POLICY: Final = Result("policy", "1", "policy that is followed")

#: An optimal plan fills the beds exactly, so a peak counts as overflow only above this load.
OVERFLOW_THRESHOLD: Final = 1.001
