"""`within`, against closed forms and SciPy."""

import json
import pickle

import numpy as np
import pytest
import tomli_w
from scipy.integrate import solve_ivp

import pysweep
from pysweep import InputError, NoSolutionError, Status
from pysweep.cli import main
from pysweep.models.within import search

#: With the gain g, x(1) = g * total(u) must reach 1: u = 1 / g, at the cost 1 / g^2.
#: The gain is least at a = 0.3137 and b = 0.8, which no grid holds, and at the lowest c and d.
REACH = {
    "horizon": "T",
    "minimize": "total(u^2)",
    "parameters": {
        "a": 0.5,
        "b": 0.5,
        "c": 1,
        "d": 1,
        "T": 1,
        "most": 10,
        "period": 0.5,
        "gain": "c * d * (1 + 4 * (a - 0.3137)^2 + (b - 0.8)^2)",
        "start": {"default": 0, "max": "2 * c"},
    },
    "states": {"x": "start"},
    "controls": {"u": {"min": 0, "max": "most", "every": "period"}},
    "rates": {"x": "gain * u"},
    "constraints": {"arrived": "final(x) >= 1", "spent": "total(u) <= most"},
    "results": {"reached": "final(x)"},
}
OWN_GAIN = 1 + 4 * (0.5 - 0.3137) ** 2 + 0.09
WEEKLY = {"extends": "sir", "controls": {"u": {"every": 10}}, "parameters": {"budget": 18}}


@pytest.mark.parametrize(
    ("within", "least_gain"),
    [
        ({"a": (0, 1)}, 1.09),
        ({"a": (0.4, 0.4)}, 1.09 + 4 * (0.4 - 0.3137) ** 2),
        ({"b": (0, 1), "a": (0, 1)}, 1),
        ({"a": (0, 1), "b": (0, 1), "c": (0.8, 1.2)}, 0.8),
        ({"a": (0, 1), "b": (0, 1), "c": (0.8, 1.2), "d": (0.5, 1)}, 0.4),
    ],
)
def test_the_worst_world_is_found_inside_the_box(within, least_gain):
    plan = pysweep.solve(model=REACH, within=within)
    assert plan.objective == pytest.approx(least_gain**-2, rel=2e-4)
    assert plan.informed_objective == pytest.approx(OWN_GAIN**-2, rel=2e-4)
    assert plan.price_of_safety == pytest.approx(plan.objective - plan.informed_objective)
    assert plan.reached == pytest.approx(OWN_GAIN / least_gain, rel=2e-4)
    assert plan.x[-1] == pytest.approx(plan.reached.item())
    assert plan.binding_a.values == pytest.approx([max(0.3137, within["a"][0])], abs=2e-3)
    assert abs(plan.worst_violation) < 1e-4
    assert abs(plan.violation_in_world.sel(constraint="arrived")) < 1e-4


def test_a_parameter_that_is_given_follows_no_other():
    plan = pysweep.solve(model=REACH, gain=2, within={"a": (0, 1)})
    assert plan.objective == pytest.approx(0.25, rel=1e-4)
    assert plan.price_of_safety == 0
    assert plan.sizes["binding_world"] == 0


def test_an_uncertain_day_a_peak_and_groups():
    """u counts from the day on, so the latest day needs u = 1 / (1 - 0.6) in the last period."""
    model = {
        "horizon": 1,
        "minimize": "total(sum(u^2))",
        "groups": {"place": ["north", "south"]},
        "parameters": {"day": 0.55, "need": {"over": "place", "default": ["1", "day"]}},
        "states": {"gap": "need", "load": 0},
        "controls": {"u": {"over": "place", "min": 0, "max": 5, "every": 0.5}},
        "rates": {"gap": "-u * after(day)", "load": "sum(u) * after(day)"},
        "constraints": {"closed": "final(gap) <= 0.001", "light": "peak(load) <= 3"},
    }
    plan = pysweep.solve(model=model, within={"day": (0.5, 0.6)})
    np.testing.assert_allclose(plan.u.sel(time=1), np.array([0.999, 0.599]) / 0.4, rtol=1e-4)
    with pytest.raises(NoSolutionError, match="infeasible"):
        pysweep.solve(model=model, within={"day": (0.5, 0.8)})


@pytest.fixture(scope="module")
def weekly():
    return pysweep.solve(model=WEEKLY, within={"beta": (0.45, 0.6)})


def test_scipy_confirms_the_ceiling_in_every_world(weekly):
    def peak(plan, beta):
        def rates(_, x, u):
            susceptible, infectious = x.reshape(2, -1)
            infections = beta * (1 - u) * susceptible * infectious
            return np.concatenate([-infections, infections - 0.25 * infectious])

        x, most = np.repeat([0.99, 0.01], len(beta)), 0
        for u in plan.u.sel(time=range(0, 100, 10)).values:
            times = np.linspace(0, 10, 201)
            y = solve_ivp(rates, (0, 10), x, args=(u,), t_eval=times, rtol=1e-9, atol=1e-12).y
            x, most = y[:, -1], max(most, y[len(beta) :].max())
        return most / 0.145 - 1

    betas = np.linspace(0.45, 0.6, 301)
    assert peak(pysweep.solve(model=WEEKLY), betas) > 0.1
    assert peak(weekly, betas) < 1e-3
    assert peak(weekly, betas) == pytest.approx(weekly.worst_violation.item(), abs=2e-5)


def test_a_result_carries_its_ranges(weekly):
    again = pysweep.simulate(weekly.drop_dims("time"))
    assert again.objective == pytest.approx(weekly.objective.item(), rel=1e-4)
    assert weekly.objective > 1.001 * weekly.informed_objective
    model = pickle.loads(pickle.dumps(pysweep.load_model(WEEKLY).within({"beta": (0.45, 0.6)})))
    assert model.attributes == weekly.attrs


def test_no_plan_is_said_so_with_the_world():
    with pytest.raises(NoSolutionError, match=r"own world has a.*\(where c = 0.05\)") as caught:
        pysweep.solve(model=REACH, within={"c": (0.05, 1)})
    assert caught.value.status is Status.infeasible
    with pytest.raises(NoSolutionError, match=r"invalid_comb.*with c = 0.1: start is 0.5"):
        pysweep.solve(model=REACH, start=0.5, within={"c": (0.1, 1)})


def test_a_search_that_is_cut_short_gives_no_plan(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 1)
    with pytest.raises(NoSolutionError, match=r"not_converged.*still passed by 11% where a = 0.31"):
        pysweep.solve(model=REACH, within={"a": (0, 1)})


def test_a_point_outside_the_box_is_kept_safe_too(caplog):
    plan = pysweep.solve(model=REACH, within={"c": (2, 3)})
    assert plan.objective == pytest.approx(OWN_GAIN**-2, rel=2e-4)
    assert "c = 1 is not within 2 to 3" in caplog.text


def test_a_sweep_and_its_study(tmp_path):
    (tmp_path / "reach.toml").write_text(tomli_w.dumps(REACH))
    options = {"model": tmp_path / "reach.toml", "c": [2, 0.01, 1], "output": tmp_path / "a.nc"}
    with pysweep.sweep(within={"a": (0, 1)}, time=[0, 1], **options) as stored:
        grid = stored.load()
    assert grid.status.values.tolist() == [0, Status.infeasible, 0]
    np.testing.assert_allclose(grid.u.sel(time=0), [1 / 2.18, np.nan, 1 / 1.09], rtol=2e-4)
    assert grid.binding_a.count("binding_world").values.tolist() == [1, 0, 1]
    with pytest.raises(InputError, match="within was"):
        pysweep.sweep(within={"a": (0, 0.9)}, time=[0, 1], **options)

    (tmp_path / "study.toml").write_text(grid.attrs["study"])
    assert pysweep.run(tmp_path / "study.toml").equals(grid)
    assert main(["report", str(tmp_path / "a.nc"), "-o", str(tmp_path / "a.html")]) == 0
    assert main(["export", str(tmp_path / "a.nc"), "-o", str(tmp_path / "a.csv")]) == 0


def test_the_command(capsys):
    words = ["solve", "--model", "sir", "--within", "BETA=0.48:0.52", "budget=18", "--json"]
    assert main(words) == 0
    assert json.loads(capsys.readouterr().out)["worst_violation"] < 1e-3
    assert main(["solve", "--model", "sir", "--within", "beta=0.5"]) == 2
    assert "R0=2.5:2.9" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"within": {"R0": (2, 3)}, "model": None}, 'model="icu"'),
        ({"within": [0, 1]}, "lowest and highest value of each"),
        ({"within": {"a": 1}}, "lowest and its highest"),
        ({"within": {"a": (0, 1, 2)}}, "lowest and its highest"),
        ({"within": {"a": (1, 0)}}, "lower first"),
        ({"within": {"a": (0, np.inf)}}, "infinite"),
        ({"within": {"gian": (0, 1)}}, "Did you mean 'gain'"),
        ({"within": dict.fromkeys([*"abcd", "gain"], (0, 1))}, "at most 4"),
        ({"within": {"T": (1, 2)}}, "moves the horizon"),
        ({"within": {"most": (1, 2)}}, "moves the max of u"),
        ({"within": {"period": (1, 2)}}, "moves the period of u"),
        ({"within": {"a": (0, 1)}, "derivatives": ["c"]}, "cannot be had with within"),
        ({"within": {"beta": (-1, 1)}, "model": "sir"}, "out of range"),
        (
            {
                "within": {"c": (1, 2)},
                "model": REACH | {"parameters": REACH["parameters"] | {"T": "c"}},
            },
            "moves the horizon",
        ),
    ],
)
@pytest.mark.parametrize("call", [pysweep.solve, pysweep.sweep])
def test_refusals(call, options, complaint):
    with pytest.raises(InputError, match=complaint):
        call(**{"model": REACH} | options)


def test_a_study_says_where_a_range_is_wrong(tmp_path):
    (tmp_path / "s.toml").write_text(
        'model = "sir"\n[within]\nbeta = [0.4, 0.5]\ndays = [50, 60]\n'
    )
    with pytest.raises(InputError, match=r"line 4, in \[within\]: days cannot be in within"):
        pysweep.load_study(tmp_path / "s.toml")
