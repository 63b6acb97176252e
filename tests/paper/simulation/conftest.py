import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import xlogy

import pysweep
from pysweep.paper.parameters import PARAMETERS


@pytest.fixture(scope="session")
def plan():
    return pysweep.solve()


class Oracle:
    """The paper's equations in people, written afresh and integrated by SciPy."""

    def __init__(self, **parameters):
        self.p = {name: parameter.default for name, parameter in PARAMETERS.items()} | parameters
        first = self.p["initial_exposed_fraction"] * self.p["population"]
        self.state = np.array([self.p["population"] - first, first, 0, 0, 0, 0, 0, 0])
        self.day = 0.0
        self.peak_critical = self.overflow_days = 0.0
        self.peak_active = first

    def rates(self, t, x, level):
        p = self.p
        susceptible, exposed, infectious, hospitalized, critical = x[:5]
        share = susceptible / x[:6].sum()
        u = level(t, share)
        load, width = critical / p["C0"], p["smoothing"]
        bend = width * np.logaddexp(0, (load - 1) / width) / (load + 1.1 * width)
        fatality = p["f0"] * (1 + (p["f1_ratio"] - 1) * bend)
        onsets, removals = exposed / p["latent_days"], infectious / p["infectious_days"]
        ward, icu = hospitalized / p["hospital_days"], critical / p["critical_days"]
        infections = p["R0"] * u * share * removals
        return np.array(
            [
                -infections,
                infections - onsets,
                onsets - removals,
                (1 - p["mild_fraction"]) * removals + (1 - fatality) * icu - ward,
                p["critical_fraction"] * ward - icu,
                p["mild_fraction"] * removals + (1 - p["critical_fraction"]) * ward,
                fatality * icu,
                xlogy(u, u) - u + 1,
            ]
        )

    def run_to(self, day, level=lambda t, share: 1.0):
        """Go on to `day` under the smooth `level(day, susceptible share)`."""
        events = [
            lambda t, x, level: self.rates(t, x, level)[4],
            lambda t, x, level: self.rates(t, x, level)[1:5].sum(),
            lambda t, x, level: x[4] - self.p["C0"],
        ]
        solved = solve_ivp(
            self.rates,
            (self.day, day),
            self.state,
            "DOP853",
            events=events,
            args=(level,),
            rtol=1e-10,
            atol=[1e-9, 1e-30, 1e-30, 1e-12, 1e-12, 1e-9, 1e-12, 1e-12],
            first_step=1e-4,
        )
        states = np.vstack([solved.y.T, *(x.reshape(-1, 8) for x in solved.y_events)])
        self.peak_critical = max(self.peak_critical, states[:, 4].max())
        self.peak_active = max(self.peak_active, states[:, 1:5].sum(axis=1).max())
        spans = [b - a for a, b in itertools.pairwise([self.day, *solved.t_events[2], day])]
        self.overflow_days += sum(spans[int(self.state[4] <= self.p["C0"]) :: 2])
        self.day, self.state = day, solved.y[:, -1]
        return self

    def check(self, run, accuracy=1e-5):
        assert float(run.deaths) == pytest.approx(self.state[6], rel=accuracy)
        assert float(run.intervention_cost) == pytest.approx(self.state[7], rel=accuracy)
        assert float(run.peak_critical) == pytest.approx(self.peak_critical, rel=accuracy)
        assert float(run.peak_active) == pytest.approx(self.peak_active, rel=accuracy)
        assert float(run.overflow_days) == pytest.approx(self.overflow_days, abs=0.01)


@pytest.fixture(scope="session")
def oracle():
    return Oracle
