"""Which two results are traded, and the model whose parameters are the weights of the two."""

from __future__ import annotations

import math
import reprlib
import tomllib
from typing import NamedTuple

import tomli_w

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.models.compiling import declarations_of
from pysweep.models.declarations import OBJECTIVE, Declarations
from pysweep.models.tradeoff.front import Goal
from pysweep.study import checks
from pysweep.study.keys import match_keys, match_name

_PLANS = Parameter("plans", 25, "1", "most plans on the curve", 5, 200, "[]")


class Traded(NamedTuple):
    """A `[tradeoff]` table. A name with a minus before it is that of a result to maximise."""

    result: str
    against: str
    plans: int

    @classmethod
    def checked(cls, table: object, declared: Declarations) -> Traded:
        """From the unchecked table."""
        keys = match_keys("key", table, cls._fields)
        result, against = (_signed_name(key, keys.get(key), declared) for key in cls._fields[:2])
        if result.lstrip("-") == against.lstrip("-"):
            raise InputError(f"{result} cannot be traded against itself. Name two results.")
        plans = checks.check_number(_PLANS, keys.get("plans", _PLANS.default))
        if not plans.is_integer():
            raise InputError(f"plans is {plans:g}. Give a whole number.")
        traded = cls(result, against, int(plans))
        try:
            declarations_of(weighted_text(declared.problem.text, traded, Goal(1, 1)))
        except InputError as error:
            reason = str(error).partition("\n")[0].partition(": ")[2]
            raise InputError(f"{result} and {against} cannot both be minimised: {reason}") from None
        return traded


def goal_names(declared: Declarations) -> list[str]:
    """The parameters of `weighted_text` that hold a `Goal`."""
    return [_unused(declared, f"tradeoff_{field}") for field in Goal._fields]


def stored_as(declared: Declarations, name: str) -> str:
    """The result of `weighted_text` that is the model's own result `name`."""
    return _unused(declared, "own_objective") if name == OBJECTIVE.name else name


def weighted_text(text: str, traded: Traded, goal: Goal) -> str:
    """The model with a goal in place of its objective, which becomes one more result.

    It has only the terms that `goal` has: a peak of weight 0 would have no least bound.
    """
    declared, tables = declarations_of(text), tomllib.loads(text)
    names = x_weight, y_weight, x_limit = goal_names(declared)
    y, x = (
        f"({'-' * name.startswith('-')}{stored_as(declared, name.lstrip('-'))})"
        for name in traded[:2]
    )
    weight = {"default": 1, "min": 0}
    added = {
        "parameters": dict(zip(names, (weight, weight, 1), strict=True)),
        "results": {stored_as(declared, OBJECTIVE.name): tables["minimize"]},
        "constraints": {x_limit: f"{x} <= {x_limit}"} if goal.x_limit < math.inf else {},
    }
    tables |= {table: tables.get(table, {}) | entries for table, entries in added.items()}
    terms = {f"{x_weight} * {x}": goal.x_weight, f"{y_weight} * {y}": goal.y_weight}
    return tomli_w.dumps(tables | {"minimize": " + ".join(filter(terms.get, terms))})


def _signed_name(key: str, text: object, declared: Declarations) -> str:
    if not isinstance(text, str):
        raise InputError(
            f"{key} is {'missing' if text is None else reprlib.repr(text)}. Give it the name of "
            f"one of: {', '.join(declared.outcomes)}."
        )
    name = match_name("result", text.strip().removeprefix("-"), declared.outcomes)
    if dims := declared.outcomes[name].dims:
        raise InputError(
            f"{name} has a value for each {dims[0]}, so it cannot be traded. Add its sum to the "
            "model's [results], and use that."
        )
    return "-" * text.strip().startswith("-") + name


def _unused(declared: Declarations, name: str) -> str:
    """Definitions and constraints have names too, which only the text holds."""
    while name in declared.problem.text:
        name += "_"
    return name
