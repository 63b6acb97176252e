"""The policies that a replay compares, from its first argument and its `[replay]` table."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Final, NamedTuple

import xarray as xr

from pysweep.errors import InputError
from pysweep.policies.base import Policy
from pysweep.policies.reports import REPORTING_KEYS, Reporting
from pysweep.study import checks
from pysweep.study.keys import match_keys, match_name

#: The setting that has a digest of each policy that was not given by name.
OWN_POLICIES: Final = "own_policies"


class Choice(NamedTuple):
    """What a replay follows. A policy that is a name derives from `plan`."""

    plan: xr.Dataset | None
    policies: dict[str, str | Policy | xr.Dataset]
    reporting: Reporting
    regret: bool
    #: The keys that only this kind of model has.
    others: dict[str, Any]

    @property
    def table(self) -> dict[str, Any]:
        """The keys of a `[replay]` table that decide what the policies do."""
        return {"policies": list(self.policies), **self.reporting.table, **self.others}


def read_choice(
    first: object,
    options: Mapping[str, object],
    names: Collection[str],
    usual: Sequence[str],
    other_keys: Sequence[str] = (),
) -> Choice:
    """Check the options. `first` is the plan, or a policy, which then comes before those listed.

    `names` are the model's policies, of which the `usual` ones are followed if none is listed.
    """
    try:
        # A study file's `plan` is not among the options, but may be what a misspelt key meant.
        table = match_keys(
            "key", options, ("policies", *REPORTING_KEYS, "regret", "plan", *other_keys)
        )
    except InputError as error:
        raise InputError(f"[replay]: {error}") from None
    if not isinstance(first, Policy | xr.Dataset):
        raise InputError(
            f"this {type(first).__name__} is not a plan. Give the result of pysweep.solve, one "
            "point of a sweep, or a policy such as a Schedule."
        )
    is_policy = isinstance(first, Policy)
    listed = table.get("policies", () if is_policy else usual)
    if isinstance(listed, str | Policy | xr.Dataset):
        listed = [listed]
    if not isinstance(listed, Collection):
        raise InputError(f"policies is {reprlib.repr(listed)}. Give a list of names or policies.")
    pairs = list(listed.items()) if isinstance(listed, Mapping) else [(None, x) for x in listed]
    policies: dict[str, str | Policy | xr.Dataset] = {}
    for given, each in [(None, first)] * is_policy + pairs:
        policy = (
            each if isinstance(each, Policy | xr.Dataset) else match_name("policy", each, names)
        )
        label = _label(policy) if given is None else checks.check_text("a policy's name", given)
        if label in policies:
            raise InputError(
                f"policies has a duplicate, {label!r}. Keep one, or name each in a dict."
            )
        policies[label] = policy
    if not policies:
        raise InputError(f"policies is empty. Choose from: {', '.join(names)}.")
    plan: Any = first.plan if isinstance(first, Policy) else first
    for name in (x for x in policies.values() if isinstance(x, str) and x != "none"):
        if plan is None:
            raise InputError(f"the policy {name!r} needs a plan. Give one as the first argument.")
    return Choice(
        plan,
        policies,
        Reporting.checked(**{key: table[key] for key in REPORTING_KEYS if key in table}),
        checks.check_switch("regret", table.get("regret", True)),
        {key: table[key] for key in other_keys if key in table},
    )


def _label(policy: str | Policy | xr.Dataset) -> str:
    if isinstance(policy, xr.Dataset):
        return "plan"
    return policy if isinstance(policy, str) else policy.label
