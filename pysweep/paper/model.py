"""The paper's epidemic as a `Model`.

Each method imports its work when it is called, so that the tables load without NumPy or SciPy.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Final

from pysweep.model.base import Model
from pysweep.model.parameters import Parameter
from pysweep.paper.outcomes import COMPLIANCE, WORLD_INPUTS
from pysweep.paper.parameters import INPUTS, TOLERANCE
from pysweep.paper.results import COSTATES, RESULTS, SUMMARIES
from pysweep.paper.starter import starter_text
from pysweep.statuses import Advice, Status

if TYPE_CHECKING:
    import xarray as xr

    from pysweep.model.task import Points, Replay, Request, Solution, Task

_STATUSES = {
    status: Advice(status.meaning, status.remedy)
    for status in Status
    if status <= Status.not_converged
}
_MAIN_RESULTS = (
    "deaths",
    "intervention_cost",
    "peak_critical",
    "overflow_days",
    "critical_period_days",
    "lockdown_days",
    "u_min",
)


class PaperModel(Model):
    """Seven compartments, one level of contacts, and a fatality rate that rises past capacity."""

    name = "paper"
    reference = (
        "M. Kantner and T. Koprucki (2020), Beyond just 'flattening the curve', arXiv:2004.09471"
    )
    parameters = INPUTS
    tolerance = TOLERANCE
    results = RESULTS
    summaries = SUMMARIES
    costates = COSTATES
    statuses = _STATUSES
    cheap_axes = ("epsilon", "f0")
    map_axes = ("R0", "C0")

    @property
    def world_parameters(self) -> Mapping[str, Parameter]:
        return WORLD_INPUTS

    def task(self, request: Request) -> Task:
        from pysweep.paper.task import OptimalTask

        return OptimalTask(request)

    def solve(self, point: Points, request: Request) -> Solution:
        from pysweep.paper.solve import solve

        return solve(point, request)

    def simulate(
        self, policy: Any, parameters: Mapping[str, object], request: Request, horizon: object
    ) -> xr.Dataset:
        from pysweep.paper.simulation.simulate import simulate

        return simulate(policy, parameters, request, horizon)

    def replay(self, plan: object, options: Mapping[str, object], request: Request) -> Replay:
        from pysweep.paper.replay.setup import set_up_replay

        return set_up_replay(plan, options, request)

    def starter_study(self) -> str:
        return starter_text()

    def advice_on_solved(self, status: Status, dataset: xr.Dataset) -> Advice:
        from pysweep.paper.notices import points_with
        from pysweep.paper.remedies import fitting_advice

        if COMPLIANCE.name not in dataset.coords:  # A replay's points fail for other reasons.
            for points in points_with(dataset, status):
                return fitting_advice(status, points)
        return self.statuses[status]

    def notices(self, dataset: xr.Dataset) -> list[str]:
        from pysweep.paper.notices import notices

        return [] if COMPLIANCE.name in dataset.coords else notices(dataset)

    def main_results(self, stored: Collection[str]) -> list[str]:
        # With P left to the solver the peak is C0 by construction.
        constant = "peak_critical" if "P" in stored else None
        return [name for name in _MAIN_RESULTS if name in stored and name != constant]


PAPER: Final = PaperModel()
