"""The ranges of parameters that lead to overflow, from a shallow classification tree."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.extras import require
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY, Result, by_name
from pysweep.policies import worlds

_SCORES = by_name(
    Result("coverage", "1", "share of all overflows that the rule catches"),
    Result("precision", "1", "share of the rule's worlds that overflow"),
    Result("worlds", "1", "worlds that the rule holds for"),
)
_RULE = Result("rule", "1", "ranges of parameters")
_DEEPEST = 6
# More worlds would not move a shallow tree's splits. Rules are scored on all of them.
_MOST_FITTED = 50_000
# No rule rests on fewer than this share of the rarer outcome's worlds.
_SMALLEST_LEAF = 0.05
# To get a round number, a split may move past this share of a parameter's values.
_ROUNDING_SHARE = 0.005
#: A rule is printed only if it holds for this many worlds, in a replay of four times as many.
LEAST_WORLDS: Final = 5

#: By parameter: the value must lie above the first number, and at or below the second.
Box = dict[str, tuple[float, float]]


def overflow_rules(
    result: worlds.Source,
    *,
    policy: str | None = None,
    threshold: float = 1.0,
    depth: int = 3,
    least_worlds: int = 0,
) -> xr.Dataset:
    """Say in which worlds of a replay, or its file, the ICU peak is above `threshold` times C0.

    Each `rule`, such as "R0 > 2.73 and compliance <= 0.98", has at most `depth` conditions, and
    most of its worlds overflow. No world meets two rules. `coverage` is the share of all overflows
    that a rule catches, and `precision` the share of its worlds that overflow. `attrs["summary"]`
    is a sentence on all rules together, or on why there is none. `policy` defaults to the plan.
    Each rule holds for at least `least_worlds`, and there is none from under four times as many.
    """
    if isinstance(depth, bool) or depth not in range(1, _DEEPEST + 1):
        raise InputError(f"depth must be a whole number from 1 to {_DEEPEST}, not {depth!r}.")
    dataset = worlds.open_replay(result)
    worlds.require_all_worlds(dataset)
    policy = worlds.choose_policy(dataset, policy)
    above = worlds.overflows(dataset, threshold).sel({POLICY.name: policy})
    values = {
        name: dataset[name].broadcast_like(above).transpose(*above.dims).values.ravel()
        for name in worlds.varied_parameters(dataset)
    }
    overflow = above.values.ravel()

    is_mixed, is_few = overflow.any() and not overflow.all(), overflow.size < 4 * least_worlds
    is_fitted = is_mixed and values and not is_few
    boxes = _fitted_boxes(values, overflow, int(depth)) if is_fitted else []
    members = {_words(box): _inside(box, values) for box in boxes if box}
    # Scored as printed, after rounding.
    counts = {rule: (overflow[inside].sum(), inside.sum()) for rule, inside in members.items()}
    founded = [rule for rule, (caught, size) in counts.items() if caught and size >= least_worlds]
    rules = sorted(founded, key=lambda rule: -counts[rule][0])
    caught, sizes = np.array([counts[rule] for rule in rules], dtype=int).reshape(-1, 2).T
    scores = {"coverage": caught / overflow.sum(), "precision": caught / sizes, "worlds": sizes}
    limit, times = ("the limit", "times ") if MODEL_ATTRIBUTE in dataset.attrs else ("C0", "")
    capacity = limit if float(threshold) == 1 else f"{float(threshold):g} {times}{limit}"
    return xr.Dataset(
        {name: (_RULE.name, score, _SCORES[name].attributes) for name, score in scores.items()},
        {_RULE.name: (_RULE.name, np.array(rules, dtype=str), _RULE.attributes)},
        {
            "policy": policy,
            "threshold": float(threshold),
            "summary": _summary(overflow, capacity, caught.sum(), sizes.sum(), is_few=is_few),
        },
    )


def _fitted_boxes(values: dict[str, NDArray[Any]], overflow: NDArray[Any], depth: int) -> list[Box]:
    """The parts of a fitted tree in which overflow prevails."""
    fitted = np.random.default_rng(0).permutation(overflow.size)[:_MOST_FITTED]
    # The tree sees ranks: it works in float32, and takes values within 1e-7 for equal.
    levels, ranks = zip(
        *(np.unique(column[fitted], return_inverse=True) for column in values.values()), strict=True
    )
    rarer = min(overflow[fitted].sum(), (~overflow[fitted]).sum())
    classifier = require("sklearn.tree", "rules").DecisionTreeClassifier(
        max_depth=depth, min_samples_leaf=max(1, int(_SMALLEST_LEAF * rarer)), random_state=0
    )
    tree = classifier.fit(np.column_stack(ranks), overflow[fitted]).tree_

    def boxes(node: int, box: Box) -> list[Box]:
        if tree.children_left[node] < 0:
            return [box] if classifier.classes_[tree.value[node].argmax()] else []
        name = list(values)[tree.feature[node]]
        split = _round_split(levels[tree.feature[node]], int(tree.threshold[node]))
        low, high = box.get(name, (-math.inf, math.inf))
        halves = [box | {name: (low, min(high, split))}, box | {name: (max(low, split), high)}]
        found = boxes(tree.children_left[node], halves[0])
        found += boxes(tree.children_right[node], halves[1])
        return [box] if found == halves else found

    return boxes(0, {})


def _round_split(levels: NDArray[Any], rank: int) -> float:
    """The number with the fewest digits near the gap above levels[rank]."""
    slack = int(_ROUNDING_SHARE * len(levels))
    low, high = levels[max(rank - slack, 0)], levels[min(rank + 1 + slack, len(levels) - 1)]
    middle = (levels[rank] + levels[rank + 1]) / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next((number for number in rounded if low <= number < high), float(levels[rank]))


def _inside(box: Box, values: dict[str, NDArray[Any]]) -> NDArray[np.bool_]:
    within = [(low < values[name]) & (values[name] <= high) for name, (low, high) in box.items()]
    return np.logical_and.reduce(within)


def _words(box: Box) -> str:
    def condition(name: str, low: float, high: float) -> str:
        if math.isinf(high):
            return f"{name} > {low:.15g}"
        return (
            f"{name} <= {high:.15g}" if math.isinf(low) else f"{low:.15g} < {name} <= {high:.15g}"
        )

    return " and ".join(condition(name, *ends) for name, ends in box.items())


def _summary(
    overflow: NDArray[Any], capacity: str, caught: int, covered: int, *, is_few: bool
) -> str:
    count = f"The peak is above {capacity} in {overflow.sum():,} of {overflow.size:,} worlds"
    if overflow.all() or not overflow.any():
        return f"{count}, so there is nothing for a rule to tell apart."
    if is_few:
        return f"{count}, which are too few to tell by a rule where that happens."
    if not covered:
        return f"{count}, and no simple ranges set these apart. Try another threshold or depth."
    return (
        f"{count}. Together the rules have coverage {caught / overflow.sum():.0%} and precision "
        f"{caught / covered:.0%}."
    )
