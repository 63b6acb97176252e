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
    return dict(rows(page, "#values"))


def rows(page, selector):
    """The cells' texts, whether or not the table is folded away."""
    cells_of = "rows => rows.map(row => Array.from(row.cells, cell => cell.textContent))"
    return page.locator(f"{selector} tbody tr").evaluate_all(cells_of)


def as_number(text):
    return float(text.replace(",", ""))


#: The numbers in tables that are broken over two lines, or reach out of their cell or the window.
CUT_NUMBERS = r"""() => {
    const cut = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    let count = 0;
    while (texts.nextNode()) {
        const cell = texts.currentNode.parentElement.closest("td");
        if (!cell?.checkVisibility()) continue;
        const right = Math.min(cell.getBoundingClientRect().right, window.innerWidth,
            cell.closest(".table").getBoundingClientRect().right);
        for (const match of texts.currentNode.data.matchAll(/-?\d[\d,.]*(e[-+]\d+)?/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, match.index);
            range.setEnd(texts.currentNode, match.index + match[0].length);
            const boxes = range.getClientRects();
            if (boxes.length !== 1 || boxes[0].right > right + 1) cut.push(match[0]);
            count++;
        }
    }
    return [cut, count];
}"""


def assert_no_table_cuts_a_number(page):
    """On a phone and on a desktop, with all that is folded laid open."""
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function("() => document.documentElement.scrollWidth == window.innerWidth")
        cut, count = page.evaluate(CUT_NUMBERS)
        assert cut == []
        assert count > 50
    assert "83,000,000" in page.inner_text("#overview")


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


def test_any_result_is_drawn_over_any_two_axes_or_against_another(open_report, grid):
    page = open_report(grid)
    ordered = grid.sortby("R0")
    assert page.inner_text("#summary") == "24 points: 18 converged, 6 no_epidemic."
    assert "nothing was thinned" in page.inner_text("#thinning")

    page.get_by_role("slider", name="f0").press("Home")
    assert page.inner_text("#slice") == "At f0 = 0.2."
    np.testing.assert_allclose(cells(page), ordered.deaths.sel(f0=0.2).T, rtol=SINGLE_PRECISION)

    page.select_option("#result", "intervention_cost")
    page.select_option("#y", "f0")
    page.get_by_role("slider", name="C0").press("End")
    expected = ordered.intervention_cost.sel(C0=8e4)
    np.testing.assert_allclose(cells(page), expected.T, rtol=SINGLE_PRECISION)

    page.select_option("#x", "f0")  # swaps the axes
    page.check("#logarithmic")
    np.testing.assert_allclose(cells(page), np.log10(expected), rtol=SINGLE_PRECISION)

    page.select_option("#y", label="(the result)")
    page.get_by_role("slider", name="R0").press("End")
    curve = traces(page, "#map")[0]
    np.testing.assert_allclose(curve["y"], expected.sel(R0=3), rtol=SINGLE_PRECISION)

    page.uncheck("#logarithmic")
    page.select_option("#result", "deaths")
    page.select_option("#x", "intervention_cost")
    drawn = traces(page, "#map")[0]
    solved = grid.sortby("R0").sel(R0=slice(1, None))
    expected = [solved.intervention_cost.values.ravel(), solved.deaths.values.ravel()]
    np.testing.assert_allclose([drawn["x"], drawn["y"]], expected, rtol=SINGLE_PRECISION)

    page.select_option("#x", "f0")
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
    assert ["R0", "0.9"] in rows(page, "#status")
    assert pysweep.Status.no_epidemic.remedy in page.inner_text("#status")
    assert "There are no indices" in page.text_content("#sensitivity")

    click_map(page, 0.9, 2e4)
    assert listed_values(page)["status"] == "no_epidemic"
    assert page.is_hidden("#plan")
    assert_no_table_cuts_a_number(page)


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

    page.select_option("#result", "d_deaths_R0")
    page.select_option("#x", "region")
    page.select_option("#y", "R0")
    expected = regions.d_deaths.sel(wrt="R0").transpose("R0", "region")
    np.testing.assert_allclose(cells(page), expected, rtol=SINGLE_PRECISION)
    click_map(page, 1, 3.0)
    assert hostile_labels[1] in page.text_content("#map .hovertext")
    assert page.evaluate("window.broken") is None
    assert page.locator("img").count() == 0
    assert_no_table_cuts_a_number(page)


def test_a_sample_is_filtered_and_gets_its_indices(open_report):
    ranges = {"R0": {"low": 2.4, "high": 3.0}, "f0": {"low": 0.3, "high": 0.32}}
    design = {"design": "sobol", "size": 16, **ranges}
    sample = pysweep.sweep(sample=design, workers=1, progress=False)
    page = open_report(sample)
    # The map opens on the parameters that matter, the foremost across.
    markers = traces(page, "#map")[0]
    np.testing.assert_array_equal([markers["x"], markers["y"]], [sample.R0, sample.f0])
    np.testing.assert_allclose(markers["marker"]["color"], sample.deaths, rtol=SINGLE_PRECISION)

    page.get_by_role("slider", name="lowest R0").fill("50")
    kept = traces(page, "#map")[0]["x"]
    assert kept == [R0 for R0 in sample.R0.values if R0 >= min(kept)]  # noqa: SIM300
    assert len(kept) == pytest.approx(sample.R0.size / 2, abs=4)

    page.select_option("#sensitivity select", index=1)
    indices = pysweep.sensitivity(sample).sel(result="intervention_cost")
    assert indices.total_order.sel(parameter="f0") < 1e-3
    bars = traces(page, "#sensitivity .view:not([hidden]) .figure")
    assert bars[1]["x"] == pytest.approx([indices.total_order.sel(parameter="R0").item()])
    assert "to tell or to rank: f0." in page.inner_text("#sensitivity")
    assert page.locator("main section").first.get_attribute("id") == "sensitivity"


def test_a_replay_overlays_its_policies_each_in_one_colour(open_report, replayed):
    page = open_report(replayed)
    assert "The plan assumed basic reproduction number (R0) = 2.7" in page.inner_text("#opening")
    page.get_by_role("slider", name="R0").press("End")
    loads = [each for each in traces(page, "#plan") if each["yaxis"] == "y2"][:2]
    peaks = replayed.peak_critical.sel(R0=2.8).values
    assert [max(load["y"]) for load in loads] == pytest.approx(peaks, rel=0.01)

    shares = traces(page, "#robustness .figure")
    worst = replayed.peak_critical.max("R0").values / 30_000
    assert [curve["x"][-1] for curve in shares] == pytest.approx(worst)
    assert f"worst\t{worst[0]:.3g}\t{worst[1]:.3g}" in page.inner_text("#robustness")
    assert rows(page, "#margin")[0] == ["plan", f"+{worst[0] - 1:.0%}"]
    assert "too few to tell by a rule" in page.text_content("#robustness")

    colours = [line.get_color() for line in pysweep.plot.robustness(replayed).axes[0].lines[:2]]
    assert [each["line"]["color"] for each in loads + shares] == 2 * colours
    assert [each["marker"]["color"] for each in traces(page, "#map")[:2]] == colours
    assert_no_table_cuts_a_number(page)


def test_a_point_without_curves_never_shows_those_of_another(open_report, monkeypatch):
    monkeypatch.setattr("pysweep.reporting.plans._MOST_SOLVED", 2)
    page = open_report(pysweep.sweep(R0=[2.0, 2.1, 2.9, 3.0], workers=1, progress=False))
    click_map(page, 2.9, traces(page, "#map")[0]["y"][2])
    assert listed_values(page)["R0"] == "2.9"
    assert page.is_hidden("#plan")
    page.get_by_role("button", name="Choose the nearest").click()
    assert page.inner_text("#plan-point") == "R0 = 3"
    assert page.is_visible("#plan")


def test_a_trade_off_opens_on_its_curves_and_each_plan_can_be_chosen(open_report):
    options = {"model": "sir", "plans": 6, "time": range(101), "budget": [10, 15], "workers": 1}
    curves = pysweep.tradeoff("infected", "peak_infectious", **options)
    page = open_report(curves)
    drawn = {trace.get("name"): trace for trace in traces(page, "#map")}
    for budget in (10, 15):
        curve, trace = curves.sel(budget=budget), drawn[f"budget = {budget}"]
        expected = [curve[name].dropna("plan") for name in ("peak_infectious", "infected")]
        np.testing.assert_allclose([trace["x"], trace["y"]], expected, rtol=SINGLE_PRECISION)
    plan = curves.sel(budget=10).isel(plan=1)
    click_map(page, plan.peak_infectious.item(), plan.infected.item())
    np.testing.assert_allclose(traces(page, "#plan")[0]["y"], plan.u, atol=SINGLE_PRECISION)


def test_regions_are_sorted_by_a_figure_per_head(open_report, hostile_labels):
    coords = {"region": hostile_labels[:3]}
    people = xr.DataArray([83e6, 2e6, 9e6], coords)
    R0 = xr.DataArray([2.2, 3.2, 2.7], coords)
    swept = pysweep.sweep(population=people, C0=people / 3e3, R0=R0, f0=[0.2, 0.4], workers=1)
    page = open_report(swept)
    page.select_option("#held select", label="0.2")
    page.get_by_role("button", name="deaths per 100,000 people").click()
    per_head = (1e5 * swept.deaths / people).sel(f0=0.2)
    per_head = per_head.sortby(-per_head)
    table = rows(page, "#ranking")
    assert [row[0] for row in table] == list(per_head.region.values)
    assert [as_number(row[3]) for row in table] == [float(f"{x:.3g}") for x in per_head.values]
    page.get_by_role("button", name="deaths per 100,000 people").click()
    assert rows(page, "#ranking") == table[::-1]
    page.get_by_role("button", name=hostile_labels[0]).click()
    assert listed_values(page)["population"] == "83,000,000"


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
    assert "dI/dt" in page.text_content("#model")
    assert not any(word in page.inner_text("body") for word in ("ICU", "contacts", "herd"))
    drawn = {trace["name"]: trace["y"] for trace in traces(page, "#plan")}
    assert list(drawn) == ["u", "I", "S", "bounds", "ceiling"]
    assert max(drawn["I"]) == pytest.approx(0.12, rel=0.01)
    assert max(drawn["ceiling"]) == pytest.approx(0.12)
