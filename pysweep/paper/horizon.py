"""How long an optimal plan needs to end, from its parameters alone; see docs/method.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: The kernel's parameters by name, as arrays that broadcast. P is NaN where it is auto.
Columns = Mapping[str, Floats]

#: An auto horizon leaves deaths and cost within 1e-4 of their limits. The rest is the solver's.
_AIMED_ERROR = 7e-5
#: The fold lies at a horizon of about three durations, or of one `_weight`. These keep clear of it.
_DURATIONS, _WEIGHTS = 10, 3
#: The following are empirical, and lie above what random plans showed. With g the generation, a
#: tail of t days adds at most the first times g**2 / t to the cost, and moves the margin of herd
#: immunity by the second times g / t.
_COST_OF_TAIL, _MARGIN_OF_TAIL = 6.5, 1.2
#: Both fade at this share of the rate at which the last cases do.
_FADING = 0.7
#: An auto P is at most about this many times the scale in `_weight`. It is 0 if T_crit is under the
#: second times the natural period, as the beds are then plenty.
_AUTO_WEIGHT, _LEAST_WAVE = 2.4, 0.5


class Scales(NamedTuple):
    """Rough sizes of an epidemic under its optimal plan, as in fsrc/paper/guesses/scales.f90."""

    generation: Floats
    #: The share that herd immunity needs, and the share of the infected who die with a bed.
    attack: Floats
    fatality: Floats
    #: T_crit, and the length of the ICU wave if beds are plenty.
    critical_period: Floats
    natural_period: Floats
    #: The days until the epidemic is past its worst.
    duration: Floats


def scales_of(p: Columns) -> Scales:
    """The scales of each point. They mean nothing where it has no epidemic."""
    generation, excess = p["latent_days"] + p["infectious_days"], p["R0"] - 1
    root = np.sqrt(generation**2 + 4 * p["latent_days"] * p["infectious_days"] * excess)
    growth_time = (generation + root) / (2 * excess)
    attack, critical = excess / p["R0"], p["critical_fraction"]
    stays = (1 - p["mild_fraction"]) * critical / (1 - critical * (1 - p["f0"]))
    critical_period = attack * stays * p["critical_days"] * p["population"] / p["C0"]
    natural_period = 5 * growth_time + 1.5 * (p["hospital_days"] + p["critical_days"])
    period = np.maximum(critical_period, natural_period)
    rise = np.log(attack * generation / (period * p["initial_exposed_fraction"]))
    duration = np.maximum(rise, 0) * growth_time + period
    return Scales(generation, attack, stays * p["f0"], critical_period, natural_period, duration)


def auto_horizon_factor(p: Columns) -> Floats:
    """The `horizon_factor` that "auto" stands for.

    A tail of t days leaves a relative error below (A / t) exp(-k t). That is at most the aimed
    error e from t = log(1 + k A / e) / k on.
    """
    s = scales_of(p)
    # The least that ending the epidemic costs, and the least that its plateau does.
    cost = np.maximum(s.generation * np.log(p["R0"]), s.critical_period * s.attack**2 / 5.5)
    reach = s.generation * np.maximum(
        _MARGIN_OF_TAIL / (p["R0"] - 1), _COST_OF_TAIL * s.generation / cost
    )
    rate = _fading_rate(p, s)
    tail = np.log1p(rate * reach / _AIMED_ERROR) / rate
    return (
        np.maximum(_DURATIONS * s.duration, _WEIGHTS * _weight(p, s)) + tail
    ) / s.critical_period


def possible_cut(p: Columns, s: Scales) -> Floats:
    """About the largest share of deaths that the horizon cuts off; NaN where it is auto."""
    tail = p["horizon_factor"] * s.critical_period - s.duration
    # This goes on rising as the horizon falls below the duration, so that it can rank points.
    tail = np.where(tail > s.generation, tail, s.generation / (2 - tail / s.generation))
    fading = np.exp(-_fading_rate(p, s) * tail)
    return _MARGIN_OF_TAIL * s.generation / (tail * (p["R0"] - 1)) * fading


def _fading_rate(p: Columns, s: Scales) -> Floats:
    """The rate k. The last cases fall by the final margin m per generation.

    The terminal condition gives log(m / epsilon) = -epsilon w / R0 or more, with w the `_weight`.
    """
    # Beyond this exponent the rate is as good as 0, and must not become it.
    margin = p["epsilon"] * np.exp(-np.minimum(p["epsilon"] * _weight(p, s) / p["R0"], 50))
    return _FADING * margin / s.generation


def _weight(p: Columns, s: Scales) -> Floats:
    """The price, in days, of the deaths that infecting everyone would cause; P auto is bounded."""
    plateau = np.maximum(s.critical_period - _LEAST_WAVE * s.natural_period, 0)
    # An outbreak that starts above the plateau's level needs more to keep the capacity.
    head_start = p["initial_exposed_fraction"] * s.critical_period / (s.attack * s.generation)
    auto = (
        _AUTO_WEIGHT * plateau * s.attack * np.sqrt(p["R0"]) * (1 + np.minimum(head_start, 10) ** 2)
    )
    auto = auto / np.maximum(p["f1_ratio"] - 1, 0.05)
    return np.where(np.isnan(p["P"]), auto, p["P"] * p["population"] * s.fatality)
