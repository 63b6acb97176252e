"""The table of results: names, units and the dimensions that each adds to a point."""

from __future__ import annotations

from typing import Final

from pysweep.model.results import Result, by_name

SUMMARIES: Final = by_name(
    Result("deaths", "1", "deaths by the horizon"),
    Result("intervention_cost", "day", "integral of u log u - u + 1"),
    Result("peak_critical", "1", "peak number of critical patients"),
    Result("critical_period_days", "day", "time from first to last crossing of C0/2"),
    Result("P", "day", "weight of one death"),
    Result("objective", "day", "objective J"),
    Result("u_min", "1", "lowest level of contacts"),
    Result("lockdown_days", "day", "length of the first stretch with u < 1/R0"),
    Result("horizon_days", "day", "horizon T"),
    Result("error_estimate", "1", "estimated relative error of deaths and cost"),
)

#: A day is NaN, and a length or depth 0, where a converged plan lacks that phase.
PHASES: Final = by_name(
    Result("lockdown_start_day", "day", "first day with u < 0.99"),
    Result("suppression_start_day", "day", "start of the first stretch with R_eff < 1"),
    Result("suppression_end_day", "day", "end of the first stretch with R_eff < 1"),
    Result("plateau_start_day", "day", "start of the plateau"),
    Result("plateau_end_day", "day", "end of the plateau"),
    Result("final_tightening", "1", "depth of the last dip in u"),
    Result("stability_margin", "1", "1 - largest R_eff on the plateau"),
    Result("relaxation_margin", "1", "1 - largest du/dt over its bound on the plateau"),
    Result("three_phases", "1", "1 if lockdown, plateau and final tightening all occur, else 0"),
)

TRAJECTORIES: Final = by_name(
    Result("u", "1", "level of contacts", ("time",)),
    Result("R_eff", "1", "effective reproduction number", ("time",)),
    Result("susceptible", "1", "susceptible people", ("time",)),
    Result("exposed", "1", "exposed people", ("time",)),
    Result("infectious", "1", "infectious people", ("time",)),
    Result("hospitalized", "1", "hospitalized people", ("time",)),
    Result("critical", "1", "critical patients", ("time",)),
    Result("recovered", "1", "recovered people", ("time",)),
    Result("dead", "1", "dead people", ("time",)),
)

#: The paper's co-states, per person: the change in J if one person were added to a compartment.
COSTATES: Final = by_name(
    *(
        Result(f"costate_{name}", "day", f"co-state of the {name}", ("time",))
        for name in list(TRAJECTORIES)[2:]
    )
)


DERIVATIVES: Final = by_name(
    *(
        Result(
            f"d_{name}",
            SUMMARIES[name].units,
            f"derivative of {name} per unit of the parameter in wrt",
            ("wrt",),
        )
        for name in ("deaths", "intervention_cost", "peak_critical", "objective", "P")
    )
)

#: All that a sweep can store beside `status`.
RESULTS: Final = SUMMARIES | PHASES | TRAJECTORIES | COSTATES | DERIVATIVES
