import numpy as np
import pytest
import tomli_w

import pysweep
from pysweep import InputError, Schedule
from pysweep.cli import main

STUDY = """
model = "ward.toml"
start_date = 2021-03-01
[replay]
policies = ["plan", "re-planning", "strict.csv"]
fit = { beta = 0.05 }
observe = ["S -> I"]
decision_days = 15
dispersion = 50
[grid]
beta = [0.47, 0.53]
start_delay_days = [0, 1]
"""


def test_a_study_runs_and_its_result_is_compared_reported_and_exported(
    ward, tmp_path, monkeypatch, capsys
):
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "ward.toml").write_text(tomli_w.dumps(ward))
    (folder / "strict.csv").write_text("date,u\n2021-02-20,0\n2021-03-11,0.5\n")
    (folder / "study.toml").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    assert main(["run", "study/study.toml", "-o", "out.nc"]) == 0
    assert main(["robustness", "out.nc", "--plot", "out.png"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "peak over the limit, 95th percentile" in printed
    assert "3 days old and noisy, with dispersion 50" in printed
    assert main(["export", "out.nc", "-o", "out.csv"]) == 0
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 4 * 3
    page = pysweep.report("out.nc", "out.html").read_text()
    assert "Where the policy strict overflows" in page
    assert "Run the replay with `time`" in page  # for the table, which the result does not hold
    table = pysweep.compare_policies("out.nc")
    assert table.mean_cost.sel(policy="strict") == pytest.approx(0.25 * 49.5)
    with pytest.raises(InputError, match="`within` gives a plan with a margin"):
        pysweep.safety_margin("out.nc")

    (folder / "strict.csv").write_text("date,u\n2021-02-20,0\n2021-03-11,0.6\n")
    with pytest.raises(InputError, match="own_policies"):
        pysweep.run("study/study.toml", "out.nc")


def test_a_replay_gives_what_simulate_gives(ward_plan, tmp_path):
    table = Schedule([0, 10], {"u": [0, 0.4]})
    worlds = {"beta": [0.5, 0.6], "start_delay_days": [0, 2.5], "time": range(61)}
    result = pysweep.replay(ward_plan, policies=["plan", table], **worlds)
    for name, policy in {"plan": ward_plan, "schedule": table}.items():
        run = pysweep.simulate(policy, model=pysweep.catalog.model_of(ward_plan), **worlds)
        replayed = result.sel(policy=name)
        np.testing.assert_array_equal(replayed.I, run.I)
        np.testing.assert_allclose(replayed.peak_load, run.I.max("time") / 5e4, rtol=5e-3)
    late = result.u.sel(policy="schedule", beta=0.5, start_delay_days=2.5)
    np.testing.assert_allclose(late, 0.4 * (result.time >= 12.5))
    assert abs(result.regret.sel(policy="plan", beta=0.5, start_delay_days=0)) < 1e-3
    assert "stored in the file" in pysweep.report(result, tmp_path / "out.html").read_text()


def test_a_model_without_limits_is_compared_by_its_results(ward, tmp_path):
    model = {key: table for key, table in ward.items() if key != "constraints"}
    result = pysweep.replay(Schedule([0], [0.5]), model=model, beta=[0.4, 0.5], regret=False)
    assert pysweep.compare_policies(result).mean_cost.item() == pytest.approx(15)
    assert "objective, mean" in pysweep.report(result, tmp_path / "out.html").read_text()


def test_a_world_without_a_run_gets_a_status(ward):
    model = ward | {"horizon": "100 * beta"}
    result = pysweep.replay(Schedule([0], [0.5]), model=model, beta=[-1, 0.5])
    assert result.status.values.tolist() == [pysweep.Status.invalid_combination, 0]


def test_failed_worlds_get_a_remedy_that_suits_a_model_file():
    model = {"extends": "sir", "parameters": {"I0": {"max": "I_max"}}}
    result = pysweep.replay(pysweep.solve(model=model), I0=[0.01, 0.2], regret=False)
    with pytest.raises(pysweep.InputError, match="invalid_combination: Give one such world"):
        pysweep.compare_policies(result)
    with pytest.raises(pysweep.NoSolutionError, match="I0"):
        pysweep.simulate(model=model, u=0, I0=0.2)
