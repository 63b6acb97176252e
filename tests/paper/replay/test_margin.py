import numpy as np
import pytest

import pysweep
from pysweep import InputError, safety_margin


def uncertain(plan, policies=("plan",), **entries):
    distributions = {name: entry for name, entry in entries.items() if isinstance(entry, dict)}
    others = {name: entry for name, entry in entries.items() if name not in distributions}
    sample = {"design": "random", "size": 16, **distributions}
    return pysweep.replay(plan, policies=policies, sample=sample, regret=False, workers=1, **others)


def test_the_margin_for_an_uncertain_capacity_is_its_quantile(plan):
    # A plan for c beds peaks at c, so overflow has the probability (c - 20 000) / 10 000.
    margin = safety_margin(uncertain(plan, C0={"low": 2e4, "high": 3e4}), 0.3, size=200, workers=1)
    capacity = float(margin.planning_capacity)
    assert 21_500 < capacity <= 23_000
    assert margin.fresh_probability_low < (capacity - 2e4) / 1e4 < margin.fresh_probability_high
    assert margin.fresh_probability != margin.search_probability
    assert "which confirms" in margin.attrs["summary"]
    careful = pysweep.solve(C0=capacity)
    for found, name in (
        ("extra_cost", "intervention_cost"),
        ("extra_days", "critical_period_days"),
    ):
        assert float(margin[found]) == pytest.approx(float(careful[name] - plan[name]), rel=1e-3)


def test_the_margin_holds_on_an_independent_grid_and_is_not_wasteful(plan):
    result = uncertain(plan, R0={"low": 2.67, "high": 2.73})
    capacity = float(safety_margin(result, 0.2, size=200, workers=1).planning_capacity)

    def risk(beds):
        runs = pysweep.simulate(pysweep.solve(C0=beds), C0=3e4, R0=np.linspace(2.67, 2.73, 100))
        return (runs.overflow_days > 0).mean()

    assert risk(capacity) <= 0.2 < risk(1.05 * capacity)


def test_a_safe_plan_needs_no_margin(plan):
    margin = safety_margin(uncertain(plan, mild_fraction={"low": 0.93, "high": 0.95}), size=60)
    assert margin.planning_capacity == 30_000
    assert margin.extra_cost == margin.extra_days == 0


def test_it_says_so_where_no_margin_exists(plan, monkeypatch):
    monkeypatch.setattr("pysweep.paper.replay.margin._LOWEST_SHARE", 0.3)
    result = uncertain(plan, compliance={"low": 0.1, "high": 0.3})
    margin = safety_margin(result, 0.5, size=8, workers=1)
    assert margin.planning_capacity.isnull()
    assert (margin.candidate_probability == 1).all()
    assert margin.attrs["summary"].startswith("There is no safety margin")


def test_what_has_no_one_uncertainty_is_refused(plan, grid):
    crossed = uncertain(plan, R0={"low": 2.6, "high": 2.8}, compliance=[0.9, 1])
    for result, options, complaint in [
        (grid, {}, r"\[sample\]"),
        (crossed, {}, "crossed with compliance"),
        (crossed, {"probability": 5}, "write 0.05"),
        (crossed, {"size": 20}, "at least 59"),
    ]:
        with pytest.raises(InputError, match=complaint):
            safety_margin(result, **options)
