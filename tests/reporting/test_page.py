import base64
import json
import math
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import pysweep
from pysweep.cli import main
from pysweep.paper.model import PAPER
from pysweep.reporting.plans import positions_by_curvature
from pysweep.reporting.sensitivity import sensitivity_of
from pysweep.reporting.thinning import share_out
from pysweep.study.build import build_study


def embedded(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def unpack(packed):
    return np.frombuffer(base64.b64decode(packed["base64"]), packed["dtype"])


def made_up(coordinates, sizes, results=24):
    """Noise, with stored curves, so that nothing is solved."""
    noise = np.random.default_rng(0).random(tuple(sizes.values()))
    curve = ([*sizes, "time"], np.broadcast_to(np.linspace(0, 1, 150), (*noise.shape, 150)))
    variables = {f"result_{number}": (list(sizes), noise + number) for number in range(results)}
    variables |= {
        "u": curve,
        "critical": curve,
        "status": (list(sizes), np.zeros(noise.shape, "i1")),
    }
    return xr.Dataset(variables, {"time": np.arange(150.0), **coordinates})


def test_a_large_grid_is_thinned_to_its_own_points_and_says_how(tmp_path):
    axes = {"R0": np.linspace(4, 2, 500), "C0": np.geomspace(5e3, 1e5, 400)}
    large = made_up(axes, {"R0": 500, "C0": 400})
    large.status[123, 45] = pysweep.Status.not_converged
    path = pysweep.report(large, tmp_path / "large.html")
    page = path.read_text()
    assert path.stat().st_size < 15e6

    shown = embedded(page)["map"]
    kept = {axis["name"]: unpack(axis["values"]) for axis in shown["inputs"]}
    assert list(kept["R0"][[0, -1]]) == [2, 4]
    expected = large.result_3.sel(kept).values.astype("f4").ravel()
    np.testing.assert_array_equal(unpack(shown["results"][3]["values"]), expected)
    assert f"thinned to {len(expected):,} of 200,000 points" in page
    assert f"{len(kept['C0'])} of the 400 values of C0" in page
    # The one failure is located whether or not the map holds it.
    assert f"<td>not_converged</td><td>{axes['R0'][123]:.6g}</td>" in page


def test_a_large_design_is_analysed_in_part_but_never_past_a_failure():
    ranges = {"R0": {"low": 2, "high": 3}, "f0": {"low": 0.2, "high": 0.4}}
    study = build_study(PAPER, {}, sample={"design": "sobol", "size": 16_384, **ranges})
    status = xr.zeros_like(study.inputs.R0, dtype="i1")
    design = xr.Dataset({"deaths": study.inputs.R0, "status": status}, attrs=study.attributes)
    section = sensitivity_of(design).section
    assert "rest on 49,152 of the 98,304 points" in section.paragraphs[1]
    assert section.views[0].figures[0]["data"][0]["x"] == pytest.approx([1], abs=0.01)
    design.status[-1] = pysweep.Status.not_converged
    assert "There are no indices" in sensitivity_of(design).section.paragraphs[0]


def test_long_labels_do_not_swell_the_page(tmp_path):
    labels = [f"{number}{'<ü' * 100}" for number in range(12_000)]
    labelled = made_up({"region": labels, "R0": [2.0, 3, 4, 5]}, {"region": 12_000, "R0": 4})
    assert pysweep.report(labelled, tmp_path / "labelled.html").stat().st_size < 15e6


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 10**6), max_size=17), st.integers(1, 10**5))
def test_thinning_keeps_within_its_allowance_and_uses_it(lengths, allowance):
    kept = share_out(dict(enumerate(lengths)), allowance).values()
    assert all(1 <= count <= length for count, length in zip(kept, lengths, strict=True))
    assert min(math.prod(lengths), allowance, 10_000) / 2 <= math.prod(kept) <= allowance


def test_few_times_keep_a_narrow_dip():
    time = np.linspace(0, 1_000, 20_001)
    curve = 1 - np.exp(-(((time - 50) / 2) ** 2)) + time / 1_000
    kept = positions_by_curvature(time, curve[None], 60)
    assert len(kept) <= 60
    assert np.abs(np.interp(time, time[kept], curve[kept]) - curve).max() < 0.01


def test_the_command_reports_a_stopped_run(tmp_path, capsys):
    output = tmp_path / "run.nc"
    axes = {"R0": np.linspace(0.5, 0.9, 100), "C0": np.linspace(1e4, 2e4, 50)}
    part = pysweep.run(build_study(PAPER, axes), output, shard=(1, 2), workers=1, progress=False)
    assert main(["report", str(output)]) == 0
    assert capsys.readouterr().out == f"{tmp_path / 'run.html'}\n"
    page = (tmp_path / "run.html").read_text()
    assert "This run is unfinished" in page
    assert f"{int((part.status == pysweep.Status.pending).sum()):,} pending" in page


@pytest.mark.parametrize(
    ("results", "output", "message"),
    [
        ("grid.nc", "grid.nc", "is the input itself"),
        ("grid.nc", "link.html", "is the input itself"),
        ("grid.nc", "notes.txt", "so it is not replaced"),
        ("grid.nc", ".", "is a folder"),
        ("grid.nc", "absent/page.html", "there is no folder absent"),
        ("absent.nc", "earlier.html", "there is no sweep"),
        ("notes.txt", "earlier.html", "cannot be read"),
    ],
)
def test_bad_paths_are_refused_and_nothing_is_lost(
    grid, tmp_path, monkeypatch, capsys, results, output, message
):
    monkeypatch.chdir(tmp_path)
    grid.to_netcdf("grid.nc")
    (tmp_path / "link.html").symlink_to("grid.nc")
    (tmp_path / "earlier.html").write_text("earlier")
    (tmp_path / "notes.txt").write_text("notes")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", results, "-o", output]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_other_things_than_results_are_refused(grid, tmp_path):
    for wrong in (
        grid.deaths,
        grid.drop_vars("status"),
        grid.isel(R0=[]),
        grid.where(grid.R0 > 2),
        None,
    ):
        with pytest.raises(pysweep.InputError, match="these"):
            pysweep.report(wrong, tmp_path / "page.html")


@pytest.mark.parametrize(
    "select",
    [
        lambda swept: swept.transpose("time", "wrt", "R0", "region"),
        lambda swept: swept.sel(time=100, wrt="R0").isel(R0=[1]),
        lambda swept: swept[["status"]].assign_coords(region=np.arange(7).astype("M8[D]")),
    ],
)
def test_a_users_rearrangement_keeps_a_plan_for_each_point(regions, tmp_path, select):
    selection = select(regions)
    plans = embedded(pysweep.report(selection, tmp_path / "page.html").read_text())["plans"]
    peaks = np.nanmax(unpack(plans["critical"]).reshape(selection.status.size, -1), axis=1)
    beds = selection.C0.broadcast_like(selection.status).values.ravel()
    np.testing.assert_allclose(peaks, beds, rtol=0.03)


def text_of(results, tmp_path):
    page = pysweep.report(results, tmp_path / "page.html").read_text(encoding="utf-8")
    return page[: page.index('<script type="application/json" id="data">')], embedded(page)["plans"]


def opening_of(results, tmp_path):
    page = text_of(results, tmp_path)[0]
    return page[page.index("<header>") : page.index("</header>")]


def test_the_opening_fits_the_task_and_rounds_its_figures(tmp_path):
    plan, free = opening_of(pysweep.solve(), tmp_path), opening_of(pysweep.simulate(), tmp_path)
    assert "424,000 people die" in plan
    assert "without overfilling" in plan
    assert "may overflow" in opening_of(pysweep.solve(P=1e-4), tmp_path)
    assert "1,040,000 people die" in free
    assert "if nothing is done" in free
    assert "herd immunity" not in free
    assert "not a forecast" in plan
    assert "not a forecast" in free
    safe = pysweep.solve(model="sir", budget=18, within={"beta": (0.45, 0.6)})
    assert "for every beta from 0.45 to 0.6" in opening_of(safe, tmp_path)


@pytest.mark.parametrize("model", [None, "sir"])
def test_simulations_do_not_get_the_curves_of_optimal_plans(model, tmp_path):
    worlds = {"beta": [0.4, 0.6], "u": 0} if model else {"R0": [2.5, 3]}
    page, plans = text_of(pysweep.simulate(model=model, **worlds), tmp_path)
    assert unpack(plans["points"]).size == 0
    assert "Simulate with `time`" in page


def test_a_plan_that_is_solved_again_must_be_the_stored_one(tmp_path):
    swept = pysweep.sweep(model="sir", budget=[10, 15, 20], workers=1, progress=False)
    swept.objective[1] *= 0.99
    assert unpack(text_of(swept, tmp_path)[1]["points"]).tolist() == [0, 2]


def test_an_automatic_horizon_is_called_so(tmp_path):
    page = text_of(pysweep.solve(horizon_factor="auto"), tmp_path)[0]
    assert re.search(r"<td>horizon_factor</td>.*>auto</td>", page)


def test_a_sampled_replay_shows_the_beds_to_plan_for(tmp_path, monkeypatch):
    monkeypatch.setattr("pysweep.reporting.margins._SEARCHED_WORLDS", 60)
    sample = {"design": "random", "size": 8, "R0": {"low": 2.695, "high": 2.705}}
    result = pysweep.replay(pysweep.solve(), policies=["plan"], sample=sample, regret=False)
    beds = pysweep.safety_margin(result, size=60).planning_capacity.item()
    assert f'<td>plan</td><td class="number">{beds:,.0f}</td>' in text_of(result, tmp_path)[0]


@pytest.mark.parametrize("name", ["finished", "design", "replay", "interrupted"])
def test_files_of_the_first_format_give_a_report(name, tmp_path, monkeypatch):
    monkeypatch.setattr("pysweep.reporting.page.margin_section", lambda dataset: None)  # is slow
    stored = Path(__file__).parents[1] / "storage" / "format-1"
    copy = Path(shutil.copytree(stored, tmp_path / "stored"), f"{name}.nc")
    page, plans = text_of(copy, tmp_path)
    assert "What was found" in page
    assert unpack(plans["points"]).size > 0


def test_a_missing_extra_is_named(grid, tmp_path, monkeypatch):
    for name in ("plotly", "plotly.offline"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(pysweep.PysweepError, match=r"pip install plotly"):
        pysweep.report(grid, tmp_path / "page.html")
