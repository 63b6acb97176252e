"""The direct solver on problems whose answers have a closed form."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp, trapezoid
from scipy.optimize import brentq

import pysweep
from pysweep.models.reading import read_problem
from pysweep.models.solving import solve_points
from pysweep.models.transcription import transcribe

LINEAR_QUADRATIC = {
    "horizon": "T",
    "minimize": "total(x^2 + r * u^2)",
    "parameters": {"a": 1, "r": 1, "T": 8},
    "states": {"x": 1},
    "controls": {"u": {}},
    "rates": {"x": "a * x + u"},
}
DOUBLE_INTEGRATOR = {"horizon": 1, "states": {"x": 0, "v": 0}, "rates": {"x": "v", "v": "a"}}


def riccati(a, r, T):
    root = np.sqrt(a**2 + 1 / r)
    return np.tanh(root * T) / (root - a * np.tanh(root * T))


def assert_within_estimate(results, exact, tolerance=1e-4):
    error = abs(results.objective / exact - 1)
    assert (results.status == pysweep.Status.converged).all()
    assert (error <= tolerance).all()
    assert (error <= 3 * results.error_estimate).all()


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6])
def test_a_linear_quadratic_problem(tolerance):
    grid = pysweep.sweep(
        model=LINEAR_QUADRATIC, a=[-2, -0.5, 0, 1], r=[0.01, 1, 30], T=[1, 8], tolerance=tolerance
    )
    assert_within_estimate(grid, riccati(grid.a, grid.r, grid["T"]), tolerance)


@pytest.mark.parametrize(
    ("seed", "n", "m"),
    [(k, 9 + 4 * k, 1 + 2 * k) for k in range(4)] + [(k, 7 + k, 1 + k) for k in range(8)],
)
def test_a_linear_quadratic_problem_with_many_states_and_zeros(seed, n, m):
    """The unknowns fill tiles that change different states. The last tile takes every width."""
    rng = np.random.default_rng(seed)
    a = np.tril(rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.15)) - np.eye(n)
    b = np.eye(n)[:, rng.choice(n, m, replace=False)]
    start = rng.normal(size=n)
    names = [f"x{i}" for i in range(n)] + [f"u{j}" for j in range(m)]
    rates = [
        " + ".join(f"({entry}) * {name}" for entry, name in zip(row, names, strict=True) if entry)
        for row in np.hstack([a, b])
    ]
    model = {
        "horizon": 3,
        "minimize": f"total({' + '.join(f'{name}^2' for name in names)})",
        "states": dict(zip(names[:n], start.tolist(), strict=True)),
        "controls": {name: {} for name in names[n:]},
        "rates": dict(zip(names[:n], rates, strict=True)),
    }

    def backwards(_, flat):
        p = flat.reshape(n, n)
        return (np.eye(n) + a.T @ p + p @ a - p @ b @ b.T @ p).ravel()

    p = solve_ivp(backwards, (0, 3), np.zeros(n * n), rtol=1e-9, atol=1e-12).y[:, -1]
    assert_within_estimate(pysweep.solve(model=model), start @ p.reshape(n, n) @ start)


@pytest.mark.parametrize("every", [None, 0.25, 1])
@pytest.mark.parametrize("with_state", [False, True])
@pytest.mark.parametrize("limit", [None, "u <= 0.5", "total(u) <= 0.5", "peak(u) <= 0.5"])
def test_a_problem_may_lack_states_limits_or_linear_controls(every, with_state, limit):
    """The best u is constant. Unless x is in the objective, the solver is left with no state."""
    model = {
        "horizon": 1,
        "minimize": "total((u - 1)^2 + 2 * x)" if with_state else "total((u - 1)^2 + 1)",
        "states": {"x": 0},
        "controls": {"u": {"min": 0, "max": 2} | ({"every": every} if every else {})},
        "rates": {"x": 1},
        "constraints": {"limit": limit} if limit else {},
    }
    assert_within_estimate(pysweep.solve(model=model), 1.25 if limit else 1)


def test_a_total_that_is_best_at_zero_does_not_set_its_own_scale():
    """Only the barrier keeps total(v) from 0. The budget for v changes nothing."""
    model = {
        "horizon": 4,
        "minimize": "total(0.23 * v^2 + 0.14 * u^2 + x^2) + final(y)",
        "states": {"x": 1, "y": 1},
        "controls": {"v": {}, "u": {}},
        "rates": {
            "x": "0.1 - 0.52 * x - u * x",
            "y": "0.1 - 0.62 * y + 0.3 * y / (1 + y^2) - u * y * after(1.1)",
        },
        "constraints": {"for_u": "total(u) <= 0.8", "at_end": "final(x) <= 0.51"},
    }
    without = pysweep.solve(model=model, tolerance=1e-6).objective.item()
    model["constraints"]["for_v"] = "total(v) <= 0.8"
    assert_within_estimate(pysweep.solve(model=model), without)


def test_a_limit_on_a_control_that_binds_only_at_first_is_resolved():
    """u follows its rising limit up to the time s, and is 1 from then on."""
    model = {
        "horizon": 4,
        "minimize": "total((u - 1)^2 + 0.01)",
        "parameters": {"rate": 10},
        "states": {"x": 0},
        "controls": {"u": {}},
        "rates": {"x": "rate"},
        "constraints": {"ramp": "u <= x + 0.5"},
    }
    grid = pysweep.sweep(model=model, rate=np.geomspace(2, 200, 30))
    s = 0.5 / grid.rate
    assert_within_estimate(grid, 0.04 + 0.25 * s / 3)


def test_a_limit_on_a_control_is_left_at_the_right_times():
    """u is the sine, cut off at the limit."""
    model = {
        "horizon": 4,
        "minimize": "total((u - sin(x))^2 + 0.01)",
        "parameters": {"rate": 1},
        "states": {"x": 0},
        "controls": {"u": {}},
        "rates": {"x": "rate"},
        "constraints": {"limit": "u <= 0.5"},
    }
    grid = pysweep.sweep(model=model, rate=np.linspace(0.3, 3, 200))
    time = np.linspace(0, 4, 20_001)
    cut_off = np.maximum(np.sin(grid.rate.values[:, None] * time) - 0.5, 0)
    assert_within_estimate(grid, 0.04 + trapezoid(cut_off**2, time))


def test_the_objective_converges_with_the_fourth_order():
    transcription = transcribe(read_problem(LINEAR_QUADRATIC))
    point, intervals, errors = {"a": 0, "r": 0.01, "T": 2}, [], []
    for tolerance in np.geomspace(1e-5, 1e-8, 7):
        solved = solve_points(transcription, point, tolerance=tolerance, keep_plans=True)
        intervals.append(len(solved.plans[0].at_end))
        errors.append(solved.values[0, 0] / riccati(**point) - 1)
    assert -np.polyfit(np.log(intervals), np.log(errors), 1)[0] == pytest.approx(4, abs=0.3)


def test_the_least_effort_under_a_ceiling(model_file):
    grid = pysweep.sweep(
        model=model_file("ceiling"),
        beta=np.linspace(0.48, 0.7, 8),
        I_max=np.linspace(0.06, 0.12, 7),
        u_max=0.9,
    )
    threshold = 0.25 / grid.beta
    free_peak = 1 - threshold + threshold * np.log(threshold / 0.99)
    assert_within_estimate(grid, (free_peak - grid.I_max) / (0.25 * grid.I_max))


def test_a_limit_of_the_second_order_with_equalities_at_the_end():
    model = DOUBLE_INTEGRATOR | {
        "minimize": "total(a^2) / 2",
        "parameters": {"wall": 0.1},
        "states": {"x": 0, "v": 1},
        "controls": {"a": {}},
        "constraints": {"in": "x <= wall", "back": "final(x) == 0", "turned": "final(v) == -1"},
    }
    grid = pysweep.sweep(model=model, wall=[0.04, 0.1, 0.15])
    # Bryson and Denham's problem has a boundary arc for a wall under 1/6.
    assert_within_estimate(grid, 4 / (9 * grid.wall))


@pytest.mark.parametrize("time", [3, 30, 90])
def test_the_least_time_with_bang_bang_control(time):
    model = DOUBLE_INTEGRATOR | {
        "minimize": "final(T)",
        "controls": {"a": {"min": -2, "max": 1}, "T": {"min": 1, "every": 1}},
        "rates": {"x": "T * v", "v": "T * a"},
        "constraints": {"there": f"final(x) == {time**2 / 3}", "stopped": "final(v) == 0"},
    }
    assert_within_estimate(pysweep.solve(model=model), time)


@pytest.mark.parametrize(
    "control", [{}, {"min": 0}, {"min": 0, "max": 1e7}, {"min": 0, "every": 2}]
)
@pytest.mark.parametrize("size", [1e3, 1e6])
def test_a_control_needs_no_scale(control, size):
    model = {
        "horizon": 10,
        "minimize": f"(final(x) / {size} - 1)^2 + total((u / {size})^2) / 10",
        "states": {"x": 0},
        "controls": {"u": control},
        "rates": {"x": "u"},
    }
    # The control is constant, at 10/101 of the size.
    assert_within_estimate(pysweep.solve(model=model), 1 / 101)


def test_absurd_bounds_give_no_wrong_answer():
    model = {
        "horizon": 10,
        "minimize": "(final(x) - 1)^2 + total(u^2) / 10",
        "parameters": {"most": 1},
        "states": {"x": 0},
        "controls": {"u": {"min": "-most", "max": "most"}},
        "rates": {"x": "u"},
    }
    results = [pysweep.sweep(model=model, most=most) for most in (1, 1e4, 1e8)]
    assert_within_estimate(results[1], 1 / 101)
    for result in results:
        assert np.isnan(result.objective) or result.objective == pytest.approx(1 / 101, rel=1e-4)


def test_a_saddle_is_no_minimum():
    model = {
        "horizon": 1,
        "minimize": "total(u^2) - 3 * final(x)^2 + final(x)^4",
        "states": {"x": 0},
        "controls": {"u": {"min": -3, "max": 3}},
        "rates": {"x": "u"},
    }
    # The first start, u = 0, is a stationary point with the objective 0.
    assert_within_estimate(pysweep.solve(model=model), -1)


def test_a_power_of_a_state_that_starts_at_zero():
    model = {
        "horizon": 1,
        "minimize": "total((u - 1)^2) + final(y)",
        "states": {"x": 0, "y": 0},
        "controls": {"u": {"min": 0, "max": 2}},
        "rates": {"x": "1 + 0 * u", "y": "x^1.5 * u"},
    }
    # u = 1 - t^1.5 / 2, which costs 1/16 and leaves y = 2/5 - 1/8.
    assert_within_estimate(pysweep.solve(model=model), 2 / 5 - 1 / 16)


def test_no_measures_cost_nothing(model_file):
    plan = pysweep.solve(model=model_file("ceiling"), I_max=0.3)
    assert 0 <= plan.objective < 1e-7
    assert plan.u.max() < 1e-6


def test_feasibility_ends_where_the_closed_form_says(model_file):
    grid = pysweep.sweep(model=model_file("ceiling"), u_max=0.2, I_max=np.linspace(0.06, 0.12, 13))
    threshold = 0.25 / (0.5 * 0.8)
    least_peak = 1 - threshold + threshold * np.log(threshold / 0.99)
    expected = np.where(
        grid.I_max > least_peak, pysweep.Status.converged, pysweep.Status.infeasible
    )
    np.testing.assert_array_equal(grid.status, expected)


def test_a_pulse_whose_timing_hardly_matters_is_moved_to_its_best_time():
    """Nothing happens before the release, so it is best at once. Day 50 costs only 0.2% more."""
    model = {
        "horizon": 200,
        "minimize": "total(u)",
        "parameters": {"threshold": 0.3},
        "states": {"p": 0},
        "controls": {"u": {"min": 0, "max": 0.03}},
        "rates": {"p": "0.3 * p * (1 - p) * (p - threshold) + u * (1 - p)"},
        "constraints": {"spread": "final(p) >= 0.9"},
    }

    def least_release(threshold):
        def days(u, start, end):
            return quad(lambda p: 1 / (1 - p) / (0.3 * p * (p - threshold) + u), start, end)[0]

        stop = brentq(lambda p: days(0.03, 0, p) + days(0, p, 0.9) - 200, threshold + 1e-6, 0.9)
        return 0.03 * days(0.03, 0, stop)

    grid = pysweep.sweep(model=model, threshold=np.linspace(0.25, 0.3, 20))
    # Rounding decides whether a point fails here, as up to one in a hundred does.
    grid = grid.isel(threshold=grid.status == pysweep.Status.converged)
    assert grid.threshold.size >= 17
    assert_within_estimate(grid, np.array([least_release(x) for x in grid.threshold.values]))
