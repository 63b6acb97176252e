"""Figures of the model itself, which need no solution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pysweep.drawing import style
from pysweep.paper import theory
from pysweep.paper.figures.curves import CONTACTS_LABEL, SUSCEPTIBLE_LABEL
from pysweep.paper.figures.flow import draw_flow
from pysweep.paper.parameters import INPUTS
from pysweep.study.checks import check_axis, check_names, check_number

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure


@style.styled
def model(**parameters: Any) -> Figure:
    """Draw the compartments with the flows between them, and the fatality against ICU load."""
    parameters = _with_default(parameters, "smoothing")
    figure, (flow, fatality) = style.figure(1, 2, size=(11, 3.9), width_ratios=(1.7, 1))
    draw_flow(flow)
    flow.set_title("(a) Compartments, and flows per person and day")

    inset = fatality.inset_axes((0.62, 0.09, 0.35, 0.3))
    width = 4 * parameters["smoothing"]
    for axes, load in (
        (fatality, np.linspace(0, 8, 801)),
        (inset, 1 + min(width, 1) * np.linspace(-1, 1)),
    ):
        axes.plot(load, theory.fatality_rate(load, **parameters), label="smooth, as solved")
        sharp = theory.fatality_rate(load, smooth=False, **parameters)
        axes.plot(load, sharp, "--", label="sharp")
        axes.margins(x=0)
    with_bed, without_bed = theory.fatality_rate([0, np.inf], smooth=False, **parameters)
    for level, name in ((with_bed, "$f_0$, with a bed"), (without_bed, "$f_1$, without a bed")):
        fatality.axhline(level, zorder=1, **style.GUIDE)
        fatality.annotate(name, (8, level), (0, 3), textcoords="offset points", ha="right")
    inset.tick_params(labelsize=7.5)
    fatality.set(
        title="(b) Fatality of critical patients",
        xlabel="ICU load $C/C_0$ (patients per bed)",
        ylabel="share who die, $f$",
        ylim=(0, 1.12 * without_bed),
    )
    fatality.legend(loc="lower left")
    return figure


@style.styled
def costs(epsilon: Sequence[float] = (0.01, 0.03, 0.1)) -> Figure:
    """Draw the daily cost of fewer contacts, and the final state's cost for each `epsilon`."""
    margins = check_axis(INPUTS["epsilon"], epsilon)
    figure, (daily, final) = style.figure(1, 2, size=(8.6, 3.5))
    u = np.linspace(0, 2, 401)
    daily.plot(u, theory.contact_cost(u))
    daily.set(
        title="(a) Cost of measures",
        xlabel=CONTACTS_LABEL,
        ylabel="cost per day (days of total isolation)",
        xlim=(0, 2),
        ylim=(0, 1.05),
    )

    reach = min(1.0, 3 * margins.max())
    for margin, colour in zip(margins, style.ordered_colours(len(margins)), strict=True):
        ratio = 1 - margin * np.linspace(0, 4, 401)
        cost = theory.immunity_cost(ratio, R0=1, epsilon=margin)
        final.plot(ratio, cost, color=colour, label=rf"$\varepsilon$ = {margin:g}")
    final.axvspan(1, 1 + reach / 3, color=style.SHADE)
    final.text(1 + reach / 6, 0.75, "unstable:\na second\nwave", ha="center", va="center")
    final.set(
        title="(b) Cost of the final state",
        xlabel="$X = R_0\\,S(T)/N(T)$ (1 = herd immunity)",
        ylabel="cost (days of total isolation)",
        xlim=(1 - reach, 1 + reach / 3),
        ylim=(0, 1.5),
    )
    final.legend(loc="upper left", bbox_to_anchor=(0.12, 1))
    return figure


@style.styled
def stability(**parameters: Any) -> Figure:
    """Map the leading eigenvalue of the disease-free state over R0 and the susceptible share."""
    parameters = _with_default(parameters, "R0")
    own_R0 = parameters.pop("R0")
    R0 = np.linspace(0.02, max(5.0, 1.5 * own_R0), 250)
    fraction = np.linspace(0, 1, 201)
    rate = theory.disease_free_eigenvalues(fraction[:, None], R0=R0, **parameters).leading

    figure, axes = style.figure(size=(6.2, 4.2))
    reach = np.abs(rate).max()
    shades = axes.contourf(R0, 100 * fraction, rate, 20, cmap="RdBu_r", vmin=-reach, vmax=reach)
    figure.colorbar(shades, label="leading eigenvalue (per day)")
    above_one = np.linspace(1, R0[-1], 200)
    axes.plot(above_one, 100 / above_one, color="black")
    axes.plot(own_R0, 100 / own_R0, "o", color="black", markerfacecolor="white")
    axes.annotate(
        f"$R_0$ = {own_R0:g}: {100 / own_R0:.0f}%",
        (own_R0, 100 / own_R0),
        (7, 5),
        textcoords="offset points",
    )
    card = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "boxstyle": "round"}
    for x, y, words in ((0.22, 0.2, "stable:\nherd immunity"), (0.7, 0.75, "unstable:\noutbreak")):
        axes.text(x, y, words, transform=axes.transAxes, ha="center", va="center", bbox=card)
    axes.set(
        title="Stability without cases; the line is $S/N = 1/R_0$",
        xlabel="basic reproduction number $R_0$",
        ylabel=SUSCEPTIBLE_LABEL,
        xlim=(0, R0[-1]),
        ylim=(0, 100),
    )
    return figure


def _with_default(parameters: dict[str, Any], needed: str) -> dict[str, Any]:
    """Check that each parameter is one number, and add the default of `needed`."""
    check_names(parameters, INPUTS)
    given = {needed: INPUTS[needed].default, **parameters}
    return {name: check_number(INPUTS[name], value) for name, value in given.items()}
