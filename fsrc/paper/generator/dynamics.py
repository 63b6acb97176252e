"""The model in its own variables under a given control, for integration forward in time."""

from __future__ import annotations

import sympy as sp

from fsrc.paper import equations
from fsrc.paper.generator.fortran import (
    Coefficients,
    indexed,
    integer_constants,
    module,
    outputs,
    subroutine,
)
from fsrc.paper.problem import softplus
from pysweep.paper.outcomes import CURVES, OUTCOMES
from pysweep.paper.parameters import PARAMETERS

# u = 0 is total isolation, whose cost is finite although the logarithm is not.
_LEAST_CONTACTS = 1e-300
_WIDTH = (
    "!> Points under way at once: two vectors, so that one advances while the other waits.",
    "integer, parameter, public :: width = 2*lanes",
)


def forward_schema() -> str:
    """The positions that the Python tables give to a simulation's outcomes and curves."""
    constants = {
        "n_outcomes": len(OUTCOMES),
        **{f"o_{name}": index for index, name in enumerate(OUTCOMES, 1)},
        "n_curves": len(CURVES),
        **{f"c_{name}": index for index, name in enumerate(CURVES, 1)},
    }
    purpose = "The tables of pysweep/paper/outcomes.py."
    return module("forward_schema", purpose, integer_constants(constants))


def compartment_dynamics() -> str:
    """The rates, the running cost, and what policies observe."""
    exchanges = (equations.gamma_l + equations.gamma_i, equations.gamma_h + equations.gamma_c)
    named = {"capacity": equations.capacity, "fastest_rate": sp.Max(*exchanges)}
    coefficients = Coefficients(equations.parameter.values())
    positions = coefficients.positions(named)
    rates = [coefficients.hoist(rate.subs(equations.flows)) for rate in equations.rates.values()]
    # The fatality rate's softplus costs as much as all else. It stands apart, so it can be skipped.
    (transition,) = sp.Tuple(*rates).atoms(softplus)
    place, height = sp.symbols("place height", real=True)
    reproduction = coefficients.hoist(equations.effective_reproduction / equations.u)
    onsets = coefficients.hoist(equations.rates[equations.I].subs(equations.I, 0))

    state = {"x(width, n_compartments)": "in", "q(width, n_rate_coefficients)": "in"}
    names = (
        indexed(equations.compartments, "x(i, {})")
        | coefficients.names("q(i, {})")
        | {equations.u: "u(i)", place: "place(i)", height: "height(i)"}
    )
    over_lanes = (
        (
            "compartment_rates",
            "The rates f of the compartments x, as shares of the initial population.",
            state | {"u(width)": "in", "height(width)": "in", "f(width, n_compartments)": "out"},
            outputs("f(i, {})", (rate.xreplace({transition: height}) for rate in rates)),
        ),
        (
            "transition_place",
            "(C - C0) / (smoothing C0): the place of the ICU load in the transition layer.",
            state | {"place(width)": "out"},
            [("place(i)", transition.args[0])],
        ),
        (
            "transition_height",
            "The smooth form of max(place, 0), which the rates take as `height`.",
            {"place(width)": "in", "height(width)": "out"},
            [("height(i)", softplus(place))],
        ),
        (
            "running_cost",
            "The cost per day of the level of contacts u.",
            {"u(width)": "in", "cost(width)": "out"},
            [("cost(i)", equations.cost(sp.Max(equations.u, _LEAST_CONTACTS)))],
        ),
        (
            "free_reproduction",
            "The effective reproduction number if there were no measures.",
            state | {"reproduction(width)": "out"},
            [("reproduction(i)", reproduction)],
        ),
        (
            "new_cases",
            "The share of the initial population that turns infectious per day.",
            state | {"cases(width)": "out"},
            [("cases(i)", onsets)],
        ),
    )
    procedures = [
        subroutine(name, purpose, arguments, assignments, names, count="width")
        for name, purpose, arguments, assignments in over_lanes
    ]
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
        **positions,
    }
    purpose = "The compartments' rates under a given level of contacts u."
    declarations = [*_WIDTH, *integer_constants(constants)]
    return module("compartment_dynamics", purpose, declarations, procedures)
