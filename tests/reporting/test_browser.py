"""The report in real Chromium, used through its controls."""

import numpy as np
import pytest
import xarray as xr

import pysweep

SINGLE_PRECISION = 1e-6


def traces(page, figure):
    return page.evaluate("selector => document.querySelector(selector).data", figure)


def cells(page):
    return np.array(traces(page, "#map")[0]["z"], dtype=float)


def listed_values(page):
    return dict(row.split("\t") for row in page.locator("#values tr").all_inner_texts())


def click_map(page, x, y):
    """Clicks with the mouse where the map has these values."""
    page.locator("#map").scroll_into_view_if_needed()
    left, top = page.evaluate(
        """([x, y]) => {
            const map = document.getElementById("map"), box = map.getBoundingClientRect();
            const {xaxis, yaxis} = map._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(left, top)
    page.wait_for_selector("#map .hovertext")
    page.mouse.click(left, top)


def test_any_result_is_mapped_over_any_two_axes(open_report, grid):
    page = open_report(grid)
    ordered = grid.sortby("R0")
    assert page.inner_text("#summary") == "24 points: 18 converged, 6 no_epidemic."
    assert "nothing was thinned" in page.inner_text("#thinning")

    page.get_by_role("slider", name="f0").press("Home")
    assert page.inner_text("#slice") == "At f0 = 0.2."
    np.testing.assert_allclose(cells(page), ordered.deaths.sel(f0=0.2).T, rtol=SINGLE_PRECISION)

    page.select_option("#result", label="intervention_cost")
    page.select_option("#y", label="f0")
    page.get_by_role("slider", name="C0").press("End")
    expected = ordered.intervention_cost.sel(C0=8e4)
    np.testing.assert_allclose(cells(page), expected.T, rtol=SINGLE_PRECISION)

    page.select_option("#x", label="f0")  # swaps the axes
    page.check("#logarithmic")
    np.testing.assert_allclose(cells(page), np.log10(expected), rtol=SINGLE_PRECISION)

    page.select_option("#y", label="(the result)")
    page.get_by_role("slider", name="R0").press("End")
    curve = traces(page, "#map")[0]
    np.testing.assert_allclose(curve["y"], expected.sel(R0=3), rtol=SINGLE_PRECISION)

    page.select_option("#result", label="status")
    assert page.locator("#map .legendtext").all_text_contents() == ["converged"]


def test_a_click_shows_the_plan_of_that_point(open_report, grid):
    page = open_report(grid)
    click_map(page, 3.0, 1e4)
    page.get_by_role("slider", name="f0").press("End")
    assert page.inner_text("#plan-point") == "R0 = 3, C0 = 10,000, f0 = 0.4"
    deaths = float(listed_values(page)["deaths"].replace(",", ""))
    assert deaths == pytest.approx(grid.deaths.sel(R0=3, C0=1e4, f0=0.4), abs=1)

    # The few times that the page keeps must draw the whole plan, not only touch it.
    u, critical, threshold, capacity = traces(page, "#plan")
    plan = pysweep.solve(R0=3, C0=1e4, f0=0.4).sel(time=slice(0, u["x"][-1]))
    assert plan.time[-1] > plan.plateau_end_day
    np.testing.assert_allclose(np.interp(plan.time, u["x"], u["y"]), plan.u, atol=0.01)
    np.testing.assert_allclose(np.interp(plan.time, u["x"], critical["y"]), plan.critical, atol=100)
    assert (threshold["y"][0], capacity["y"][0]) == pytest.approx((1 / 3, 1e4))


def test_failed_points_are_located_and_have_no_plan(open_report, grid):
    page = open_report(grid)
    assert traces(page, "#status .figure")[0]["y"] == [100, 0, 0, 0]
    assert "R0\t0.9\n" in page.inner_text("#status")
    assert pysweep.Status.no_epidemic.remedy in page.inner_text("#status")
    assert "There are no indices" in page.inner_text("#sensitivity")

    click_map(page, 0.9, 2e4)
    assert listed_values(page)["status"] == "no_epidemic"
    assert page.is_hidden("#plan")


def test_stored_curves_are_shown_and_users_text_stays_text(open_report, regions, hostile_labels):
    page = open_report(regions)
    assert page.title() == page.inner_text("h1") == hostile_labels[0]
    assert page.text_content("#study") == hostile_labels[1]
    ticks = page.locator("#map .xtick text, #map .ytick text").all_text_contents()
    assert set(hostile_labels[2:]) <= set(ticks)

    page.get_by_role("slider", name="R0").press("Home")
    for label in hostile_labels:
        page.get_by_role("combobox", name="region").select_option(label=label)
        assert listed_values(page)["region"] == label
        stored = regions.sel(region=label, R0=2.5)
        np.testing.assert_allclose(traces(page, "#plan")[0]["y"], stored.u, rtol=SINGLE_PRECISION)

    page.select_option("#result", label="d_deaths_R0")
    page.select_option("#x", label="region")
    page.select_option("#y", label="R0")
    expected = regions.d_deaths.sel(wrt="R0").transpose("R0", "region")
    np.testing.assert_allclose(cells(page), expected, rtol=SINGLE_PRECISION)
    click_map(page, 1, 3.0)
    assert hostile_labels[1] in page.text_content("#map .hovertext")
    assert page.evaluate("window.broken") is None
    assert page.locator("img").count() == 0


def test_a_sample_is_filtered_and_gets_its_indices(open_report):
    ranges = {"R0": {"low": 2.4, "high": 3.0}, "f0": {"low": 0.3, "high": 0.32}}
    design = {"design": "sobol", "size": 16, **ranges}
    sample = pysweep.sweep(sample=design, workers=1, progress=False)
    page = open_report(sample)
    markers = traces(page, "#map")[0]
    np.testing.assert_array_equal([markers["x"], markers["y"]], [sample.R0, sample.f0])
    np.testing.assert_allclose(markers["marker"]["color"], sample.deaths, rtol=SINGLE_PRECISION)

    page.get_by_role("slider", name="lowest R0").fill("50")
    kept = traces(page, "#map")[0]["x"]
    assert kept == [R0 for R0 in sample.R0.values if R0 >= min(kept)]  # noqa: SIM300
    assert len(kept) == pytest.approx(sample.R0.size / 2, abs=4)

    page.select_option("#sensitivity select", label="intervention_cost")
    indices = pysweep.sensitivity(sample).sel(result="intervention_cost")
    bars = traces(page, "#sensitivity .view:not([hidden]) .figure")
    assert bars[1]["x"] == pytest.approx(sorted(indices.total_order.values, reverse=True))


def test_a_replay_has_a_control_for_the_policy_and_compares_them(open_report, replayed):
    page = open_report(replayed)
    page.get_by_role("slider", name="R0").press("End")
    for policy in replayed.policy.values:
        page.get_by_role("combobox", name="policy").select_option(label=policy)
        peak = replayed.peak_critical.sel(R0=2.8, policy=policy).item()
        assert max(traces(page, "#plan")[1]["y"]) == pytest.approx(peak, rel=0.01)
    worst = [curve["x"][-1] for curve in traces(page, "#robustness .figure")]
    assert worst == pytest.approx(replayed.peak_critical.max("R0").values / 30_000)
    assert f"worst\t{worst[0]:.3g}\t{worst[1]:.3g}" in page.inner_text("#robustness")


def test_a_point_without_curves_names_the_one_that_stands_in(open_report, monkeypatch):
    monkeypatch.setattr("pysweep.reporting.plans._MOST_SOLVED", 2)
    page = open_report(pysweep.sweep(R0=[2.0, 2.1, 2.9, 3.0], workers=1, progress=False))
    click_map(page, 2.9, traces(page, "#map")[0]["y"][2])
    assert listed_values(page)["R0"] == "2.9"
    assert page.inner_text("#plan-point").endswith("nearest that has: R0 = 3.")


def test_one_point_has_a_plan_and_no_map(open_report):
    page = open_report(pysweep.solve())
    assert page.is_hidden("#explorer")
    assert max(traces(page, "#plan")[1]["y"]) == pytest.approx(30_000, rel=1e-3)


def test_a_run_that_has_solved_nothing_yet(open_report, grid):
    blank = xr.full_like(grid.drop_vars("status"), np.nan)
    page = open_report(blank.assign(status=xr.full_like(grid.status, pysweep.Status.pending)))
    assert "This run is unfinished" in page.inner_text("header")
    assert page.locator("#map .legendtext").all_text_contents() == ["pending"]


@pytest.mark.parametrize("time", [None, np.arange(101.0)])
def test_a_model_files_page_has_its_own_words_and_curves(open_report, hostile_labels, time):
    model = {"extends": "sir", "title": hostile_labels[1]}
    page = open_report(pysweep.sweep(model=model, beta=[0.6, 3], I_max=[0.12], time=time))
    assert page.inner_text("h1") == hostile_labels[1]
    assert page.inner_text("#summary") == "2 points: 1 converged, 1 infeasible."
    assert "dI/dt" in page.inner_text("#model")
    assert not any(word in page.inner_text("body") for word in ("ICU", "contacts", "herd"))
    drawn = {trace["name"]: trace["y"] for trace in traces(page, "#plan")}
    assert list(drawn) == ["u", "I", "S", "bounds", "ceiling"]
    assert max(drawn["I"]) == pytest.approx(0.12, rel=0.01)
    assert max(drawn["ceiling"]) == pytest.approx(0.12)
