"""`solve` on model files: its curves, its derivatives, and why a point has no plan."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pysweep
from pysweep import InputError, NoSolutionError, Status


def one_state(rate, **more):
    return {
        "horizon": "T",
        "minimize": "total(u^2) + final(x)^2",
        "parameters": {"a": 1, "T": 5, "b": {"default": -2, "max": "a"}},
        "states": {"x": 1},
        "controls": {"u": {"min": 0, "max": "a"}},
        "rates": {"x": rate},
    } | more


def test_a_path_a_dict_and_a_loaded_model_give_one_answer(steering):
    loaded = pysweep.load_model(steering)
    tables = tomllib.loads(Path(steering).read_text(encoding="utf-8"))
    models = [steering, Path(steering), tables, loaded, pickle.loads(pickle.dumps(loaded))]
    assert len({pysweep.solve(model=each).objective.item() for each in models}) == 1


def test_groups_are_labelled_and_defaults_follow(steering):
    plan = pysweep.solve(model=steering, size=3, T=4)
    assert plan.effort.sel(place="Zürich") == pytest.approx(6**2 / 4, rel=1e-4)
    np.testing.assert_allclose(plan.x.sel(place="coast"), 3 - 0.75 * plan.time, atol=1e-3)
    assert plan.u.dims == ("place", "time")
    assert plan.time.units == "day"
    given = pysweep.solve(model=steering, size=3, start=[1, 1])
    assert given.objective == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("control", [{}, {"every": 7}])
def test_scipy_confirms_the_samples_as_users_join_them(control):
    plan = pysweep.solve(model={"extends": "sir", "controls": {"u": control}}, beta=0.6)
    time, u = plan.time.values, plan.u.values
    assert (np.diff(time) > 0).all()
    assert set(range(101)) <= set(time)

    def rates(t, x, k):
        level = u[k] if control else np.interp(t, time, u)
        infections = 0.6 * (1 - level) * x[0] * x[1]
        return [-infections, infections - 0.25 * x[1], level]

    states = [[0.99, 0.01, 0]]
    for k in range(len(time) - 1):
        states.append(solve_ivp(rates, time[k : k + 2], states[-1], args=(k,), rtol=1e-9).y[:, -1])
    susceptible, infectious, spent = np.transpose(states)
    np.testing.assert_allclose(plan.S, susceptible, rtol=1e-4)
    np.testing.assert_allclose(plan.I, infectious, atol=1e-5)
    assert plan.infected == pytest.approx(0.99 - susceptible[-1], rel=1e-4)
    assert spent[-1] == pytest.approx(10, rel=2e-4)
    if control:
        assert plan.u.sel(time=14) == plan.u.sel(time=20) != plan.u.sel(time=13)


def test_a_state_that_starts_at_zero_stays_clear_of_rounding():
    model = {"extends": "sir", "states": {"V": 0}, "rates": {"V": "after(30.3) * I"}}
    for plans in (pysweep.solve(model=model), pysweep.sweep(model=model, time=[0, 30.3, 31])):
        assert plans.V.min() == plans.V.sel(time=0) == 0


def test_derivatives_match_the_closed_form_inside_a_range_at_its_end_and_at_zero(steering):
    found = pysweep.sweep(model=steering, T=[0.5, 2], size=[1, 2], derivatives=["T", "size"])
    np.testing.assert_allclose(
        found.d_objective.sel(wrt="T"), -5 / found["T"] ** 2 * found["size"] ** 2, rtol=2e-3
    )
    by_size = found.d_effort.sel(wrt="size", place="Zürich")
    np.testing.assert_allclose(by_size, 8 / found["T"] * found["size"], rtol=2e-3)

    # The least J is (1 + b T)^2 / (1 + T), whose slope at b = 0 is 2 T / (1 + T).
    model = one_state("b - u", parameters={"a": 1, "T": 5, "b": 0})
    plan = pysweep.solve(model=model, derivatives=["b"])
    assert plan.d_objective.item() == pytest.approx(10 / 6, rel=1e-3)


def test_the_objectives_derivatives_match_solving_again():
    plan = pysweep.solve(model="sir", derivatives=["beta", "budget"])
    for name in plan.wrt.values:
        ends = plan[name].item() * np.array([0.99, 1.01])
        again = pysweep.sweep(model="sir", tolerance=1e-6, parameters={name: ends})
        slope = np.diff(again.objective) / np.diff(ends)
        assert plan.d_objective.sel(wrt=name) == pytest.approx(slope.item(), rel=2e-3)


@pytest.mark.parametrize(
    ("model", "values", "status", "words"),
    [
        (one_state("-u"), {"b": 2}, "invalid_combination", "b is 2 here.* at most 1"),
        ("ages", {"R0": 2, "beta": 0.1}, "invalid_combination", r"R0 is 2 here.* be 3[.\d]+ to"),
        (one_state("-u"), {"T": -1}, "invalid_combination", "horizon is -1"),
        (one_state("-u"), {"a": -1}, "invalid_combination", "min of u is 0.* max of -1"),
        (one_state("u * log(b)"), {}, "invalid_combination", r"rate of x, log\(b\) is NaN"),
        (one_state("log(2 - t) + u"), {}, "not_converged", r"log\(2 - t\) is NaN .* t = (2|1.99)"),
        (one_state("x^2 + u"), {}, "not_converged", "x grows without bound near t = 0.8"),
        (one_state("-1e9 * (x - u)"), {}, "not_converged", "too stiff"),
        (one_state("-1 - u", minimize="log(final(x))"), {}, "not_converged", "In minimize, log"),
        # x cannot fall below 1 - a T = -4.
        (
            one_state("-u", constraints={"easy": "x <= 2", "end": "final(x) == -10"}),
            {},
            "infeasible",
            "misses end by about 60%. ",
        ),
    ],
)
def test_a_point_without_a_plan_names_its_cause(model, values, status, words):
    with pytest.raises(NoSolutionError, match=words) as caught:
        pysweep.solve(model=model, **values)
    assert caught.value.status is Status[status]
    swept = pysweep.sweep(model=model, **values)
    assert swept.status == Status[status]
    assert swept.objective.isnull()


def test_a_value_outside_a_fixed_range_is_refused_before_computing(steering):
    with pytest.raises(InputError, match=r"T = 0\.1 is out of range"):
        pysweep.sweep(model=steering, T=[1, 0.1])


def test_verbose_prints_a_line_for_each_iteration(steering, capsys):
    pysweep.solve(model=steering, verbose=True)
    heading, *lines, ending = capsys.readouterr().err.splitlines()
    assert "objective" in heading
    assert ending == f"converged after {len(lines)} iterations"
