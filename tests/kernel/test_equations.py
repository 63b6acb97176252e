"""The generated equations against those that docs/method.md prints."""

import numpy as np
import pytest

from pysweep.kernel.extension import extension
from pysweep.paper.kernel.optimal import mesh_solution
from pysweep.paper.kernel.points import parameter_table

POINT = {
    "R0": 3.1,
    "C0": 4e4,
    "population": 8e7,
    "f0": 0.25,
    "f1_ratio": 1.8,
    "smoothing": 0.02,
    "epsilon": 0.02,
    "latent_days": 3.0,
    "infectious_days": 2.0,
    "hospital_days": 5.0,
    "critical_days": 8.0,
    "mild_fraction": 0.9,
    "critical_fraction": 0.3,
}


def deaths_per_day_of_care(C):
    x, s, f0 = C * POINT["population"] / POINT["C0"], POINT["smoothing"], POINT["f0"]
    return (
        C * f0 * (1 + (POINT["f1_ratio"] - 1) * s * np.log(1 + np.exp((x - 1) / s)) / (x + 1.1 * s))
    )


def test_the_printed_rates_are_the_kernels():
    gl, gi, gh, gc = (
        1 / POINT[f"{k}_days"] for k in ("latent", "infectious", "hospital", "critical")
    )
    beta, m, c = POINT["R0"] * gi, POINT["mild_fraction"], POINT["critical_fraction"]
    solution = mesh_solution(POINT)[1]
    Z, a, rho, H, C, D, lZ, la, lrho, lH, lC, lD = solution.T
    S, N = Z - np.exp(a), 1 - D
    u = np.exp(beta * rho * S / N * (rho * lrho - la))
    L, g = u * np.log(u), beta * u * S / N - gi
    outflow = gi * np.exp(a) * (lZ - (1 - m) * lH)
    fC, slope = deaths_per_day_of_care(C), deaths_per_day_of_care(C + 1e-30j).imag * 1e30
    printed = [
        -gi * rho * np.exp(a),
        rho * g,
        gl * (1 - rho) - gi * rho - rho**2 * g,
        (1 - m) * gi * rho * np.exp(a) + gc * (C - fC) - gh * H,
        c * gh * H - gc * C,
        gc * fC,
        L / S,
        rho * outflow - L * np.exp(a) / S,
        outflow + (2 * rho * lrho - la) * g + (gl + gi) * lrho,
        gh * (lH - c * lC),
        gc * (lC - lH) + gc * slope * (lH - lD),
        L / N,
    ]
    evaluate = extension().inspection_bindings.evaluate_system
    found = np.transpose([evaluate(parameter_table(POINT), y)[0] for y in solution])
    for kernel, expected in zip(found, printed, strict=True):
        np.testing.assert_allclose(kernel, expected, rtol=0, atol=1e-9 * abs(expected).max())


def test_a_solution_meets_the_printed_terminal_conditions():
    _, solution, P = mesh_solution(POINT, tolerance=1e-8)
    Z, a, _, _, _, D, lZ, la, lrho, lH, lC, lD = solution[-1]
    S, N, R0, epsilon = Z - np.exp(a), 1 - D, POINT["R0"], POINT["epsilon"]
    assert np.exp(-lZ * epsilon * N / R0) == pytest.approx((1 - R0 * S / N) / epsilon, abs=1e-7)
    assert la == pytest.approx(-np.exp(a) * lZ, rel=1e-6)
    assert lD == pytest.approx(POINT["population"] * P + lZ * S / N, rel=1e-7)
    assert [lrho, lH, lC] == pytest.approx([0, 0, 0], abs=1e-7)
