"""Solves model files at random points, and lets IPOPT look for better answers on a sample.

The main parameters are log-uniform within a factor of two of their defaults. The sample holds
points that converged and points that were called infeasible. IPOPT starts from five constant
controls, and a plan of its own counts only if SciPy confirms it. The exit code is 1 if 0.5% of the
points are not converged, or if IPOPT does better anywhere.
"""

from __future__ import annotations

import argparse
import math

import model_workloads
import numpy as np
import workloads
from peers.models.cases import stages_of
from peers.models.plans import ACCURACY, follow, resampled, uniform_mesh
from peers.models.shooting import Settings, Shooting, cold_answers
from peers.models.stages import Scheme
from threadpoolctl import threadpool_limits

import pysweep
from pysweep import Status
from pysweep.study.definition import Study

#: The intervals on which IPOPT starts, and the main parameters.
MODELS = {
    "icu": (250, ["R0", "C0", "f0", "epsilon", "latent_days", "infectious_days", "critical_days"]),
    "vaccine": (
        240,
        ["R0", "C0", "P", "immunity_days", "arrival_day", "most_doses", "stock", "least_contacts"],
    ),
    "ages": (120, ["beta", "C0", "P", "latent_days", "infectious_days", "least_contacts"]),
    "budget": (200, ["beta", "gamma", "I0", "u_max", "budget"]),
}
_MOST_NOT_CONVERGED = 0.005
_SCHEME = Scheme(True, 2, 2)
_REFINEMENTS = 3
#: A minimum that is at most so much above ours may fall below it on a finer mesh.
_PROMISING = 2e-3


def random_study(name: str, count: int, seed: int) -> Study:
    model = model_workloads.FILES / f"{name}.toml"
    known = pysweep.load_model(model).parameters
    ranges = {x: (known[x].default / 2, known[x].default * 2) for x in MODELS[name][1]}
    return model_workloads.log_uniform(model, ranges, count, seed)


def confirmed_objective(
    text: str, parameters: dict[str, float], intervals: int, ours: float = math.inf
) -> float:
    """The lowest objective of IPOPT's plans that keep the constraints under SciPy, or infinity.

    The meshes of minima that could beat `ours` are refined until they do so, or cannot.
    """
    stages = stages_of(text, _SCHEME)
    point = stages.equations.at(parameters)
    answers = cold_answers(stages, point, uniform_mesh(point, intervals), 1e-8)
    minima = {f"{each.objective:.4e}": each for each in answers if each.has_converged}
    lowest = math.inf
    for answer in minima.values():
        for level in range(_REFINEMENTS + 1):
            outcome = follow(stages.equations, point, answer.plan)
            if outcome.violation <= ACCURACY:
                lowest = min(lowest, outcome.objective)
            is_promising = outcome.objective <= ours + _PROMISING / 4**level * abs(ours)
            if level == _REFINEMENTS or is_lower(lowest, ours) or not is_promising:
                break
            if outcome.violation <= ACCURACY and level:
                break
            mesh = resampled(point, answer.plan.time, 2)
            shooting = Shooting(stages, mesh, stages.scales(point, outcome, outcome.objective))
            start = shooting.start_from(point, outcome)
            answer = shooting.solve(point, start, Settings("IPOPT", 1e-8, 1e-7))
    return lowest


def is_lower(theirs: float, ours: float) -> bool:
    """By more than the accuracy. An infinite objective stands for no plan."""
    return theirs + ACCURACY * abs(theirs) < ours


def examine(name: str, arguments: argparse.Namespace) -> bool:
    """Print the findings for one model, and return whether all is well."""
    study = random_study(name, arguments.points, arguments.seed)
    results = pysweep.run(study, workers=arguments.workers, progress=False)
    status, objective = results.status.values, np.nan_to_num(results.objective.values, nan=np.inf)
    shares = {Status(code): np.mean(status == code) for code in np.unique(status)}
    listed = ", ".join(f"{share:.2%} {each.name}" for each, share in shares.items())
    print(f"{name}, {study.size:,} points: {listed}", flush=True)

    def varied(index: int) -> dict[str, float]:
        return {x: workloads.point_at(study, (index,))[x] for x in MODELS[name][1]}

    for index in np.flatnonzero(status == Status.not_converged)[: arguments.sample]:
        print(f"  not converged at {varied(index)}")
    is_well = shares.get(Status.not_converged, 0) < _MOST_NOT_CONVERGED
    for kind in (Status.converged, Status.infeasible):
        sample, solved, better = np.flatnonzero(status == kind)[: arguments.sample], 0, 0
        for index in sample:
            ours = objective[index]
            theirs = confirmed_objective(study.model.text, varied(index), MODELS[name][0], ours)
            solved += math.isfinite(theirs)
            if is_lower(theirs, ours):
                better += 1
                print(f"  IPOPT has {theirs:.7g} against our {ours:.7g} at {varied(index)}")
        print(
            f"  of {len(sample)} {kind.name} points, IPOPT has a confirmed plan at {solved}, "
            f"and does better at {better}",
            flush=True,
        )
        is_well &= not better
    return is_well


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"any of: {', '.join(MODELS)}")
    parser.add_argument("--points", type=int, default=2_000, help="for each model (default: 2000)")
    parser.add_argument(
        "--sample", type=int, default=10, help="points of each status for IPOPT (default: 10)"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the random points (default: 0)")
    parser.add_argument("--workers", type=int, help="for the sweeps (default: every core)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.models if name not in MODELS]:
        parser.error(f"unknown model {unknown[0]!r}; choose from: {', '.join(MODELS)}")
    if arguments.points < 1 or min(arguments.sample, arguments.seed) < 0:
        parser.error("--points must be positive, and --sample and --seed not negative")
    with threadpool_limits(1):
        findings = [examine(name, arguments) for name in arguments.models or MODELS]
    return 0 if all(findings) else 1


if __name__ == "__main__":
    raise SystemExit(main())
