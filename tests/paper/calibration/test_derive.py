import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from pysweep import InputError, calibrate


def test_the_papers_inputs_give_its_parameters():
    fixed = calibrate(growth_rate=0.26, icu_per_death=1586 / 253).fixed
    assert round(fixed["infectious_days"], 2) == 2.35
    assert round(fixed["critical_fraction"], 3) == 0.266
    assert round(fixed["critical_days"], 1) == 7.5


def test_an_outbreak_of_the_model_gives_back_its_parameters():
    R0, latent, infectious, ward, icu = 3.1, 3.0, 2.8, 4.0, 9.0
    mild, critical, f0, exposed = 0.9, 0.3, 0.25, 50.0

    def growth_phase(_time, state):
        E, I, H, C, _, _ = state  # noqa: E741
        infections = R0 * I / infectious
        return [
            infections - E / latent,
            E / latent - I / infectious,
            (1 - mild) * I / infectious + (1 - f0) * C / icu - H / ward,
            critical * H / ward - C / icu,
            f0 * C / icu,
            infections,
        ]

    start = [exposed, 0, 0, 0, 0, exposed]
    *_, C, D, cases = solve_ivp(growth_phase, (0, 70), start, t_eval=range(71), rtol=1e-10).y
    reported = pd.Series(
        0.4 * cases, pd.date_range("2020-01-01", periods=71) + pd.Timedelta(days=7)
    )
    fixed = calibrate(
        reported,
        start="2020-03-01",
        stop="2020-03-15",
        day_zero="2020-01-01",
        population=1e10,
        R0=R0,
        latent_days=latent,
        mild_fraction=mild,
        f0=f0,
        infection_fatality_rate=(1 - mild) * critical * f0,
        icu_per_death=C[-1] / D[-1],
        reported_fraction=0.4,
        report_delay_days=7,
    ).fixed
    derived = ("infectious_days", "critical_fraction", "critical_days", "initial_exposed_fraction")
    np.testing.assert_allclose(
        [fixed[name] for name in derived], [infectious, critical, icu, exposed / 1e10], rtol=1e-4
    )


CASES = pd.Series(100 * 1.3 ** np.arange(10), pd.date_range("2020-03-01", periods=10))
FIT = {"cases": CASES, "start": "2020-03-01", "stop": "2020-03-10"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a file"),
        (FIT | {"growth_rate": 0.2}, "either a file"),
        ({"cases": CASES}, "--start and --stop"),
        ({"growth_rate": 0.26, "R0": 1.5}, "--R0 above 1.68"),
        ({"growth_rate": 0.26, "infection_fatality_rate": 0.66}, "write 0.0066"),
        ({"growth_rate": 0.26, "reported_fraction": 67}, "write 0.67"),
        ({"growth_rate": 0.26, "latent": 3}, "Did you mean 'latent_days'"),
        (FIT | {"population": 100}, "Check --population"),
        (FIT | {"column": "cases"}, "applies to a file"),
        (FIT | {"cases": CASES.reset_index(drop=True)}, "dates as its index"),
    ],
)
def test_impossible_inputs_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        calibrate(**options)


def test_a_later_wave_gives_the_parameters_that_it_would_give_alone(caplog):
    alone = calibrate(**FIT)
    later = calibrate(**FIT | {"cases": CASES + 99_000})
    assert (alone.rate_from, later.rate_from) == ("totals", "daily")
    assert later.fixed == pytest.approx(alone.fixed, rel=1e-5)
    assert "from before this wave" in caplog.text
    assert "they carry earlier cases" in later.to_toml()
    assert calibrate(**FIT, rate_from="daily").fixed == pytest.approx(alone.fixed, rel=1e-5)


def test_a_period_that_no_disease_has_is_flagged(caplog):
    insisted = calibrate(**FIT | {"cases": CASES + 99_000}, rate_from="totals")
    assert insisted.fixed["infectious_days"] > 1000
    assert "infectious_days = " in insisted.to_dict()["warnings"][0] in caplog.text
    assert "IMPLAUSIBLE" in insisted.to_toml()
    assert list(calibrate(growth_rate=0.26, icu_per_death=630).doubts) == ["critical_days"]


def test_the_tail_of_a_wave_gives_no_growth_rate():
    with pytest.raises(InputError, match="new cases do not grow"):
        calibrate(**FIT | {"cases": 99_000 - CASES[::-1].set_axis(CASES.index)})
