"""What to do about points without a solution, given their parameters."""

from __future__ import annotations

import numpy as np

from pysweep.paper.horizon import Columns
from pysweep.paper.kernel.points import parameter_columns
from pysweep.statuses import Advice, Status

_USUAL = parameter_columns({})
_USE_AUTO_HORIZON = 'Set horizon_factor = "auto"'


def fitting_advice(status: Status, p: Columns) -> Advice:
    """The advice for some points that all ended with `status`. `p` has a flat array for each."""
    is_horizon_given = ~np.isnan(p["horizon_factor"])
    meaning, remedy = status.meaning, status.remedy
    if status is Status.invalid_combination:
        remedy = " ".join(_contradictions(p)) or remedy
    elif status is Status.beyond_fold:
        remedies = [f"{_USE_AUTO_HORIZON}, as a longer horizon moves the fold up"]
        if not is_horizon_given.any():
            remedies = ["Give a horizon_factor that makes the horizon longer still"]
        if np.isnan(p["P"]).all():
            meaning = "The branch of minimising plans ends before any P keeps the peak at C0."
            if (p["f1_ratio"] == 1).all():
                remedies = ["With f1_ratio = 1 a full ICU costs no lives, so raise that"]
            remedies.append("give P a value, and accept some overflow")
        else:
            remedies.append("lower P")
        remedy = "; or ".join(remedies) + "."
    elif status is Status.horizon_too_short and not is_horizon_given.any():
        meaning = "The plan has to raise contacts above normal to reach its margin of immunity."
        remedy = "Lower epsilon, as the epidemic ends short of that margin by itself."
    elif status is Status.horizon_too_short and _has_stray_capacity(p).any():
        remedy += " " + _blame_capacity(p, int(np.argmax(_has_stray_capacity(p))))
    return Advice(meaning, remedy)


def _contradictions(p: Columns) -> list[str]:
    """A remedy for each rule that a point breaks, with the values of the first that does."""
    found = []
    for i in np.flatnonzero(p["C0"] > p["population"])[:1]:
        found.append(
            _blame_capacity(p, i)
            if _has_stray_capacity(p)[i]
            else f"Keep C0 = {p['C0'][i]:,.0f} at or below population = {p['population'][i]:,.0f}."
        )
    for i in np.flatnonzero(p["f0"] * p["f1_ratio"] > 1)[:1]:
        found.append(
            f"Keep f0 * f1_ratio <= 1, as it is the fatality without a bed: f0 = {p['f0'][i]:g} "
            f"allows f1_ratio up to {1 / p['f0'][i]:.4g}, not {p['f1_ratio'][i]:g}."
        )
    for i in np.flatnonzero(p["initial_exposed_fraction"] >= 1 - 1 / p["R0"])[:1]:
        found.append(
            f"Keep initial_exposed_fraction below 1 - 1/R0 = {1 - 1 / p['R0'][i]:.4g}, "
            "or herd immunity holds from the start."
        )
    for i in np.flatnonzero(p["infectious_days"] <= 0)[:1]:
        found.append(
            f"Keep growth_rate below (R0 - 1) / latent_days = "
            f"{(p['R0'][i] - 1) / p['latent_days'][i]:.4g}, or raise R0."
        )
    return found


def _has_stray_capacity(p: Columns) -> np.ndarray:
    """Where the default C0 stands beside a population far below the one that it is meant for."""
    return (p["C0"] == _USUAL["C0"]) & (10 * p["population"] < _USUAL["population"])


def _blame_capacity(p: Columns, i: int) -> str:
    beds, people, usual = p["C0"][i], p["population"][i], _USUAL["population"]
    return (
        f"C0 is at its default of {beds:,.0f} beds, which is meant for {usual:,.0f} people. Give "
        f"C0 for population = {people:,.0f}: the same share is C0 = {beds * people / usual:.4g}."
    )
