"""The commands on model files."""

import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pysweep
from pysweep.cli import main
from pysweep.models.reading import shipped_models


def test_model_lists_prints_and_checks(steering, capsys):
    assert main(["model"]) == main(["model", "paper"]) == main(["model", steering]) == 0
    printed = capsys.readouterr().out
    for part in (*shipped_models(), "C0", "size * shape", "at most 4 * T", "dx/dt = u", "Goal"):
        assert part in printed
    assert main(["model", "icv"]) == 2
    assert "Did you mean 'icu'?" in capsys.readouterr().err


def test_solve_takes_flags_and_vectors_and_says_how_it_read_a_comma(steering, capsys):
    words = ["--T", "2,5", "--model", steering, "shape=[3,4]", "--json", "--size=-1", "--size"]
    assert main(["solve", *words]) == 2
    capsys.readouterr()
    assert main(["solve", *words[:-2], "--tol", "1e-5", "--size=2"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["effort[Zürich]"] == pytest.approx(8**2 / 2.5, rel=1e-5)
    assert "T=2,5 as the one number 2.5" in printed.err


@pytest.mark.parametrize("name", shipped_models())
def test_the_starter_of_a_shipped_model_loads_with_every_line_in_use(name, tmp_path):
    path = tmp_path / "study.toml"
    assert main(["init", str(path), "--model", name]) == 0
    starter = pysweep.load_study(path)
    path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", starter.text))
    assert starter.size > 1
    assert pysweep.load_study(path).inputs.equals(starter.inputs)


def test_from_init_to_a_table_without_the_model_file(steering, capsys):
    Path("sub").mkdir()
    assert main(["init", steering, "--model", steering, "--overwrite"]) == 2
    assert main(["init", "sub", "--model", steering]) == 0
    study = Path("sub/study.toml")
    study.write_text(study.read_text().replace("# time", "time"))
    assert main(["run", str(study), "--dry-run"]) == main(["run", str(study)]) == 0
    Path(steering).unlink()
    assert main(["status", "study.nc"]) == main(["sensitivity", "study.nc"]) == 0
    assert "objective" in capsys.readouterr().out

    assert main(["export", "study.nc", "-o", "points.csv", "--fixed"]) == 0
    table = pd.read_csv("points.csv")
    exact = (table["size"] * table["shape[Zürich]"]) ** 2 / table["T"]
    np.testing.assert_allclose(table["effort[Zürich]"], exact, rtol=1e-3)
    np.testing.assert_allclose(table.final_status, 7, rtol=1e-3)
    assert main(["export", "study.nc", "-o", "curves.csv", "--variables", "x"]) == 0
    curves = pd.read_csv("curves.csv")
    exact = curves["size"] * (1 - curves.time / 2)
    np.testing.assert_allclose(curves["x[coast]"], exact, atol=1e-3)


def test_export_keeps_to_its_format_and_off_its_input(steering, capsys):
    pysweep.sweep(model=steering, output="out.nc").close()
    assert main(["export", "out.nc", "-o", "table.XLSX"]) == 2
    assert "ends in .csv" in capsys.readouterr().err
    for command, name in (("export", "out.csv"), ("report", "out.html")):
        Path(name).hardlink_to("out.nc")
        assert main([command, name, "-o", name]) == 2
        assert "is the input" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "written"), [("model", rb"Z\xfcrich"), ("export", "Zürich")])
def test_an_output_stream_need_not_be_utf8(steering, monkeypatch, command, written):
    pysweep.sweep(model=steering, output="out.nc").close()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(stream := io.BytesIO(), "ascii"))
    assert main([command, steering if command == "model" else "out.nc"]) == 0
    assert (written if command == "model" else written.encode()) in stream.getvalue()


def test_the_figure_has_controls_with_bounds_limits_and_groups(steering, plan):
    def lines(result):
        figure = pysweep.plot.plan(result)
        pysweep.plot.save(figure, "plan.png", dpi=30)
        return [[(x.get_label(), x.get_ydata()[0]) for x in axes.lines] for axes in figure.axes]

    controls, room, states = lines(pysweep.simulate(model=steering, u=[-1, 0], reach=3, size=2))
    assert controls == [("u[coast]", -1), ("u[Zürich]", 0), ("bounds", -3), ("bounds", 3)]
    assert room == [("room", 6), ("room", 100)]
    assert states == [("x[coast]", 2), ("x[Zürich]", 4)]
    assert lines(plan[["I"]]) == [[("I", 0.01), ("ceiling", 0.145)]]
    with pytest.raises(pysweep.InputError, match=r"isel\(T=0\)"):
        pysweep.plot.plan(pysweep.sweep(model=steering, T=[1, 2], time=[0, 1]))


def test_the_readmes_model_solves(tmp_path):
    readme = (Path(__file__).parents[3] / "README.md").read_text()
    (tmp_path / "budget.toml").write_text(re.search(r"```toml\n((?s:.*?))```", readme)[1])
    plan = pysweep.solve(model=tmp_path / "budget.toml")
    assert plan.objective == pytest.approx(0.5949026, rel=1e-4)
