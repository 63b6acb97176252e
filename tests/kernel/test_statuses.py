"""Every way in which a point can end, and that no point harms another."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import pysweep
from pysweep import Status
from pysweep.paper.kernel import optimal
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.parameters import PARAMETERS
from pysweep.paper.results import PHASES, SUMMARIES

CASES = [
    ({"R0": 1.0}, Status.no_epidemic),
    ({"R0": 0.6}, Status.no_epidemic),
    ({"f0": 0.6}, Status.invalid_combination),
    ({"C0": 1e8}, Status.invalid_combination),
    ({"initial_exposed_fraction": 0.9}, Status.invalid_combination),
    ({"growth_rate": 0.9}, Status.invalid_combination),
    ({"P": 5.8e-3}, Status.beyond_fold),
    ({"P": 1.0}, Status.beyond_fold),
    ({"horizon_factor": 3}, Status.beyond_fold),
    ({"f1_ratio": 1}, Status.beyond_fold),
    ({"horizon_factor": 1}, Status.horizon_too_short),
    ({"R0": 1.5, "C0": 2e5}, Status.horizon_too_short),
    ({"C0": 8e6}, Status.horizon_too_short),
]


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize(("point", "status"), CASES)
def test_a_point_without_a_solution_has_its_status_and_nan(point, status):
    results = pysweep.sweep(**point, time=[0, 10], derivatives=["R0"])
    assert results.status == status
    assert all(results[name].isnull().all() for name in results.drop_vars("status"))
    with pytest.raises(pysweep.NoSolutionError, match=status.name) as raised:
        pysweep.solve(**point)
    assert raised.value.status is status


@pytest.mark.parametrize(
    "point",
    [
        {"P": 5.7e-3},
        {"P": 1e-2, "horizon_factor": 30},
        {"R0": 1.5, "C0": 2e5, "horizon_factor": 60},
        {"f1_ratio": 1, "P": 1e-3},
    ],
)
def test_the_remedies_work(point):
    assert pysweep.solve(**point).status == Status.converged


def test_running_out_of_work_is_not_converged(monkeypatch):
    monkeypatch.setattr(optimal, "MAX_NEWTON_ITERATIONS", 10)
    starved = solve_points({})
    assert starved.values["status"] == Status.not_converged
    assert starved.work.iterations_per_point == 10
    assert np.isnan(starved.values["deaths"])
    assert solve_points({}, effort=1).values["status"] == Status.converged


def test_a_mesh_too_small_for_the_tolerance_is_not_converged(monkeypatch):
    monkeypatch.setattr(optimal, "MAX_INTERVALS", 60)
    assert solve_points({}, tolerance=1e-8).values["status"] == Status.not_converged


@pytest.mark.usefixtures("cpu_level")
def test_failures_leave_their_neighbours_alone():
    weights = np.tile([5e-4, 1e-2, 1e-3, 5e-3, 1.0, 1e-5], 6)
    R0 = np.where(np.arange(len(weights)) % 7 == 0, 0.9, 2.7)
    mixed = solve_points({"P": weights, "R0": R0}).values
    for index, (weight, reproduction) in enumerate(zip(weights[:14], R0, strict=False)):
        alone = solve_points({"P": weight, "R0": reproduction}).values
        assert mixed["status"][index] == alone["status"]
        np.testing.assert_allclose(mixed["deaths"][index], alone["deaths"], rtol=1e-5)


@pytest.mark.usefixtures("cpu_level")
def test_the_whole_box_converges():
    ends = {"R0": (1.8, 5), "C0": (3e3, 1e5), "f0": (0.1, 0.5), "epsilon": (1e-3, 0.1)}
    grid = pysweep.sweep(**{name: np.geomspace(*end, 3) for name, end in ends.items()})
    share = xr.DataArray(np.random.default_rng(0).random((4, 300)), dims=("name", "point"))
    sample = pysweep.sweep(
        **{name: a * (b / a) ** x for (name, (a, b)), x in zip(ends.items(), share, strict=True)}
    )
    for results in (grid, sample):
        assert (results.status == Status.converged).all()
        np.testing.assert_allclose(results.peak_critical / results.C0, 1, rtol=1e-5)


def _anything(parameter):
    usual = parameter.default if isinstance(parameter.default, float) else 1e-3
    return st.floats() | st.floats(-3, 3).map(lambda power: usual * 10**power)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(list(PARAMETERS.values())), max_size=5).flatmap(
        lambda chosen: st.fixed_dictionaries({p.name: _anything(p) for p in chosen})
    )
)
def test_no_values_crash_the_kernel_or_pass_for_a_solution(point):
    defaults = {name: np.nan if name == "P" else PARAMETERS[name].default for name in point}
    points = {name: np.array([value, defaults[name]]) for name, value in point.items()}
    values = solve_points({"C0": np.full(2, 3e4), **points}).values
    assert values["deaths"][1] == pytest.approx(424_453.9, rel=1e-5)

    first = {name: value[0] for name, value in values.items()}
    if first["status"] == Status.converged:
        assert all(np.isfinite(first[name]) and first[name] >= 0 for name in SUMMARIES)
        assert first["error_estimate"] <= 1e-5
        assert first["deaths"] <= point.get("population", 83e6)
    else:
        assert first["status"] != Status.pending
        assert all(np.isnan(first[name]) for name in SUMMARIES | PHASES)
