"""The solver's parts against finite differences, conservation laws and their order."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import pysweep
from benchmarks.paper_equations import COMPARTMENTS, PaperSystem
from pysweep.kernel.extension import extension
from pysweep.paper.kernel.optimal import mesh_solution
from pysweep.paper.kernel.points import parameter_table

pytestmark = pytest.mark.usefixtures("cpu_level")


@pytest.mark.parametrize("point", [{}, {"R0": 4.0, "P": 1e-4, "smoothing": 0.05}])
def test_the_jacobian_matches_finite_differences(point):
    evaluate, parameters = extension().inspection_bindings.evaluate_system, parameter_table(point)
    _, solution, _ = mesh_solution(point)
    scale = np.abs(solution).max(axis=0)
    for y in solution[::7]:
        differences = [
            (evaluate(parameters, y + step)[0] - evaluate(parameters, y - step)[0]) / 2e-6
            for step in np.diag(1e-6 * scale)
        ]
        np.testing.assert_allclose(
            evaluate(parameters, y)[1] * scale / scale[:, None],
            np.transpose(differences) / scale[:, None],
            rtol=1e-6,
            atol=1e-7,
        )


def test_the_kernels_exp_and_log_are_exact_to_rounding():
    evaluate = np.vectorize(
        extension().inspection_bindings.evaluate_elementary, signature="()->(n)"
    )
    x = np.random.default_rng(0).uniform(-1, 1, 2000)
    np.testing.assert_allclose(evaluate(100 * x)[:, 0], np.exp(100 * x), rtol=1e-15)
    np.testing.assert_allclose(evaluate(20 * x)[:, 2], np.exp(20 * x), rtol=3e-6)
    np.testing.assert_allclose(evaluate(x**9)[:, 1], np.log1p(abs(x**9)), rtol=1e-15)
    np.testing.assert_allclose(evaluate(x**9)[:, 3], np.log1p(abs(x**9)), rtol=1e-6, atol=1e-37)


def test_peaks_and_spans_of_a_quartic_are_exact():
    random, hidden = np.random.default_rng(0), 0
    for _ in range(300):
        h = random.uniform(0.7, 1.3, 30)
        t = np.append(0, np.cumsum(np.repeat(h / 2, 2)))
        # Two humps above zero, either of which may fit between two points or pass an end.
        starts, widths = random.uniform([-1, 16], [8, 30]), 10 ** random.uniform(-2, 0.7, 2)
        roots = np.sort([*starts, *(starts + widths)])
        if roots[1] < 0.5 or roots[2] > t[-1] - 0.5:
            continue
        curve = -np.polynomial.Polynomial.fromroots(roots)
        hidden += not ((t > roots[0]) & (t < roots[1])).any()

        peak, *times = extension().inspection_bindings.read_off_curve(h, curve(t))
        tops = np.clip(curve.deriv().roots().real, 0, t[-1])
        assert peak == pytest.approx(curve(tops).max(), rel=1e-6, abs=1e-8)
        np.testing.assert_allclose(times, np.clip(roots[[0, 1, 3]], 0, t[-1]), atol=1e-6)
    assert hidden > 50


@pytest.mark.parametrize("start", [4, 4.5, 4.75])
@pytest.mark.parametrize("width", [0.25, 0.5, 0.75, 1.25, 3])
def test_a_span_may_start_or_end_exactly_on_a_point(start, width):
    t = np.arange(21) / 2
    curve = (t - start) * (start + width - t)
    _, *times = extension().inspection_bindings.read_off_curve(np.ones(10), curve)
    np.testing.assert_allclose(times, [start, start + width, start + width], atol=1e-6)


def test_collocation_is_of_fourth_order():
    point = {"C0": 1e5, "P": 3e-4, "smoothing": 0.1}
    guess = CubicSpline(*mesh_solution(point, tolerance=1e-8)[:2])
    coarse = mesh_solution(point)[0][::2]

    def solution(parts):
        where = np.arange(2 * parts * (len(coarse) - 1) + 1) / (2 * parts)
        t = np.interp(where, np.arange(len(coarse)), coarse)
        y, last_step = extension().inspection_bindings.solve_on_mesh(
            parameter_table(point), t, guess(t), 4
        )
        assert last_step < 1e-10
        return y[:: 2 * parts]

    exact = solution(32)
    parts = np.array([2, 4, 8])
    errors = [np.max(np.abs(solution(n) - exact) / np.abs(exact).max(axis=0)) for n in parts]
    assert -np.polyfit(np.log(parts), np.log(errors), 1)[0] == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("point", [{}, {"R0": 5, "C0": 8e3}, {"P": 1e-4}])
def test_the_papers_hamiltonian_is_conserved(point):
    system = PaperSystem(pysweep.solve(**point, tolerance=1e-8, costates=True))
    hamiltonian, size_of_terms = system.hamiltonian(system.y)
    assert np.ptp(hamiltonian) < 1e-6 * size_of_terms.max()


def test_people_are_conserved():
    # The solver has no equation for the recovered, so hold them against their own rate.
    plan = pysweep.solve(tolerance=1e-7)
    recovering = 0.92 / 2.35 * plan.infectious + (1 - 0.266) / 4 * plan.hospitalized
    recovered = CubicSpline(plan.time, recovering).antiderivative()(plan.time)
    others = sum(plan[name] for name in COMPARTMENTS if name != "recovered")
    np.testing.assert_allclose(others + recovered, 83e6, rtol=1e-6)


def test_the_costates_meet_the_papers_equations():
    plan = pysweep.solve(tolerance=1e-8, costates=True)
    system = PaperSystem(plan)
    np.testing.assert_allclose(np.exp(system.log_control(system.y)), plan.u, rtol=1e-7)
    np.testing.assert_allclose(system.boundary(system.y[:, 0], system.y[:, -1]), 0, atol=1e-5)


def test_costates_are_accurate_or_missing_where_the_epidemic_dies_out():
    point = {"P": 1e-5, "C0": 5e3, "epsilon": 0.001, "time": np.geomspace(1, 2e4, 300)}
    plan = pysweep.solve(**point, costates=True)
    finer = pysweep.solve(**point, costates=True, tolerance=1e-9)
    infected = plan.exposed + plan.infectious
    assert plan.costate_exposed[infected < 1e-8 * infected.max()].isnull().values[-1]
    assert plan.costate_exposed[infected > 1e-6 * infected.max()].notnull().all()
    for name in (f"costate_{name}" for name in COMPARTMENTS):
        assert abs(plan[name] - finer[name]).max() <= 1e-3 * abs(finer[name]).max(), name
