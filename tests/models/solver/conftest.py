import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

from pysweep.models.graph import Op
from pysweep.models.reading import read_problem

HERE = Path(__file__).parent
REFERENCES = json.loads((HERE.parent / "files" / "reference.json").read_text())

SCALAR = {
    Op.ADD: lambda a, b: a + b,
    Op.SUBTRACT: lambda a, b: a - b,
    Op.MULTIPLY: lambda a, b: a * b,
    Op.DIVIDE: lambda a, b: a / b,
    Op.NEGATE: lambda a: -a,
    Op.POWER: np.power,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SQRT: np.sqrt,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TANH: np.tanh,
    Op.SIGMOID: expit,
}


@pytest.fixture(scope="session")
def references():
    return REFERENCES


@pytest.fixture(scope="session")
def model_file():
    """The path of a model with a reference answer, or of one of this folder's."""
    return lambda name: next(HERE.parent.rglob(f"{name}.toml"))


def function_of(graph, roots, fixed):
    """Like Graph.evaluate, but quick enough for an integrator."""
    roots = graph.substitute(roots, {leaf: graph.constant(x) for leaf, x in fixed.items()})
    nodes = [(index, graph.nodes[index]) for index in graph.reachable(roots)]
    numbers = {index: node.value for index, node in nodes if node.op is Op.CONSTANT}
    steps = [(index, SCALAR[node.op], node.arguments) for index, node in nodes if node.arguments]

    def evaluate(leaves):
        values = numbers | leaves
        for index, operation, arguments in steps:
            values[index] = operation(*[values[each] for each in arguments])
        return [values[root] for root in roots]

    return evaluate


@pytest.fixture(scope="session")
def follow():
    """Integrates a plan by SciPy, as a user would. Gives its results and worst violation."""

    def integrate(path, plan, parameters):
        problem = read_problem(path)
        graph, fixed = problem.graph.copy(), problem.parameter_leaves(parameters)
        days = graph.evaluate(problem.switch_days, fixed)
        times = plan.time.values
        names = dict.fromkeys(control.name for control in problem.controls)
        levels = np.vstack([plan[name].transpose(..., "time").values for name in names])

        def leaves(t, x):
            kinds = {
                Op.STATE: x[: len(problem.states)],
                Op.CONTROL: [np.interp(t, times, level) for level in levels],
                Op.SWITCH: [1.0 * (t >= day) for day in days],
            }
            keyed = {graph.leaf(op, k): v for op in kinds for k, v in enumerate(kinds[op])}
            return keyed | {graph.leaf(Op.TIME): t}

        rates = function_of(graph, [*(x.rate for x in problem.states), *problem.totals], fixed)
        x = graph.evaluate([state.initial for state in problem.states], fixed)
        x = np.append(x, np.zeros(len(problem.totals)))
        # The integrator must not step over a jump, which lies in a gap of about 1e-9.
        is_gap = np.diff(times) < 1e-8 * times[-1]
        ends = np.unique([0, times[-1], *times[1:][is_gap], *(d for d in days if d < times[-1])])
        sample_times, samples = [], []
        for start, end in itertools.pairwise(ends):
            inside = end - 2e-9 * times[-1]
            run = solve_ivp(
                lambda t, x, inside=inside: rates(leaves(min(t, inside), x)),
                (start, end),
                x,
                "DOP853",
                np.linspace(start, end, 1 + max(16, math.ceil(8e3 * (end - start) / times[-1]))),
                rtol=1e-9,
                atol=1e-14,
            )
            x = run.y[:, -1]
            sample_times.append(np.minimum(run.t, inside))
            samples.append(run.y)

        along = fixed | leaves(np.concatenate(sample_times), np.hstack(samples))
        whole = {
            Op.TOTAL: x[len(problem.states) :],
            Op.FINAL: [np.ravel(each)[-1] for each in graph.evaluate(problem.finals, along)],
            Op.PEAK: [each.max() for each in graph.evaluate(problem.peaks, along)],
        }
        along |= {graph.leaf(op, k): v for op in whole for k, v in enumerate(whole[op])}
        violation = 0.0
        for constraint in problem.constraints:
            left, right = graph.evaluate([constraint.left, constraint.right], along)
            limit = min(filter(None, (np.abs(left).max(), np.abs(right).max())), default=1)
            if not (left.any() and right.any()):
                limit = np.abs(np.hstack(samples)).max()
            violation = max(violation, np.max(left - right) / limit)
        nodes = {"objective": problem.objective} | {r.name: r.node for r in problem.results}
        return dict(zip(nodes, graph.evaluate(nodes.values(), along), strict=True)), violation

    return integrate
