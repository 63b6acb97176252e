"""The numbers that Kantner and Koprucki (2020) state, beside those that pysweep computes."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

import pysweep
from pysweep import theory

Plans = Mapping[int, xr.Dataset]
Rows = Iterator[tuple[str, str, str]]


def comparison_table(plans: Plans, free: xr.Dataset, near_optimal: xr.Dataset) -> str:
    """A Markdown table. `plans` are by C0; the other two are simulations at the defaults."""
    rows = [
        ("Statement", "Paper", "pysweep"),
        *uncontrolled(free),
        *optimal(plans),
        *final_phase(plans[30_000], near_optimal),
        *stability(plans),
        *growth(),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [" | ".join(map(str.ljust, row, widths)) for row in rows]
    lines.insert(1, " | ".join("-" * width for width in widths))
    return "\n".join(f"| {line} |" for line in lines)


def people(count: xr.DataArray | float) -> str:
    return f"{float(count):,.0f}".replace(",", " ")


def uncontrolled(free: xr.Dataset) -> Rows:
    yield "No measures: peak of active cases", "23 million", f"{free.peak_active / 1e6:.2f} million"
    yield (
        "No measures: peak of critical patients",
        "5.0e5, 16.7 C0",
        f"{people(free.peak_critical)}, {free.peak_critical / free.C0:.2f} C0",
    )
    yield "No measures: ICU overflow", "57 days", f"{free.overflow_days:.2f} days"
    yield "No measures: deaths", "1.0e6", people(free.deaths)


def optimal(plans: Plans) -> Rows:
    plan = plans[30_000]
    yield "Lockdown begins (u < 0.99)", "about day 25", f"day {plan.lockdown_start_day:.1f}"
    start, end = plan.suppression_start_day, plan.suppression_end_day
    yield (
        "First stretch with R_eff < 1",
        "about 13 days",
        f"{end - start:.1f} days, day {start:.1f} to {end:.1f}",
    )
    days = ", ".join(f"{plans[beds].lockdown_days:.2f}" for beds in (10_000, 30_000, 50_000))
    yield "Days with u < 1/R0; C0 = 10, 30, 50 thousand", "10 to 12", days
    yield "Peak of critical patients", "just under C0", f"{plan.peak_critical / plan.C0:.5f} C0"
    yield (
        "Length of the plateau",
        "about 300 days",
        f"{plan.plateau_end_day - plan.plateau_start_day:.0f} days",
    )
    yield (
        "Days with C > C0/2",
        "close to T_crit",
        f"{plan.critical_period_days:.1f} against {theory.critical_period():.1f}",
    )
    yield (
        "Deaths",
        "close to the closed form",
        f"{people(plan.deaths)} against {people(theory.minimum_deaths())}",
    )
    deaths = [float(each.deaths) for each in plans.values()]
    yield (
        "Deaths; C0 = 10 to 50 thousand",
        "the same for any C0",
        f"{people(min(deaths))} to {people(max(deaths))}",
    )
    midway = plan.interp(time=float(plan.plateau_start_day + plan.plateau_end_day) / 2)
    active = midway.exposed + midway.infectious + midway.hospitalized + midway.critical
    yield (
        "Active cases on the plateau",
        "28.3 C0",
        f"{theory.plateau_state().active / plan.C0:.2f} C0; {active / plan.C0:.2f} C0 as solved",
    )


def final_phase(plan: xr.Dataset, near_optimal: xr.Dataset) -> Rows:
    middle = float(plan.plateau_start_day + plan.plateau_end_day) / 2
    u = plan.u.interp(time=np.arange(middle, 3 * middle, 0.1), method="cubic")
    dip = (np.maximum.accumulate(u.values) - u).idxmax()
    top = u.sel(time=slice(None, float(dip))).idxmax()
    yield (
        "Final tightening",
        "a dip in u",
        f"{u.sel(time=top):.3f} on day {top:.0f} to {u.sel(time=dip):.3f} on day {dip:.0f}",
    )
    yield (
        "Deaths without that tightening",
        "more",
        f"{people(near_optimal.deaths)}, {near_optimal.deaths / plan.deaths - 1:+.1%}",
    )


def stability(plans: Plans) -> Rows:
    plan = plans[10_000]
    speed = plan.u.differentiate("time") / theory.relaxation_limit(plan.u)
    inner = {"time": slice(120, 867)}
    yield (
        "C0 = 10 000, day 120 to 867: highest R_eff",
        "below 1",
        f"{plan.R_eff.sel(inner).max():.5f}",
    )
    yield (
        "C0 = 10 000, day 120 to 867: du/dt over its limit",
        "below 1",
        f"at most {speed.sel(inner).max():.2f}",
    )
    overshoot = plan.R_eff.sel(time=slice(float(plan.suppression_end_day), None)).max()
    yield "C0 = 10 000, just after the lockdown: R_eff", "not stated", f"up to {overshoot:.2f}"
    for beds in (10_000, 30_000):
        plan = plans[beds]
        late = {"time": slice(0.8 * float(plan.plateau_end_day), float(plan.plateau_end_day))}
        highest = plan.R_eff.sel(late).max()
        yield f"C0 = {people(beds)}, late on the plateau: R_eff", "below 1", f"up to {highest:.4f}"


def growth() -> Rows:
    rate, ratios = theory.growth_rate(), theory.growth_ratios()
    yield (
        "Growth rate and doubling time",
        "0.26 per day, 2.67 days",
        f"{rate:.4f} per day, {np.log(2) / rate:.3f} days",
    )
    yield "Growth: critical patients per death", "6.3", f"{ratios.critical / ratios.dead:.2f}"
    cases = ratios.cases / ratios.dead
    yield (
        "Growth: cases per death, and their lag",
        "2370, 29.9 days",
        f"{cases:.0f}, {np.log(cases) / rate:.1f} days",
    )
    fixed = pysweep.calibrate(growth_rate=0.26, icu_per_death=6.3).fixed
    for name, stated in (
        ("infectious_days", "2.35"),
        ("critical_fraction", "0.266"),
        ("critical_days", "7.5"),
    ):
        yield f"Calibrated {name}", stated, f"{fixed[name]:.4g}"
