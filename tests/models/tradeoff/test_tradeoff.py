"""`tradeoff` and `[tradeoff]`, against closed forms and the reference of `vaccine`."""

import numpy as np
import pytest
import tomli_w

import pysweep
from pysweep import InputError, NoSolutionError, Status
from pysweep.cli import main

#: A constant u is best for any distance, so the curve is left = 1 - speed * sqrt(effort).
WALK = {
    "horizon": 1,
    "minimize": "effort + 3 * left",
    "groups": {"side": ["a", "b"]},
    "parameters": {"speed": 1, "need": 0, "pair": {"over": "side", "default": [1, 2]}},
    "states": {"x": 0},
    "controls": {"u": {"min": 0, "max": 1}},
    "rates": {"x": "speed * u"},
    "constraints": {"far": "final(x) >= need"},
    "results": {
        "effort": "total(u^2)",
        "left": "1 - final(x)",
        "farthest": "peak(x)",
        "reached": "final(x)",
        "each": "pair * final(x)",
    },
}


def test_the_curve_and_its_weights_are_the_closed_form():
    curve = pysweep.tradeoff("left", "effort", model=WALK, speed=0.5, time=[0, 1])
    assert 15 <= curve.sizes["plan"] <= 25
    np.testing.assert_allclose(curve.left, 1 - 0.5 * np.sqrt(curve.effort), rtol=1e-4)
    np.testing.assert_allclose(curve.effort[[0, -1]], [0, 1], atol=1e-3)
    np.testing.assert_allclose(curve.u.sel(time=0), np.minimum(curve.weight / 4, 1), atol=5e-3)
    np.testing.assert_allclose(curve.objective, curve.effort + 3 * curve.left)
    assert curve.each.dims == ("plan", "side")
    assert curve.jump_weight.isnull().all()

    chosen = curve.isel(plan=7)
    assert pysweep.simulate(chosen).left == pytest.approx(chosen.left.item(), rel=1e-4)
    assert pysweep.plot.plan(chosen).axes
    with pytest.raises(InputError, match="many values of time"):
        pysweep.simulate(chosen.drop_dims("time"))


def test_a_result_may_be_maximised_and_the_objective_traded():
    curve = pysweep.tradeoff("-reached", "effort", model=WALK, plans=7, variables=["left"])
    np.testing.assert_allclose(curve.reached**2, curve.effort, atol=1e-4)
    assert curve.reached[-1] > 0.99
    curve = pysweep.tradeoff("farthest", "objective", model=WALK, plans=7)
    np.testing.assert_allclose(curve.objective, curve.farthest**2 + 3 * curve.left, rtol=1e-3)


def test_vaccine_jumps_between_its_two_minima():
    """The references are optima at P = 2e-4 and 2.2e-4, on either side of the jump."""
    curve = pysweep.tradeoff("deaths", "intervention_cost", model="vaccine", plans=10)
    gap = np.flatnonzero(curve.jump_weight.notnull())
    (weight,) = set(curve.jump_weight.values[gap])
    assert 2e-4 < weight < 2.2e-4
    assert 110_000 < curve.deaths[gap[0]] < 143_316
    assert 5_436 < curve.deaths[gap[-1] + 1] < 7_600
    assert curve.weight[gap[1:]].isnull().all()
    assert (curve.peak_critical < 30_003).all()
    for price, cost, deaths in ((1e-4, 40.53981, 330054.3), (2.2e-4, 100.8672, 5436.179)):
        best = (curve.intervention_cost + price * curve.deaths).min() / (cost + price * deaths)
        assert 1 - 1e-4 < best < 1.005
    (legend,) = pysweep.plot.tradeoff(curve).axes[0].get_legend().get_texts()
    assert "0.000204" in legend.get_text()


def test_a_study_gives_a_curve_at_each_point(tmp_path):
    (tmp_path / "walk.toml").write_text(tomli_w.dumps(WALK))
    study, output = tmp_path / "study.toml", str(tmp_path / "out.nc")
    text = 'model = "walk.toml"\n[tradeoff]\nresult = "Left"\nagainst = "effort"\nplans = 6\n'
    study.write_text(f"{text}[grid]\nneed = [0.5, 2]\n[output]\ntime = [0, 1]\n")
    assert main(["run", str(study), "-o", output]) == 0
    with pysweep.open(output) as curves:
        assert curves.status.values.tolist() == [0, Status.infeasible]
        assert curves.effort.isel(need=0, plan=0) == pytest.approx(0.25, rel=1e-3)
        assert curves.effort.isel(need=1).isnull().all()
    assert len(pysweep.plot.tradeoff(output).axes[0].get_legend().get_texts()) == 2
    assert main(["report", output, "-o", str(tmp_path / "a.html")]) == 0
    assert main(["export", output, "-o", str(tmp_path / "a.csv")]) == 0
    study.write_text(study.read_text().replace("Left", "farthest"))
    with pytest.raises(InputError, match="result was"):
        pysweep.run(study, output)


def test_a_call_is_recorded_as_its_study(tmp_path):
    options = {"model": "sir", "plans": 5, "output": tmp_path / "out.nc"}
    with pysweep.tradeoff("infected", "peak_infectious", **options) as curve:
        (tmp_path / "study.toml").write_text(curve.attrs["study"])
        again = pysweep.run(tmp_path / "study.toml")
        np.testing.assert_array_equal(again.infected.dropna("plan"), curve.infected)
        page = pysweep.report(curve, tmp_path / "a.html").read_text(encoding="utf-8")
        assert "Give the study a time" in page


def test_one_point_without_a_curve_raises():
    with pytest.raises(NoSolutionError, match="infeasible"):
        pysweep.tradeoff("left", "effort", model=WALK, need=2)


@pytest.mark.parametrize(
    ("names", "options", "complaint"),
    [
        (("deaths", "intervention_cost"), {"model": None}, 'model="icu"'),
        (("lfet", "effort"), {}, "Did you mean 'left'"),
        (("left", "-left"), {}, "against itself"),
        (("each", "effort"), {}, "a value for each side"),
        ((3, "effort"), {}, "name of one of: objective, effort"),
        (("-farthest", "effort"), {}, "cannot both be minimised: .*peak"),
        (("left", "effort"), {"plans": 2}, "at least 5"),
        (("left", "effort"), {"plans": 7.5}, "whole number"),
        (("left", "effort"), {"within": {"speed": (1, 2)}}, "not both"),
        (("left", "effort"), {"derivatives": ["speed"]}, "cannot be had with a trade-off"),
    ],
)
def test_refusals(names, options, complaint):
    with pytest.raises(InputError, match=complaint):
        pysweep.tradeoff(*names, **{"model": WALK} | options)


def test_the_figure_refuses_other_results():
    with pytest.raises(InputError, match="needs whole curves"):
        pysweep.plot.tradeoff(pysweep.solve(model=WALK))
