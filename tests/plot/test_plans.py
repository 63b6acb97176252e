import numpy as np
import pandas as pd
import pytest

import pysweep
from pysweep import InputError, plot


@pytest.fixture(scope="module")
def plan():
    return pysweep.solve(R0=3.1, C0=12_000, f0=0.25)


@pytest.fixture(scope="module")
def grid():
    return pysweep.sweep(R0=[0.9, 2.7], time=np.arange(0, 4000, 10), workers=1)


def test_a_plan_is_drawn_with_its_own_thresholds_until_the_icus_empty(plan):
    figure = plot.plan(plan)
    contacts, _, icu, immunity = figure.axes
    assert contacts.lines[0].get_ydata().min() == pytest.approx(float(plan.u_min), rel=1e-2)
    assert icu.lines[1].get_ydata()[0] == 12_000
    assert immunity.lines[1].get_ydata()[0] == pytest.approx(100 / 3.1)
    assert 1 < icu.get_xlim()[1] / float(plan.critical_period_days) < 2
    assert " ".join(figure.get_suptitle().split()).startswith("R0 = 3.1, C0 = 12 000, f0 = 0.25: ")


def test_a_point_of_a_sweep_is_drawn_up_to_its_horizon(grid):
    days = plot.plan(grid.sel(R0=[2.7]), days=5000).axes[0].lines[0].get_xdata()
    assert days[-1] == 3400


def test_users_names_stay_text(plan, tmp_path):
    names = [r"$\frac$", "_hidden"]
    figure = plot.policies(dict(zip(names, (plan, pysweep.simulate(R0=3.1)), strict=True)))
    plot.save(figure, tmp_path / "policies.png")
    shown = [text.get_text().partition(":")[0].strip() for text in figure.legends[0].texts]
    assert shown == [r"\$\frac\$", "_hidden"]
    plot.save(plot.plan(plan, title=names[0]), tmp_path / "plan.png")


def test_policies_are_compared_in_the_icus_too(plan):
    free = pysweep.simulate(R0=3.1)
    *curves, beds = plot.policies({"optimal": plan, "none": free}).axes[3].lines
    peaks = [curve.get_ydata().max() for curve in curves]
    assert peaks == pytest.approx([12_000, float(free.peak_critical)], rel=0.01)
    assert beds.get_ydata()[0] == 12_000


def test_the_plateau_is_seen_to_lie_below_one_and_panels_have_their_own_letters(plan):
    fine = pysweep.solve(C0=10_000, tolerance=1e-7)
    low, high = plot.plateau(fine).axes[1].get_ylim()
    assert (1 - fine.R_eff.interp(time=600)) / (high - low) > 0.03
    titles = [axes.get_title("left") for axes in plot.phases(plan, pysweep.simulate()).axes]
    assert [title[1] for title in titles] == list("abcdef")


def test_a_control_is_blank_while_it_has_no_effect_and_a_group_has_its_own_bound():
    model = {
        "horizon": 10,
        "minimize": "final(sum(x)) + total(sum(v^2) * after(start) + w^2)",
        "groups": {"age": ["young", "old"]},
        "parameters": {"start": 4, "most": {"over": "age", "default": [0.2, 0.3]}},
        "states": {"x": "1 + 0 * most"},
        "controls": {"v": {"over": "age", "min": 0, "max": "most"}, "w": {"min": 0, "max": 1}},
        "rates": {"x": "-v * after(start) - w * after(start)"},
    }
    doses, priced, _ = plot.plan(pysweep.solve(model=model, start=6)).axes
    young, old, floor, *ceilings = doses.lines
    np.testing.assert_array_equal(np.isnan(young.get_ydata()), young.get_xdata() < 6)
    assert np.isfinite(priced.lines[0].get_ydata()).all()
    assert [line.get_color() for line in ceilings] == [young.get_color(), old.get_color()]
    assert floor.get_color() not in (young.get_color(), old.get_color())


def test_markers_are_the_observed_counts():
    free = pysweep.simulate()
    observed = {"dead": pd.Series({19: 0, 20: 2, 21: 4}), "cases": pd.Series({21: 9000})}
    lines = {line.get_label(): line for line in plot.growth(free, observed).axes[1].lines}
    np.testing.assert_array_equal(lines["cases, from data"].get_ydata(), [np.nan, 2250])
    lines = {line.get_label(): line for line in plot.epidemic(free, observed).axes[2].lines}
    assert lines["dead, from data"].get_xydata().tolist() == [[20, 2], [21, 4]]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda plan, grid: plot.plan(grid), r"\.isel\(R0=0\)"),
        (lambda plan, grid: plot.plan(grid.sel(R0=0.9)), "no_epidemic"),
        (lambda plan, grid: plot.plan(plan.drop_dims("time")), "give the sweep `time`"),
        (lambda plan, grid: plot.plan("plan.nc"), "expected a dataset"),
        (lambda plan, grid: plot.plan(plan, days=0), "days must be above 0"),
        (lambda plan, grid: plot.policies([plan]), "by name"),
        (lambda plan, grid: plot.plateau(pysweep.solve(C0=400_000)), "no plateau"),
        (lambda plan, grid: plot.capacities([plan], grid), "sweep over C0"),
        (lambda plan, grid: plot.epidemic(plan, {"deaths": {1: 2}}), "Did you mean 'dead'"),
        (lambda plan, grid: plot.epidemic(plan, {"dead": {"2020-03-09": 2}}), "model's day"),
        (lambda plan, grid: plot.model(f0=[0.2, 0.3]), "one number"),
    ],
)
def test_what_cannot_be_drawn_is_refused(plan, grid, draw, message):
    with pytest.raises(InputError, match=message):
        draw(plan, grid)
