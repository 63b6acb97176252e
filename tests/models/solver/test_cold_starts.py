"""Problems that defeat a start with all controls alike, or one that first passes the limits."""

import numpy as np
import pytest

import pysweep
from pysweep.kernel.direct import TRACE_COLUMNS
from pysweep.models.reading import read_problem
from pysweep.models.solving import solve_points
from pysweep.models.transcription import transcribe
from pysweep.models.trials import cold_trials


def shared_vaccine(sizes, most=0.1):
    """A dose does most near a place's threshold of herd immunity, so even shares are poor."""
    return {
        "horizon": 200,
        "minimize": "total(sum(size * 0.2 * I))",
        "groups": {"place": list("abc")[: len(sizes)]},
        "parameters": {"R0": 2, "stock": 0.2, "size": {"over": "place", "default": sizes}},
        "states": {
            "S": {"initial": 0.9999, "over": "place"},
            "I": {"initial": 1e-4, "over": "place"},
        },
        "controls": {"v": {"over": "place", "min": 0, "max": most, "every": 200}},
        "define": {"doses": "v * (1 - after(15)) * S"},
        "flows": {
            "S -> I": "R0 * 0.2 * S * (0.999 * I + 0.001 * sum(size * I))",
            "S ->": "doses",
            "I ->": "0.2 * I",
        },
        "constraints": {"supply": "total(sum(size * doses)) <= stock"},
    }


def limited_tests(rate, **bounds):
    """Isolating many empties the queue, so passing the limit further passes it for less long."""
    return {
        "horizon": 150,
        "minimize": f"1 - final(S) + 1e-4 * total(({rate})^2)",
        "parameters": {"beta": 0.5, "tests": 3e-3},
        "states": {"S": 0.99, "I": 0.01},
        "controls": {"u": bounds},
        "flows": {"S -> I": "beta * S * I", "I ->": f"(0.2 + {rate}) * I"},
        "constraints": {"capacity": f"({rate}) * I <= tests"},
    }


@pytest.mark.parametrize(
    ("sizes", "R0", "stock"),
    [([0.45, 0.55], 2, 0.16), ([0.35, 0.65], 1.7, 0.25), ([0.33, 0.27, 0.4], 2, 0.16)],
)
def test_no_plan_that_serves_one_place_alone_is_better(sizes, R0, stock):
    best = pysweep.solve(model=shared_vaccine(sizes), R0=R0, stock=stock, time=[0])
    for most in 0.1 * np.eye(len(sizes)):
        alone = pysweep.solve(model=shared_vaccine(sizes, most), R0=R0, stock=stock, time=[0])
        assert best.objective <= (1 + 1e-4) * alone.objective


def test_a_minimum_spreads_to_points_where_another_has_failed():
    model = pysweep.load_model(shared_vaccine([0.33, 0.27, 0.4]))
    factors = np.geomspace(0.7, 1.4, 20).round(6)
    grid = pysweep.sweep(model=model, R0=2 * factors, stock=0.2 * factors)
    for place in ((2, 10), (2, 12), (3, 13), (3, 16), (4, 14), (4, 18), (5, 17)):
        point = grid.isel(R0=place[0], stock=place[1])
        alone = pysweep.solve(model=model, R0=point.R0.item(), stock=point.stock.item(), time=[0])
        assert point.objective <= (1 + 2e-4) * alone.objective


@pytest.mark.parametrize(
    "model",
    [
        limited_tests("u", min=0, max=0.6),
        limited_tests("u", min=0),
        limited_tests("0.6 * (1 - u)", min=0, max=1),
    ],
)
def test_a_limit_that_doing_nothing_keeps_is_never_infeasible(model):
    plans = pysweep.sweep(model=model, beta=0.4, tests=1e-3)
    assert plans.status == pysweep.Status.converged


def test_a_multiplier_near_the_penalty_raises_it():
    # With the first penalty, these plans pass their limit by about the tolerance on any mesh.
    model = shared_vaccine([0.45, 0.55], most=[0.1, 0])
    for stock in (0.16, 0.23):
        assert pysweep.sweep(model=model, R0=1.5, stock=stock).status == pysweep.Status.converged


def test_a_feasible_problem_without_a_minimum_is_not_called_infeasible():
    # Once a place is nearly free of cases, its rate of treatment may grow without end.
    model = {
        "horizon": 40,
        "minimize": "total(exp(-0.02 * t) * (A + B))",
        "parameters": {"beta": 0.41},
        "states": {"A": 0.26, "B": 0.154},
        "controls": {"f": {"min": 0}, "g": {"min": 0}},
        "rates": {
            "A": "(1 - A) * (beta * A + 0.005 * B) - (0.2 + f) * A",
            "B": "(1 - B) * (beta * B + 0.005 * A) - (0.2 + g) * B",
        },
        "constraints": {"capacity": "f * A + g * B <= 0.0377"},
    }
    statuses = pysweep.sweep(model=model, beta=[0.33, 0.37, 0.41]).status
    assert (statuses != pysweep.Status.infeasible).all()


def test_a_minimum_is_not_the_best_if_a_lower_one_failed_on_a_finer_mesh():
    # Suppression is a minimum that costs twice as much as mitigation, but is easier to refine.
    model = {
        "horizon": 187.401,
        "minimize": "total(u^2 * (1 + 10 * I) + 0.132 * v / 0.124) + 140 * peak(I)",
        "states": {"S": 0.999952, "I": 4.8e-5, "E": 4.8e-5, "R": 0},
        "controls": {"u": {"min": 0, "max": 0.575}, "v": {"min": 0, "max": 0.124}},
        "flows": {
            "S -> E": "0.6 * (1 - u)^2 * S * I",
            "E -> I": "0.443 * E",
            "I -> R": "0.086 * I",
            "R -> S": "0.00416 * R",
            "I ->": "v * I",
        },
        "constraints": {"mix": "u / 0.575 + v / 0.124 <= 1.007"},
    }
    known = pysweep.solve(model=model).objective
    for tolerance in (2e-6, 1e-6, 1e-7):
        assert not pysweep.sweep(model=model, tolerance=tolerance).objective > 1.001 * known


@pytest.mark.parametrize("count", range(2, 9))
def test_each_control_starts_high_while_any_other_starts_low(count):
    controls = cold_trials([2] * count)[:, :count]
    is_above = (controls[:, :, None] > controls[:, None, :]).any(axis=0)
    assert (is_above | np.eye(count, dtype=bool)).all()


def test_later_starts_end_early_where_they_meet_the_first(model_file):
    compiled = transcribe(read_problem(model_file("tuberculosis")))
    trace = solve_points(compiled, {}, tolerance=1e-4, keep_trace=True).trace
    columns = dict(zip(TRACE_COLUMNS, trace.T, strict=True))
    last_barriers = dict(zip(columns["start"], columns["barrier"], strict=True))
    first, *later = last_barriers.values()
    assert np.median(later) > 10 * first


@pytest.mark.parametrize("waves", [2.7, 3.5, 4])
def test_wide_bounds_on_a_steep_cost_give_a_plan(waves, follow):
    """Constant controls then cost 1e7 times as much as the best plan, and set the scale."""
    model = {
        "horizon": 8,
        "minimize": f"total((x^2 - 1)^2 - 0.13 * x + 0.08 * (u^2 + w^2) + sin({waves} * y))",
        "states": {"x": 0.15, "y": 0.15},
        "controls": {"u": {"min": -30, "max": 30}, "w": {"min": -1, "max": 1}},
        "rates": {"x": "u", "y": "w - 0.12 * y - 0.19 * x"},
    }
    assert pysweep.sweep(model=model).status == pysweep.Status.converged
    plan = pysweep.solve(model=model)
    assert follow(model, plan, {})[0]["objective"] == pytest.approx(plan.objective.item(), rel=1e-4)


def test_a_flat_valley_that_curves_is_followed_to_its_end(follow):
    """Doses at any time before the wave do about as much."""
    model = shared_vaccine([0.236, 0.347, 0.417])
    model["minimize"] += " + 0.0031 * total(sum(v^2))"
    model["controls"] = {"v": {"over": "place", "min": 0, "max": 0.0484}}
    model["define"] = {"doses": "v * S"}
    values = {"R0": 2.177, "stock": 0.1227}
    assert pysweep.sweep(model=model, **values).status == pysweep.Status.converged
    plan = pysweep.solve(model=model, **values)
    followed, violation = follow(model, plan, values)
    assert followed["objective"] == pytest.approx(plan.objective.item(), rel=1e-4)
    assert violation <= 1e-4
