"""Plan for R0 anywhere from 2.5 to 2.9, and check the plan with SciPy, as docs/uncertainty.md does.

example:
  python studies/uncertain_icu.py docs/figures/uncertainty.png
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import pysweep

PERIOD, DAYS = 14, 1120
MODEL = {"extends": "icu", "controls": {"u": {"every": PERIOD}}, "parameters": {"days": DAYS}}
TODAY = {
    "exposed_now": 8000,
    "infectious_now": 5000,
    "hospitalized_now": 600,
    "critical_now": 300,
    "recovered_now": 15000,
}
R0 = np.linspace(2.5, 2.9, 401)


def follow(plan):
    """At each R0: the ICU peak, and the reproduction number without measures at the end."""
    given = {name: value.item() for name, value in plan.coords.items() if not value.ndim}
    population, mild, severe = (
        given[name] for name in ("population", "mild_fraction", "critical_fraction")
    )

    def rates(_, states, u):
        susceptible, exposed, infectious, hospitalized, critical, dead = states.reshape(6, -1)
        onsets = exposed / given["latent_days"]
        removals = infectious / given["infectious_days"]
        ward_exits = hospitalized / given["hospital_days"]
        icu_exits = critical / given["critical_days"]
        infections = R0 * u * removals * susceptible / (population - dead)
        admissions = (1 - mild) * removals + (1 - given["f0"]) * icu_exits
        changes = [-infections, infections - onsets, onsets - removals, admissions - ward_exits]
        return np.concatenate([*changes, severe * ward_exits - icu_exits, given["f0"] * icu_exits])

    start = [population - sum(TODAY.values()), *list(TODAY.values())[:4], 0]
    states, peaks = np.repeat(start, R0.size), np.zeros(R0.size)
    times = np.linspace(0, PERIOD, 10 * PERIOD + 1)
    for u in plan.u.sel(time=range(0, DAYS, PERIOD)).values:
        run = solve_ivp(rates, (0, PERIOD), states, t_eval=times, args=(u,), rtol=1e-9, atol=1e-9)
        states, peaks = run.y[:, -1], np.maximum(peaks, run.y.reshape(6, R0.size, -1)[4].max(1))
    susceptible, *_, dead = states.reshape(6, -1)
    return peaks, R0 * susceptible / (population - dead)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("figure", help="the image to write")
    path = parser.parse_args().figure
    safe = pysweep.solve(model=MODEL, within={"R0": (2.5, 2.9)}, verbose=True, **TODAY)
    plans = {"for R0 = 2.7": pysweep.solve(model=MODEL, **TODAY), "for R0 within 2.5 to 2.9": safe}

    figure = Figure((7.6, 2.8), layout="constrained")
    contacts, load = figure.subplots(1, 2)
    for (label, plan), colour in zip(plans.items(), ("#D55E00", "#0072B2"), strict=True):
        peaks, final_reproduction = follow(plan)
        print(
            f"{label}: cost {plan.objective:.2f}, highest ICU peak {peaks.max():.0f}, "
            f"highest final reproduction number {final_reproduction.max():.4f}"
        )
        contacts.plot(plan.time, plan.u, drawstyle="steps-post", color=colour)
        load.plot(R0, peaks, color=colour, label=f"plan {label}")
    print("R0 in the worlds that bind:", safe.binding_R0.values.round(3))
    load.plot(
        safe.binding_R0, np.interp(safe.binding_R0, R0, peaks), "k|", label="worlds that bind"
    )
    contacts.set(xlabel="time (days)", ylabel="contacts u")
    load.set(xlabel="true R0", ylabel="ICU peak", ylim=(0, None))
    load.legend(frameon=False, loc="lower left", fontsize="small")
    pysweep.plot.save(figure, path, dpi=100)


if __name__ == "__main__":
    main()
