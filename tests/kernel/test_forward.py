from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pysweep
from pysweep import Status
from pysweep.paper.kernel import forward
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.outcomes import OUTCOMES, WORLD_INPUTS
from pysweep.paper.simulation.policies import unpack

UNCONTROLLED = pd.read_csv(Path(__file__).parents[1] / "reference" / "uncontrolled.csv")
COMPARTMENTS = list(forward.CURVES)[2:9]
LOCKDOWN = unpack(pysweep.Schedule([40.37, 61.11, 150], [0.25, 0.6, 1]))[0]


def test_the_uncontrolled_references_hold_on_each_cpu_level(level):
    points = {name: UNCONTROLLED[name].to_numpy() for name in ("R0", "C0", "f0")}
    runs = simulate_points(Control(), points, tolerance=1e-5)
    for name in ("deaths", "peak_critical", "peak_active"):
        np.testing.assert_allclose(runs[name], UNCONTROLLED[name], rtol=1e-5)
    np.testing.assert_allclose(runs["overflow_days"], UNCONTROLLED.overflow_days, atol=0.01)


@pytest.mark.parametrize(
    "schedule",
    [
        None,
        pysweep.Schedule([40.37, 51.11], [0.25, 0.6]),
        pysweep.Schedule([30.3, 55.77], [0.9, 0.4], "linear"),
    ],
    ids=["no measures", "jumps between steps", "a ramp"],
)
def test_the_order_is_four(schedule):
    base = unpack(schedule)[0]
    control = Control(base.knots, base.pieces, horizon=80.0)
    # A wide transition layer, so that these steps resolve it.
    points = {"smoothing": 0.5}
    steps = np.array([0.2, 0.1, 0.05, 0.025])
    deaths = [simulate_points(control, points, tolerance=1, fixed_step=h)["deaths"] for h in steps]
    exact = simulate_points(control, points, tolerance=1, fixed_step=0.002)["deaths"]
    order = np.polyfit(np.log(steps), np.log(np.abs(np.array(deaths) - exact)), 1)[0]
    assert order == pytest.approx(4, abs=0.1)


def test_peaks_and_crossings_are_found_between_long_steps():
    run = simulate_points(Control(horizon=300.0), {}, tolerance=1, fixed_step=0.5)
    reference = UNCONTROLLED.iloc[0]
    # The nodes alone would miss the peak by up to 6e-4, and the crossings by half a day.
    assert run["peak_active"] == pytest.approx(reference.peak_active, rel=1e-5)
    assert run["peak_critical"] == pytest.approx(reference.peak_critical, rel=1e-5)
    assert run["overflow_days"] == pytest.approx(reference.overflow_days, abs=0.002)


def test_an_overflow_shorter_than_a_step_is_counted():
    beds = {"f1_ratio": 1.0}
    beds["C0"] = simulate_points(Control(), beds, tolerance=1e-9)["peak_critical"] / 1.0012
    exact = simulate_points(Control(), beds, tolerance=1e-9)["overflow_days"]
    coarse = simulate_points(Control(horizon=300.0), beds, tolerance=1, fixed_step=1.3)
    assert 0.5 < exact < 1.3
    assert coarse["overflow_days"] == pytest.approx(exact, abs=0.1)


def test_the_population_is_conserved(level):
    points = {"R0": np.array([0.8, 2.7, 15.0])}
    time = np.linspace(0, 400, 333)
    runs = simulate_points(LOCKDOWN, points, tolerance=1e-5, time=time, curves=COMPARTMENTS)
    np.testing.assert_allclose(sum(runs[name] for name in COMPARTMENTS), 83e6, rtol=1e-12)


def test_a_point_has_the_same_bits_among_any_neighbours(level):
    generator = np.random.default_rng(1)
    points = {
        "R0": generator.uniform(0.5, 8, 600),
        "f0": generator.uniform(0.1, 0.55, 600),
        "latent_days": generator.choice([2.6, 1.0, 1e-9, np.nan], 600, p=[0.6, 0.3, 0.05, 0.05]),
        "start_delay_days": generator.uniform(-50, 50, 600),
    }
    options = {"tolerance": 1e-4, "time": [0, 50.5, 90], "curves": ["u", "critical"]}
    together = simulate_points(LOCKDOWN, points, **options)
    assert set(together["status"]) == {0, Status.invalid_combination, Status.not_converged}

    def rerun(chosen):
        return simulate_points(LOCKDOWN, {n: v[chosen] for n, v in points.items()}, **options)

    selections = [generator.permutation(600), *([index] for index in range(0, 600, 50))]
    with ThreadPoolExecutor(2) as threads:
        for chosen, again in zip(selections, threads.map(rerun, selections), strict=True):
            for name, values in together.items():
                np.testing.assert_array_equal(again[name], values[chosen])


def test_a_point_that_runs_out_of_steps_has_nan_until_more_effort(monkeypatch):
    monkeypatch.setattr(forward, "MOST_STEPS", (2_000, 200_000))
    options = {"tolerance": 1e-5, "time": [1.0], "curves": ["exposed"]}
    runs = simulate_points(Control(), {"R0": np.array([1.001, 3])}, **options)
    assert runs["status"].tolist() == [Status.not_converged, Status.converged]
    for name in (*OUTCOMES, "exposed"):
        assert np.isnan(runs[name]).ravel().tolist() == [True, False]
    assert simulate_points(Control(), {"R0": 1.001}, effort=1, **options)["status"] == 0


def test_an_epidemic_returns_from_below_the_smallest_float():
    def return_day(isolation_days):
        control = unpack(pysweep.Schedule([0, isolation_days], [0, 1]))[0]
        time = np.arange(0.0, 8000)
        run = simulate_points(control, {}, tolerance=1e-5, time=time, curves=["critical"])
        assert run["deaths"] == pytest.approx(UNCONTROLLED.deaths[0], rel=1e-5)
        return time[run["critical"].argmax()] - isolation_days

    # The exposed decay as exp(-t / 2.6), to 1e-500 here, and must grow back as far.
    extra_days = 2000 / 2.6 / float(pysweep.theory.growth_rate())
    assert return_day(3000) - return_day(1000) == pytest.approx(extra_days, abs=1)


def allowed(parameter):
    low, high = max(parameter.low, -1e300), min(parameter.high, 1e300)
    return st.floats(low, high, exclude_min=parameter.ends[0] == "(", exclude_max=True)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sets(st.sampled_from(list(WORLD_INPUTS)), min_size=1, max_size=4).flatmap(
        lambda names: st.fixed_dictionaries({n: allowed(WORLD_INPUTS[n]) for n in sorted(names)})
    ),
    st.sampled_from([Control(), LOCKDOWN]),
)
def test_any_allowed_values_end_with_sound_numbers_or_a_status(point, control):
    with pytest.MonkeyPatch.context() as patch, np.errstate(all="ignore"):
        patch.setattr(forward, "MOST_STEPS", (20_000,))
        run = simulate_points(control, point, tolerance=1e-5)
    outcomes = np.array([run[name] for name in OUTCOMES])
    if run["status"] != Status.converged:
        assert np.isnan(outcomes).all()
        return
    people = point.get("population", 83e6) * (1 + 1e-5)
    assert np.isfinite(outcomes).all()
    assert 0 <= run["deaths"] <= people
    assert 0 <= run["peak_critical"] <= run["peak_active"] * (1 + 1e-5)
    assert run["peak_active"] <= people
    assert 0 <= run["overflow_days"] <= run["horizon_days"] * (1 + 1e-9)
