"""Rewrites fsrc/model/generated/. Run it from the root of the checkout."""

from __future__ import annotations

from pathlib import Path

from fsrc.generator.fortran import (
    Coefficients,
    indexed,
    integer_constants,
    module,
    outputs,
    subroutine,
)
from fsrc.generator.optimality import OptimalitySystem
from fsrc.generator.sparse_products import sparse_products
from fsrc.model import equations
from pysweep.schema.parameters import PARAMETERS
from pysweep.schema.results import DERIVATIVES, PHASES, SUMMARIES
from pysweep.schema.statuses import Status

GENERATED = Path(__file__).parents[1] / "model" / "generated"


def schema_indices() -> str:
    """The positions that the Python tables give to parameters and results, and the statuses."""
    results = SUMMARIES | PHASES
    constants = {
        "n_parameters": len(PARAMETERS),
        **{f"p_{name}": index for index, name in enumerate(PARAMETERS, 1)},
        "n_results": len(results),
        **{f"r_{name}": index for index, name in enumerate(results, 1)},
        "n_derivatives": len(DERIVATIVES),
        **{name: index for index, name in enumerate(DERIVATIVES, 1)},
        **{f"status_{status.name}": int(status) for status in Status},
    }
    return module("schema", "The tables of pysweep/schema/.", integer_constants(constants))


def compartment_dynamics() -> str:
    """The model in its own variables under a given control, for integration forward in time."""
    coefficients = Coefficients(equations.parameter.values())
    for constant in (equations.horizon, equations.capacity):
        coefficients.add(constant)
    rates = [coefficients.hoist(rate.subs(equations.flows)) for rate in equations.rates.values()]
    shares = {"x(lanes, n_compartments)": "in", "u(lanes)": "in"}
    procedures = [
        subroutine(
            "compartment_rates",
            "The rates f of the compartments x, as shares of the initial population.",
            shares | {"q(lanes, n_rate_coefficients)": "in", "f(lanes, n_compartments)": "out"},
            outputs("f(i, {})", rates),
            indexed(equations.compartments, "x(i, {})")
            | coefficients.names("q(i, {})")
            | {equations.u: "u(i)"},
            count="lanes",
        ),
        subroutine(
            "rate_coefficients",
            "The functions of the parameters that the rates use.",
            {f"p({len(PARAMETERS)})": "in", "q(n_rate_coefficients)": "out"},
            outputs("q({})", coefficients.symbols),
            indexed(equations.parameter.values(), "p({})"),
        ),
    ]
    constants = {
        "n_compartments": len(equations.compartments),
        **{f"x_{name}": index for index, name in enumerate(equations.compartments, 1)},
        "n_rate_coefficients": len(coefficients.symbols),
        "q_horizon": 1,
        "q_capacity": 2,
    }
    purpose = "The compartments' rates under a given level of contacts u."
    return module("compartment_dynamics", purpose, integer_constants(constants), procedures)


def generated_files() -> dict[Path, str]:
    """The text that each generated file should have."""
    return {
        GENERATED / "schema.f90": schema_indices(),
        GENERATED / "compartment_dynamics.f90": compartment_dynamics(),
        GENERATED / "optimality_system.f90": OptimalitySystem(
            equations.problem, equations.curves
        ).text(),
        GENERATED / "jacobian_products.f90": sparse_products(equations.problem),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
