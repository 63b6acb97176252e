"""The state today, against outbreaks that SciPy simulates with the equations of the model `icu`."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from pysweep import InputError, calibrate
from pysweep.cli import main
from pysweep.models.reading import read_problem

NAMES = ["exposed_now", "infectious_now", "hospitalized_now", "critical_now", "recovered_now"]
ASSUMED = {"population": 83e6, "reported_fraction": 0.4, "report_delay_days": 6}
GROWTH, DECLINE = 40, 75


def outbreak(last_day):
    """Measures start on day 42. Gives the published table and the true state on the last day."""

    def rates(day, state):
        S, E, I, H, C, _, D = state  # noqa: E741
        infections = 2.7 / 2.35 * (1 if day < 42 else 0.28) * S * I / (83e6 - D)
        return [
            -infections,
            infections - E / 2.6,
            E / 2.6 - I / 2.35,
            0.08 * I / 2.35 + 0.69 * C / 7.5 - H / 4,
            0.266 * H / 4 - C / 7.5,
            0.92 * I / 2.35 + 0.734 * H / 4,
            0.31 * C / 7.5,
        ]

    start, days = [83e6 - 5, 5, 0, 0, 0, 0, 0], np.arange(last_day + 1)
    course = solve_ivp(rates, (0, last_day), start, t_eval=days, rtol=1e-10, atol=1e-8)
    S, E, I, H, C, R, D = course.y  # noqa: E741
    table = pd.DataFrame(
        {"total": pd.Series(0.4 * (83e6 - S)).shift(6, fill_value=0), "ward": H, "icu": C}
    )
    table = table.assign(new=table.total.diff().fillna(0), both=H + C)
    table.index = pd.date_range("2020-02-01", periods=len(days), name="date")
    return table, [E[-1], I[-1], H[-1], C[-1], R[-1] + D[-1]]


def state(cases, **options):
    fixed = calibrate(cases, model="icu", **ASSUMED | options).fixed
    return [fixed[name] for name in NAMES]


@pytest.mark.parametrize("last_day", [GROWTH, DECLINE])
def test_the_state_comes_back_from_daily_and_from_weekly_totals(last_day):
    table, truth = outbreak(last_day)
    np.testing.assert_allclose(state(table.total), truth, rtol=0.01)
    np.testing.assert_allclose(state(table.new, daily=True), truth, rtol=0.01)
    np.testing.assert_allclose(state(table.total[::-7]), truth, rtol=0.1)


@pytest.mark.parametrize("last_day", [GROWTH, DECLINE])
def test_noisy_counts_give_it_within_a_fifth(last_day):
    table, truth = outbreak(last_day)
    random = np.random.default_rng(0)
    noisy = table.new * 0 + random.poisson(table.new * random.gamma(100, 0.01, len(table)))
    np.testing.assert_allclose(state(noisy, daily=True), truth, rtol=0.2)


def test_a_file_that_starts_late_is_continued_backwards():
    table, truth = outbreak(GROWTH)
    np.testing.assert_allclose(state(table.total[-10:]), truth, rtol=0.02)
    np.testing.assert_allclose(state(table.new[-10:], daily=True), truth, rtol=0.02)


def test_an_earlier_day_ignores_the_counts_after_it():
    later, (table, truth) = outbreak(DECLINE)[0], outbreak(GROWTH)
    np.testing.assert_allclose(state(later.total, today=table.index[-1]), truth, rtol=0.01)


def test_a_window_of_decline_derives_no_period(caplog):
    table, truth = outbreak(DECLINE)
    window = {"start": table.index[-14], "stop": table.index[-1]}
    np.testing.assert_allclose(state(table.total, **window), truth, rtol=0.01)
    assert "no period is derived" in caplog.text


def test_counted_patients_replace_the_estimate(tmp_path, caplog):
    table, truth = outbreak(DECLINE)
    table.iloc[-3:, table.columns.get_loc("icu")] = np.nan
    table.to_csv(path := tmp_path / "counts.csv")
    options = {"column": "total", "icu_column": "icu", "reported_fraction": 0.1}
    for ward in (
        {"hospital_column": "ward"},
        {"hospital_column": "both", "hospital_includes_icu": True},
    ):
        np.testing.assert_allclose(state(path, **options, **ward)[2:4], truth[2:4], rtol=0.01)
    assert "critical_now is counted as" in caplog.text
    assert state(table.total, hospitalized_now="900", critical_now=0)[2:4] == [900, 0]


def test_the_command_prints_a_study_of_the_icu_model(tmp_path, capsys):
    table, truth = outbreak(DECLINE)
    table.to_csv(path := tmp_path / "counts.csv")
    command = ["calibrate", str(path), "--column", "total", "--model", "icu"]
    command += ["--start", "2020-02-25", "--stop", "2020-03-12"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in ASSUMED.items()]
    assert main(command) == 0
    printed = capsys.readouterr().out
    study = tomllib.loads(printed)
    assert study["model"] == "icu"
    assert study["fixed"].keys() <= read_problem("icu").parameters.keys()
    assert study["fixed"]["infectious_days"] == pytest.approx(2.35, rel=0.01)
    np.testing.assert_allclose([study["fixed"][name] for name in NAMES], truth, rtol=0.01)
    assert "that of 2020-04-16" in printed
    assert "40% of infections are reported, 6 days late" in printed
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["day_zero"] == "2020-04-16"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": 1e5}, "Check --population"),
        ({"today": "2021-01-01"}, "earlier --today"),
        ({"today": "2019-01-01"}, "too few of the last reports"),
        ({"model": "sir"}, "paper and icu"),
        ({"model": None, "critical_now": 3}, "needs --model icu"),
        ({"icu_column": "icu"}, "--critical-now"),
        ({"hospitalized_now": 1, "critical_now": 2, "hospital_includes_icu": True}, "as -1"),
    ],
)
def test_impossible_states_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        calibrate(outbreak(DECLINE)[0].total, **{"model": "icu"} | options)
