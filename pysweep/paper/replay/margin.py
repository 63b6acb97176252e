"""The safety margin: how many beds to plan for, so that the real ones seldom overflow."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np
import xarray as xr
from scipy import stats

from pysweep.engine.running import run_study
from pysweep.errors import InputError, NoSolutionError
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.results import Result, by_name
from pysweep.paper import theory
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import WORLD_INPUTS
from pysweep.paper.replay.worlds import named_policies, plan_parameters
from pysweep.policies import worlds
from pysweep.study.build import build_replay_study
from pysweep.study.checks import check_number
from pysweep.study.sampling import SAMPLE, stored_design
from pysweep.study.single import solve_point

FINDINGS: Final = by_name(
    Result("planning_capacity", "1", "beds to plan for"),
    Result("search_probability", "1", "share of the search sample with overflow"),
    Result("fresh_probability", "1", "share of the fresh sample with overflow"),
    Result("fresh_probability_low", "1", "lower end of its 95% interval"),
    Result("fresh_probability_high", "1", "upper end of its 95% interval"),
    Result("extra_cost", "day", "mean intervention cost above that of the replay's plan"),
    Result("extra_days", "day", "critical period above that of the replay's plan"),
    Result("extra_deaths", "1", "mean deaths above those of the replay's plan"),
)
_CANDIDATE = Result("candidate", "1", "planning capacity that was tried")
_CANDIDATE_PROBABILITY = Result("candidate_probability", "1", "share of worlds with overflow")

PROBABILITY: Final = Parameter("probability", 0.05, "1", "probability of overflow", 1e-4, 1, "[)")
_SIZE = Parameter("size", None, "1", "worlds in the search sample", 1, 1e6, "[]")
_CONFIDENCE = 0.95
# A plan for a fiftieth of the beds lasts fifty times as long, which is decades.
_LOWEST_SHARE = 0.02
_LONGEST_CRITICAL_DAYS = 100 * 365
_SCAN_FACTOR = 0.8
_RESOLUTION = 1.01
# Most candidates fail so clearly that the first few worlds show it.
_SCREEN_SIZE, _SCREEN_CONFIDENCE = 128, 0.9999
_FRESH_FACTOR = 2


def safety_margin(
    result: worlds.Source,
    probability: float = 0.05,
    *,
    policy: str | None = None,
    size: int | None = None,
    workers: int | None = None,
) -> xr.Dataset:
    """Find the most beds to plan for at which overflow has at most the given probability.

    The uncertainty is the `[sample]` table of a replay, or of its file. From it come a search
    sample of `size` worlds, which must show the probability to be low enough with 95% confidence,
    and a fresh sample twice as large, on which the answer is checked and its extra cost measured.
    `policy` defaults to the plan.

    `planning_capacity` is NaN if no capacity will do, down to 2% of the beds or a plan of a
    century. `attrs["summary"]` says what was found, and `candidate_probability` what was tried.
    """
    probability = check_number(PROBABILITY, probability)
    size = _search_size(size, probability)
    trials = _Trials(worlds.open_replay(result), policy, workers)
    search = _Search(trials, probability, size)
    capacity = search.largest_safe_capacity()

    findings = dict.fromkeys(FINDINGS, math.nan)
    if capacity is None:
        summary = _no_margin(search.shares, probability)
    else:
        findings |= {"planning_capacity": capacity, "search_probability": search.shares[capacity]}
        findings |= _fresh_check(trials, capacity, _FRESH_FACTOR * size)
        summary = _margin(findings, trials.plan["C0"], probability, _FRESH_FACTOR * size)
    tried = sorted(search.shares)
    variables = {name: ((), value, FINDINGS[name].attributes) for name, value in findings.items()}
    shares = (_CANDIDATE.name, [search.shares[c] for c in tried], _CANDIDATE_PROBABILITY.attributes)
    return xr.Dataset(
        {**variables, _CANDIDATE_PROBABILITY.name: shares},
        {_CANDIDATE.name: (_CANDIDATE.name, tried, _CANDIDATE.attributes)},
        {"policy": trials.policy, "probability": probability, "size": size, "summary": summary},
    )


class _Trials:
    """Replays of plans for other capacities, under a result's policy and uncertainty."""

    def __init__(self, dataset: xr.Dataset, policy: str | None, workers: int | None) -> None:
        self.plan = plan_parameters(dataset)
        design = stored_design(dataset)
        if design is None:
            raise InputError(
                "a safety margin needs the uncertainty as distributions. Give the replay a "
                "[sample] table in place of its grid."
            )
        self.design = design
        self.policy = worlds.choose_policy(dataset, policy)
        self.reporting = named_policies(dataset, [self.policy])
        self.settings = worlds.replay_settings(dataset)
        self.workers = workers
        self.most_beds = float(dataset.C0.max())
        self.fixed = {}
        for name in WORLD_INPUTS:
            if name in dataset.coords and name not in self.design.distributions:
                if dataset[name].size > 1:
                    axis = next(dim for dim in dataset[name].dims if dim != SAMPLE)
                    raise InputError(
                        f"the sample is crossed with {axis}, and a margin holds for one of its "
                        f"values. Select one, with sel({axis}=...) or --at {axis}=VALUE."
                    )
                value = dataset[name].item()
                self.fixed[name] = AUTO if np.isnan(value) else value

    def solve(self, capacity: float) -> xr.Dataset:
        return solve_point(PAPER, self.plan | {"C0": capacity})

    def replay(self, plan: xr.Dataset, size: int, *, fresh: bool = False) -> xr.Dataset:
        """A smaller sample is the start of a larger one; neither is the result's own."""
        entries = {name: entry.table for name, entry in self.design.distributions.items()}
        study = build_replay_study(
            PAPER,
            plan,
            {"policies": [self.policy], **self.reporting.table, "regret": False},
            self.fixed,
            sample={"design": "random", "size": size, "seed": self.design.seed + 1 + fresh}
            | entries,
            tolerance=self.settings["tolerance"],
        )
        replayed = run_study(study, workers=self.workers, progress=False)
        worlds.require_all_worlds(replayed)
        return replayed


class _Search:
    """Steps down from the full capacity to the first safe one, and then bisects.

    The probability need not fall with the capacity, so bisection alone could miss the largest.
    """

    def __init__(self, trials: _Trials, probability: float, size: int) -> None:
        self.trials, self.probability, self.size = trials, probability, size
        #: The share of worlds that overflow, by capacity; NaN where there is no plan.
        self.shares: dict[float, float] = {}

    def largest_safe_capacity(self) -> float | None:
        unsafe = safe = self.trials.most_beds
        # The critical period is inversely proportional to the capacity.
        bed_days = float(theory.critical_period(**self.trials.plan | {"C0": 1.0}))
        lowest = max(_LOWEST_SHARE * safe, bed_days / _LONGEST_CRITICAL_DAYS)
        while not self._is_safe(safe):
            unsafe, safe = safe, _rounded(safe * _SCAN_FACTOR)
            if safe < lowest:
                return None
        while (
            unsafe > _RESOLUTION * safe
            and safe < (middle := _rounded((safe + unsafe) / 2)) < unsafe
        ):
            safe, unsafe = (middle, unsafe) if self._is_safe(middle) else (safe, middle)
        return safe

    def _is_safe(self, capacity: float) -> bool:
        self.shares[capacity] = math.nan
        try:
            plan = self.trials.solve(capacity)
        except NoSolutionError:
            return False
        for size in sorted({min(_SCREEN_SIZE, self.size), self.size}):
            count = int(worlds.overflows(self.trials.replay(plan, size)).sum())
            self.shares[capacity] = count / size
            if stats.binom.sf(count - 1, size, self.probability) < 1 - _SCREEN_CONFIDENCE:
                return False
        return bool(stats.binom.cdf(count, self.size, self.probability) <= 1 - _CONFIDENCE)


def _search_size(size: object, probability: float) -> int:
    if size is None:
        return max(2_000, math.ceil(20 / probability))
    # Below this, even a sample without any overflow proves too little.
    least = max(2, math.ceil(math.log(1 - _CONFIDENCE) / math.log(1 - probability)))
    number = check_number(_SIZE, size)
    if number < least or not number.is_integer():
        raise InputError(
            f"size = {number:g} cannot show a probability of {probability:g}. "
            f"Give a whole number of at least {least:,}."
        )
    return int(number)


def _rounded(capacity: float) -> float:
    return float(f"{capacity:.3g}")


def _fresh_check(trials: _Trials, capacity: float, size: int) -> dict[str, Any]:
    careful, usual = trials.solve(capacity), trials.solve(trials.plan["C0"])
    with_margin, without = (trials.replay(plan, size, fresh=True) for plan in (careful, usual))
    count = int(worlds.overflows(with_margin).sum())
    interval = stats.binomtest(count, size).proportion_ci(_CONFIDENCE)
    return {
        "fresh_probability": count / size,
        "fresh_probability_low": interval.low,
        "fresh_probability_high": interval.high,
        "extra_cost": float((with_margin.intervention_cost - without.intervention_cost).mean()),
        "extra_days": float(careful.critical_period_days) - float(usual.critical_period_days),
        "extra_deaths": float((with_margin.deaths - without.deaths).mean()),
    }


def _margin(found: dict[str, float], usual: float, probability: float, size: int) -> str:
    verdict = (
        "which confirms the margin"
        if found["fresh_probability"] <= probability
        else "which does NOT confirm the margin: search again with a larger size"
    )
    return (
        f"Planning for {found['planning_capacity']:,g} beds keeps the probability of overflow at "
        f"or below {100 * probability:g}%. In {size:,} fresh worlds it is "
        f"{found['fresh_probability']:.2%} (95% interval {found['fresh_probability_low']:.2%} to "
        f"{found['fresh_probability_high']:.2%}), {verdict}. Against planning for {usual:,g} beds, "
        f"the critical period changes by {found['extra_days']:+,.0f} days, the mean cost by "
        f"{found['extra_cost']:+,.1f} days and the mean deaths by {found['extra_deaths']:+,.0f}."
    )


def _no_margin(shares: dict[float, float], probability: float) -> str:
    tried = {capacity: share for capacity, share in shares.items() if not np.isnan(share)}
    text = (
        f"There is no safety margin: no planning capacity from {max(shares):,g} down to "
        f"{min(shares):,g} beds was shown to keep the probability of overflow at or below "
        f"{100 * probability:g}%."
    )
    if tried:
        best = min(tried, key=tried.__getitem__)
        text += f" The lowest found is {tried[best]:.1%}, at {best:,g} beds."
    if unsolved := len(shares) - len(tried):
        text += f" {unsolved} of the {len(shares)} capacities have no optimal plan."
    return f"{text} Narrow the uncertainty, accept more risk, or choose another policy."
