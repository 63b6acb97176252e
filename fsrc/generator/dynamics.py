"""The model in its own variables under a given control, for integration forward in time."""

from __future__ import annotations

import sympy as sp

from fsrc.generator.fortran import (
    Coefficients,
    indexed,
    integer_constants,
    module,
    outputs,
    subroutine,
)
from fsrc.model import equations
from pysweep.schema.parameters import PARAMETERS
from pysweep.schema.simulation import CURVES, OUTCOMES

# u = 0 is total isolation, whose cost is finite although the logarithm is not.
_LEAST_CONTACTS = 1e-300


def forward_schema() -> str:
    """The positions that the Python tables give to a simulation's outcomes and curves."""
    constants = {
        "n_outcomes": len(OUTCOMES),
        **{f"o_{name}": index for index, name in enumerate(OUTCOMES, 1)},
        "n_curves": len(CURVES),
        **{f"c_{name}": index for index, name in enumerate(CURVES, 1)},
    }
    purpose = "The tables of pysweep/schema/simulation.py."
    return module("forward_schema", purpose, integer_constants(constants))


def compartment_dynamics() -> str:
    """The rates, the running cost, and what policies observe."""
    exchanges = (equations.gamma_l + equations.gamma_i, equations.gamma_h + equations.gamma_c)
    named = {"capacity": equations.capacity, "fastest_rate": sp.Max(*exchanges)}
    coefficients = Coefficients(equations.parameter.values())
    for constant in named.values():
        coefficients.add(constant)
    rates = [coefficients.hoist(rate.subs(equations.flows)) for rate in equations.rates.values()]
    reproduction = coefficients.hoist(equations.effective_reproduction / equations.u)
    onsets = coefficients.hoist(equations.rates[equations.I].subs(equations.I, 0))

    state = {"x(lanes, n_compartments)": "in", "q(lanes, n_rate_coefficients)": "in"}
    names = (
        indexed(equations.compartments, "x(i, {})")
        | coefficients.names("q(i, {})")
        | {equations.u: "u(i)"}
    )
    over_lanes = (
        (
            "compartment_rates",
            "The rates f of the compartments x, as shares of the initial population.",
            state | {"u(lanes)": "in", "f(lanes, n_compartments)": "out"},
            outputs("f(i, {})", rates),
        ),
        (
            "running_cost",
            "The cost per day of the level of contacts u.",
            {"u(lanes)": "in", "cost(lanes)": "out"},
            [("cost(i)", equations.cost(sp.Max(equations.u, _LEAST_CONTACTS)))],
        ),
        (
            "free_reproduction",
            "The effective reproduction number if there were no measures.",
            state | {"reproduction(lanes)": "out"},
            [("reproduction(i)", reproduction)],
        ),
        (
            "new_cases",
            "The share of the initial population that turns infectious per day.",
            state | {"cases(lanes)": "out"},
            [("cases(i)", onsets)],
        ),
    )
    procedures = [subroutine(*parts, names, count="lanes") for parts in over_lanes]
    procedures.append(
        subroutine(
            "rate_coefficients",
            "The functions of the parameters that the other procedures use.",
            {f"p({len(PARAMETERS)})": "in", "q(n_rate_coefficients)": "out"},
            outputs("q({})", coefficients.symbols),
            indexed(equations.parameter.values(), "p({})"),
        )
    )
    constants = {
        "n_compartments": len(equations.compartments),
        **{f"x_{name}": index for index, name in enumerate(equations.compartments, 1)},
        "n_rate_coefficients": len(coefficients.symbols),
        **{f"q_{name}": index for index, name in enumerate(named, 1)},
    }
    purpose = "The compartments' rates under a given level of contacts u."
    return module("compartment_dynamics", purpose, integer_constants(constants), procedures)
