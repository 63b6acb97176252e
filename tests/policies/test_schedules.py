import datetime
import io

import numpy as np
import pandas as pd
import pytest

import pysweep
from pysweep import InputError, Schedule
from pysweep.cli import main
from pysweep.reporting.tidy import write_csv
from pysweep.storage.layout import Layout

#: x and y end as the integrals of the controls.
SUMS = {
    "horizon": 10,
    "minimize": "total(u^2 + sum(v^2))",
    "groups": {"age": ["young", "old"]},
    "states": {"x": 0, "y": {"initial": 0, "over": "age"}},
    "controls": {"u": {}, "v": {"over": "age"}},
    "rates": {"x": "u", "y": "v"},
}


def read(tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return pysweep.read_schedule(tmp_path / "table.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        "date,u\n2021-03-01,1\n2021-03-15,0.35\n2021-04-20,0.625\n",
        "\ufeffPlan\n\nDatum;u;Notiz\n01.03.2021;1;\n15.03.2021;0,35;zu\n20.04.2021;0,625;auf\n",
        "Date\tLevel\n4/20/21\t62.5%\n3/15/21\t35%\n3/1/21\t100%\n",
        "date,day,u\n44256,Mon,1\n44270,Mon,.35\n44306,Tue,0.625\n",
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(tmp_path, text):
    schedule = read(tmp_path, text)
    assert schedule.start_date == datetime.date(2021, 3, 1)
    assert schedule.times.tolist() == [0, 14, 50]
    assert [each.tolist() for each in schedule.levels.values()] == [[1, 0.35, 0.625]]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("date,u\n01/02/2021,1\n03/04/2021,0.5\n", "ambiguous"),
        ("date,u\n2021-03-01,1\n2021-02-30,0.5\n", "line 3, column 'date'"),
        ("date,u\n2021-03-01,1\n2021-03-02,\n2021-03-03,1\n", "line 3, column 'u'"),
        ("date,u\n2021-03-01,1\n2021-03-01,0.5\n", "there twice"),
        ("day,doses\n0,1.500\n", "may mean 1500 or 1.5"),
        ("week,u\n1,0.5\n", "date or day"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


def test_the_start_date_moves_day_0_and_leaves_the_dates(tmp_path):
    read(tmp_path, "date,u\n2021-03-01,0.2\n2021-03-05,0.5\n2021-03-15,1\n")
    for start, levels in {"2021-02-27": [1, 0.2, 0.5], "2021-03-10": [0.5, 0.5, 1]}.items():
        run = pysweep.simulate(tmp_path / "table.csv", start_date=start, time=[1, 4, 7])
        np.testing.assert_allclose(run.u, levels)
        assert run.attrs["start_date"] == start


def test_a_model_file_follows_steps_and_lines_by_name():
    levels = {"u": [1, 3, -1], "v": [2, 2, 2], "v[old]": [0, 10, 0]}
    steps = pysweep.simulate(Schedule([0, 2, 6], levels), model=SUMS).isel(time=-1)
    np.testing.assert_allclose([steps.x, *steps.y], [2 + 12 - 4, 20, 40])
    lines = pysweep.simulate(Schedule([0, 4, 4], [1, 3, 0.5], "linear"), model=SUMS, v=0)
    assert lines.x[-1] == pytest.approx(8 + 3)
    for schedule, complaint in [
        (Schedule([0], [1]), "which control"),
        (Schedule([0], {"u": [1]}), r"nothing sets the control v\[young\]"),
        (Schedule([0], {"w": [1]}), "unknown control 'w'"),
        (Schedule([2], {"u": [1], "v": [1]}), "row for day 0"),
    ]:
        with pytest.raises(InputError, match=complaint):
            pysweep.simulate(schedule, model=SUMS)


def test_levels_outside_the_bounds_are_warned_of(caplog):
    pysweep.simulate(Schedule([0], {"u": [0.9]}), model="sir")
    assert "outside its bounds 0 to 0.5" in caplog.text


@pytest.mark.parametrize("model", ["paper", "icu"])
def test_a_written_plan_gives_the_plans_results(model, tmp_path):
    path = tmp_path / "plan.csv"
    arguments = ["--model", model, "--start-date", "2020-02-01", "--schedule", str(path)]
    assert main(["solve", *arguments]) == 0
    assert path.read_text().startswith("date,u\n2020-02-01,")
    plan, run = pysweep.solve(model=model), pysweep.simulate(path, model=model)
    for name in ("deaths", "intervention_cost"):
        assert run[name].item() == pytest.approx(plan[name].item(), rel=2e-3)
    assert run.critical.max() == pytest.approx(30_000, rel=5e-3)
    replayed = pysweep.replay(plan, policies=["plan", path.rename(tmp_path / "mine.csv")], R0=[2.8])
    np.testing.assert_allclose(replayed.deaths[:, 1], replayed.deaths[:, 0], rtol=2e-3)


def test_the_papers_replay_takes_any_policy(caplog):
    plan, table = pysweep.solve(), Schedule([44, 200], [0.4, 1])
    feedback = pysweep.Feedback(plan, "icu", decision_days=14)
    result = pysweep.replay(feedback, policies={"mine": table}, R0=[2.8], regret=False)
    for name, policy in {"icu-feedback": feedback, "mine": table}.items():
        assert result.deaths.sel(policy=name) == pysweep.simulate(policy, R0=[2.8]).deaths
    assert pysweep.replay(table, R0=[2.8]).deaths.item() == result.deaths.sel(policy="mine")
    with pytest.raises(InputError, match="does not hold the policy"):
        pysweep.plot.replay(result)
    with pytest.raises(InputError, match="needs a plan"):
        pysweep.replay(table, policies=["plan"])
    assert not caplog.text
    pysweep.simulate(feedback, population=1e7, C0=3600)
    pysweep.replay(plan, population=[1e7], regret=False)
    assert caplog.text.count("a world has 1e+07 people") == 2


def test_a_start_date_is_no_part_of_a_fingerprint_and_shows_in_plots_and_tables(tmp_path):
    studies = []
    for heading in ("", "start_date = 2020-02-28\n"):
        (tmp_path / "study.toml").write_text(f"{heading}time = [0, 1.5, 2, 400]\n[grid]\nR0 = [3]")
        studies.append(pysweep.load_study(tmp_path / "study.toml"))
    assert len({Layout.of_study(study).fingerprint for study in studies}) == 1
    result, text = pysweep.run(studies[1]), io.StringIO()
    write_csv(result, text, trajectories=True)
    dates = pd.read_csv(io.StringIO(text.getvalue())).date.tolist()
    assert dates == ["2020-02-28", "2020-02-29", "2020-03-01", "2021-04-03"]

    for figure in (
        pysweep.plot.plan(pysweep.solve(start_date="2020-02-28")),
        pysweep.plot.plan(pysweep.solve(model="sir"), start_date="2020-02-28"),
    ):
        axes = figure.axes[-1]
        shown = pd.to_datetime(
            [each.get_text() for each in axes.get_xticklabels()], format="%d %b\n%Y"
        )
        assert len(shown) > 1
        assert (shown - pd.Timestamp("2020-02-28")).days.tolist() == axes.get_xticks().tolist()
    with pytest.raises(InputError, match="year, month and day"):
        pysweep.solve(start_date="03/04/2020")
