"""Rewrites fsrc/paper/generated/. Run it from the root of the checkout."""

from __future__ import annotations

from pathlib import Path

from fsrc.paper import equations
from fsrc.paper.generator.dynamics import compartment_dynamics, forward_schema
from fsrc.paper.generator.fortran import integer_constants, module
from fsrc.paper.generator.interval_blocks import IntervalBlocks
from fsrc.paper.generator.optimality import OptimalitySystem
from pysweep.paper.parameters import PARAMETERS
from pysweep.paper.results import DERIVATIVES, PHASES, SUMMARIES, TRAJECTORIES
from pysweep.statuses import Status

GENERATED = Path(__file__).parents[1] / "generated"


def schema_indices() -> str:
    """The positions that the Python tables give to parameters and results, and the statuses."""
    results = SUMMARIES | PHASES
    constants = {
        "n_parameters": len(PARAMETERS),
        **{f"p_{name}": index for index, name in enumerate(PARAMETERS, 1)},
        "n_results": len(results),
        **{f"r_{name}": index for index, name in enumerate(results, 1)},
        "n_trajectories": len(TRAJECTORIES),
        "n_derivatives": len(DERIVATIVES),
        **{name: index for index, name in enumerate(DERIVATIVES, 1)},
        **{f"status_{status.name}": int(status) for status in Status},
    }
    return module(
        "schema",
        "The parameters and results of pysweep/paper/, and the statuses.",
        integer_constants(constants),
    )


def generated_files() -> dict[Path, str]:
    """The text that each generated file should have."""
    return {
        GENERATED / "schema.f90": schema_indices(),
        GENERATED / "forward_schema.f90": forward_schema(),
        GENERATED / "compartment_dynamics.f90": compartment_dynamics(),
        GENERATED / "optimality_system.f90": OptimalitySystem(
            equations.problem, equations.curves, equations.indicators
        ).text(),
        GENERATED / "interval_blocks.f90": IntervalBlocks(equations.problem).text(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
