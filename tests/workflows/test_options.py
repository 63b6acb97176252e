"""The public calls spell their options alike."""

import pytest
import xarray as xr

import pysweep
from pysweep import InputError


@pytest.fixture(scope="module")
def plan():
    return pysweep.solve()


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text("[grid]\nR0 = [2.6, 2.8]\n[fixed]\ngrowth_rate = 0.25\n")
    return path


@pytest.fixture(params=["sweep", "run", "replay"])
def call(request, plan, study):
    return {
        "sweep": lambda **options: pysweep.sweep(R0=[2.6, 2.8], **options),
        "run": lambda **options: pysweep.run(study, **options),
        "replay": lambda **options: pysweep.replay(plan, R0=[2.6, 2.8], **options),
    }[request.param]


def test_each_call_runs_in_shards(call, tmp_path):
    output = tmp_path / "out.nc"
    call(output=output, shard=(1, 1), max_time="5m", compress=False).close()
    assert not output.exists()
    with call(output=output, progress=False) as result:
        assert (result.encoding["solved_points"], int(result.status.max())) == (0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 1, "scheduler": "scheduler.json"}, "each say where to run"),
        ({"workers": 1, "cluster": {}}, "each say where to run"),
        ({"worker": 1}, "unknown option 'worker'. Did you mean 'workers'"),
        ({"parameters": [1]}, "Give a dictionary"),
        ({"parameters": {"c0": 1}}, "Did you mean 'C0'"),
    ],
)
def test_each_call_checks_its_options(call, options, message):
    with pytest.raises(InputError, match=message):
        call(**options)


def test_each_call_takes_parameters_as_a_dictionary(call):
    assert call(parameters={"C0": [2e4, 4e4]}).status.sizes == {"R0": 2, "C0": 2}


@pytest.mark.parametrize("function", [pysweep.solve, pysweep.simulate])
def test_a_dictionary_equals_keywords(function):
    xr.testing.assert_identical(function(parameters={"R0": 3}, C0=2e4), function(R0=3, C0=2e4))
    with pytest.raises(InputError, match="Keep one"):
        function(parameters={"R0": 3}, R0=3)


def test_parameters_replace_those_of_a_study_file_in_its_record_too(study):
    result = pysweep.run(study, parameters={"R0": 3, "infectious_days": 2})
    assert (result.R0, result.infectious_days, "growth_rate" in result) == (3, 2, False)
    study.write_text(result.study)
    xr.testing.assert_equal(pysweep.run(study), result)
    with pytest.raises(InputError, match="already loaded"):
        pysweep.run(pysweep.load_study(study), parameters={"R0": 2})


def test_costates_are_asked_for_alike(study):
    name, time = "costate_infectious", [50, 100]
    study.write_text(f"[output]\ntime = {time}\ncostates = true\n")
    expected = pysweep.solve(time=time, costates=True)[name]
    for result in (
        pysweep.solve(time=time, variables=[name]),
        pysweep.sweep(time=time, variables=[name]),
        pysweep.sweep(time=time, costates=True),
        pysweep.run(study),
    ):
        xr.testing.assert_allclose(result[name], expected, rtol=1e-5)
    with pytest.raises(InputError, match="need time"):
        pysweep.sweep(costates=True)


def test_only_known_models_are_named(study):
    assert pysweep.solve(model="paper").deaths == pysweep.solve().deaths
    study.write_text('model = "papier"\n')
    with pytest.raises(InputError, match=r"line 1: 'papier' is neither a shipped model"):
        pysweep.load_study(study)
