"""Fits parameters to reports, in many worlds at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

Floats = NDArray[np.float64]
#: For rows of (world's number, z): the residuals of the reports, and the state today.
Misfit = Callable[[NDArray[np.intp], Floats], tuple[Floats, Floats]]

#: Reports without noise are taken to have this relative error, which covers the integration's.
_EXACT_ERROR = 1e-3
_MOST_ITERATIONS = 10
#: A fit ends once a step would lower the sum of squares by less, which is no evidence at all.
_LEAST_GAIN = 0.05
_DIFFERENCE = 1e-4
_LONGEST_STEP = 3.0


class Prior(NamedTuple):
    """What is believed of the fitted parameters before any report; z counts standard deviations.

    A positive parameter is log-normal, and any other normal.
    """

    names: tuple[str, ...]
    centre: Floats
    spread: Floats
    low: Floats
    high: Floats

    def values(self, z: Floats) -> dict[str, Floats]:
        """The parameters at each row of z."""
        is_positive = self.centre > 0
        relative = self.spread / np.where(is_positive, self.centre, np.inf)
        found = np.where(
            is_positive, self.centre * np.exp(relative * z), self.centre + self.spread * z
        )
        return dict(zip(self.names, found.T, strict=True))

    def z_of(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        with np.errstate(all="ignore"):
            logarithmic = self.centre * np.log(np.maximum(values, 0) / self.centre)
        return np.where(self.centre > 0, logarithmic, values - self.centre) / self.spread


def residuals(
    reported: Floats, expected: Floats, floor: Floats, dispersion: float | None
) -> Floats:
    """Residuals whose squares add up to -2 log likelihood, but for a constant.

    For counts y with mean m and size k they are the roots of the negative binomial deviance,
    2 y log(y / m) - 2 (y + k) log((y + k) / (m + k)). Exact values are compared by their
    logarithms, and below `floor` by their differences.
    """
    if dispersion is None:
        return (np.arcsinh(expected / floor) - np.arcsinh(reported / floor)) / _EXACT_ERROR
    y, m, k = reported, np.maximum(expected, 0) + 1e-3, dispersion
    deviance = 2 * (xlogy(y, y / m) - (y + k) * np.log1p((y - m) / (m + k)))
    return np.sign(m - y) * np.sqrt(np.maximum(deviance, 0))


def fit(misfit: Misfit, prior: Prior, start: Floats) -> tuple[Floats, Floats]:
    """The z that minimises |r(z)|^2 + |z|^2 in each world, and the state there, by Gauss-Newton.

    A step that does not lower the sum is shortened. The state is NaN if no z gave a finite sum.
    """
    count, size = start.shape
    low, high = prior.z_of(prior.low), prior.z_of(prior.high)
    best, step, least = start.copy(), np.zeros_like(start), np.full(count, np.inf)
    offsets = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size)])
    active, states = np.arange(count), None
    for _ in range(_MOST_ITERATIONS):
        z = np.clip(best[active] + step[active], low, high)
        # Differences are taken away from an upper bound, beyond which the model may be undefined.
        signs = np.where(z + _DIFFERENCE > high, -1.0, 1.0)[:, None]
        trials = (z[:, None] + signs * offsets).reshape(-1, size)
        found, state = misfit(np.repeat(active, 1 + size), trials)
        if states is None:
            states = np.full((count, state.shape[1]), np.nan)
        r = np.hstack([found, trials]).reshape(len(active), 1 + size, -1)
        squares = np.sum(r[:, 0] ** 2, axis=1)
        is_better = (squares < least[active]) & np.isfinite(r).all(axis=(1, 2))
        better, r, z = active[is_better], r[is_better], z[is_better]
        best[better], least[better] = z, squares[is_better]
        states[better] = state[:: 1 + size][is_better]
        jacobian = (r[:, 1:] - r[:, :1]) / (_DIFFERENCE * signs[is_better].swapaxes(1, 2))
        step[active] /= 4
        step[better], gain = _step(jacobian, r[:, 0], z <= low, z >= high)
        active = np.setdiff1d(active[np.isfinite(least[active])], better[gain < _LEAST_GAIN])
        if not active.size:
            break
    assert states is not None
    return best, states


def _step(
    jacobian: Floats, r: Floats, at_low: NDArray[np.bool_], at_high: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The step, and the gain that it promises. A parameter that would leave its range stays."""
    is_free = np.ones_like(at_low)
    for _ in range(is_free.shape[1] + 1):
        free = jacobian * is_free[..., None]
        gradient = free @ r[..., None]
        normal = free @ free.swapaxes(1, 2) + np.eye(is_free.shape[1]) * ~is_free[..., None]
        step = -(np.linalg.pinv(normal, hermitian=True) @ gradient)[..., 0] * is_free
        if not (leaves := (at_low & (step < 0)) | (at_high & (step > 0))).any():
            break
        is_free &= ~leaves
    longest = abs(step).max(axis=1, keepdims=True)
    gain = -np.sum(gradient[..., 0] * step, axis=1)
    return step * _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP), gain
