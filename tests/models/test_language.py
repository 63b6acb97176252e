"""What a sound model means."""

import math
import pickle
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pysweep.errors import InputError
from pysweep.models.reading import problem_from_text, read_problem, shipped_models

MODELS = [*sorted((Path(__file__).parent / "files").glob("*.toml")), *shipped_models().values()]
GROUPS = {"age": ["young", "old"], "place": ["a", "b", "c"]}
M, W, V = np.array([[1.0, 2], [3, 5]]), np.array([[1.0, 2, 3], [4, 5, 7]]), np.array([2.0, 7])
ARRAYS = {
    "M": {"over": ["age", "age"], "default": M},
    "W": {"over": ["age", "place"], "default": W},
    "v": {"over": "age", "default": V},
}


def rates(problem):
    return [state.rate for state in problem.states]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_the_text_gives_the_same_problem_again(path):
    problem = pickle.loads(pickle.dumps(read_problem(path)))
    again = problem_from_text(problem.text)
    assert (again.text, again.listing) == (problem.text, problem.listing)
    assert (again.graph.nodes, again.states) == (problem.graph.nodes, problem.states)
    assert read_problem(tomllib.loads(path.read_text())).text == problem.text


@pytest.mark.parametrize("name", ["ages", "icu", "sir", "vaccine"])
def test_shipped_models_are_described_and_keep_the_references_defaults(name, files):
    shipped = read_problem(name)
    reference = read_problem(files / f"{name.replace('sir', 'budget')}.toml")
    for each in [*shipped.parameters.values(), *shipped.descriptions.values()]:
        assert each.units
        assert each.meaning
    for key, parameter in reference.parameters.items():
        np.testing.assert_array_equal(shipped.parameters[key].default, parameter.default)
    assert set(reference.listing.split("\n")) <= set(shipped.listing.split("\n"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - 2 - 3", -4), ("8 / 4 / 2 * 3", 3), ("-2^2", -4), ("2^3^2", 512), ("2**-1", 0.5),
        ("1 + 2 * -3", -5), ("+-(.5e1 + 1_000.)", -1005), ("beta^-3 +\n beta^0", 9),
        ("cos(pi)", -1), ("log(exp(beta))", 0.5), ("softplus(0)", math.log(2)),
        ("min(3, beta, 1) + max(v) + abs(-gamma)", 7.75), ("max(v, 3)", [3, 7]),
        ("M @ v", M @ V), ("v @ M", V @ M), ("v @ v", V @ V), ("M @ W", M @ W), ("M * M", M * M),
        ("v * W", V[:, None] * W), ("W / (v @ W)", W / (V @ W)), ("sum(W) + v", W.sum() + V),
        ("spectral_radius(v * M / 2)", max(abs(np.linalg.eigvals(np.diag(V) @ M / 2)))),
    ],
)  # fmt: skip
def test_arithmetic(text, expected, sir, evaluate):
    problem = read_problem(sir(groups=GROUPS, parameters=ARRAYS, results={"x": text}))
    values = evaluate(problem, [result.node for result in problem.results])
    assert values == pytest.approx(np.ravel(expected), rel=1e-14)


def test_ages_agrees_with_its_equations_in_numpy(files, evaluate):
    problem = read_problem(files / "ages.toml")
    random = np.random.default_rng(1)
    x, u = random.uniform(1e4, 1e6, 13), random.uniform(0.2, 1, 3)
    susceptible, exposed, infectious, critical = x[:12].reshape(4, 3)
    contacts = np.array([[8.0, 5.9, 0.66], [1.9, 10.0, 1.32], [0.57, 3.54, 2.5]])
    new = 0.085 * u * (contacts @ (u * infectious / 83e6 / [0.19, 0.59, 0.22])) * susceptible
    expected = [
        *-new,
        *new - exposed / 2.6,
        *exposed / 2.6 - infectious / 2.35,
        *infectious * [0.0005, 0.008, 0.07] / 2.35 - critical / 10,
        0.031 * critical.sum(),
    ]
    assert evaluate(problem, rates(problem), state=x, control=u) == pytest.approx(expected)
    assert [state.label for state in problem.states[2:4]] == ["S[old]", "E[young]"]
    assert [(each.name, each.is_path) for each in problem.constraints] == [
        ("beds", True),
        ("no_last_wave", False),
    ]


def test_an_epidemic_without_measures_meets_the_final_size_relation(files, evaluate):
    problem = read_problem(files / "budget.toml")
    start = evaluate(problem, [state.initial for state in problem.states])
    run = solve_ivp(
        lambda _, x: evaluate(problem, rates(problem), state=x, control=[0]),
        (0, 300),
        start,
        rtol=1e-8,
        atol=1e-11,
    )
    (infected,) = evaluate(
        problem, [problem.objective], final=evaluate(problem, problem.finals, state=run.y[:, -1])
    )
    left = 0.99 - infected
    assert math.log(0.99 / left) == pytest.approx(2 * (1 - left), rel=1e-6)


def test_switches_and_aggregates_are_shared_leaves(files, evaluate):
    problem = read_problem(files / "vaccine.toml")
    assert evaluate(problem, problem.switch_days, {"arrival_day": [10, 20]}) == [[10, 20]]
    assert evaluate(problem, problem.totals, control=[1, 0.5], switch=[1]) == [2e5, 0]
    assert evaluate(problem, [control.every for control in problem.controls]) == [7, 28]


def test_vector_constraints_hold_by_element_with_the_smaller_side_on_the_left(sir, evaluate):
    constraints = {"floor": "S >= v", "spend": "total(u) == 3"}
    problem = read_problem(sir(groups=GROUPS, parameters=ARRAYS, constraints=constraints))
    young, old, spend = problem.constraints
    assert evaluate(problem, [young.left, old.left, old.right], state=[0.4]) == [2, 7, 0.4]
    assert (old.label, old.is_path, old.is_equality) == ("floor[old]", True, False)
    assert (spend.is_path, spend.is_equality) == (False, True)


def test_defaults_follow_the_given_values(sir, evaluate):
    parameters = ARRAYS | {
        "beta": "R0 * rate",
        "R0": "sum(w)",
        "w": {"over": "age", "default": ["gamma", 1]},
    }
    problem = read_problem(sir(groups=GROUPS, parameters=parameters, define={"rate": "gamma"}))
    beta = problem.parameters["beta"]
    assert beta.default == 1.25 * 0.25
    assert evaluate(problem, beta.leaves, {"gamma": [1, 2]}) == [[2, 6]]
    assert evaluate(problem, beta.leaves, {"w": [[1, 3], [3, 5], [0, 0]]}) == [[1, 2, 0]]
    assert evaluate(problem, beta.leaves, {"gamma": 1, "beta": 9}) == [9]
    with pytest.raises(InputError, match=r"ends in \(2,\)"):
        problem.parameter_leaves({"w": [1, 2, 3]})
    with pytest.raises(InputError, match="Letter case counts"):
        problem.parameter_leaves({"r0": 1})


@pytest.mark.parametrize(
    "name", ["lambda", "β", "in", "is", "E", "N", "R₀", "time", "total", "None"]
)
def test_names_like_any_other(name, files, evaluate):
    text = (files / "budget.toml").read_text().replace("beta", name)
    problem = problem_from_text(problem_from_text(text).text)
    assert evaluate(problem, rates(problem), {name: 3}, state=[1, 1], control=[0])[0] == -3


@pytest.mark.parametrize(
    "change",
    [
        {"minimize": "peak(I)^2 * final(S) + log(peak(S))"},
        {"minimize": "total(u) - 1 / peak(I)"},
        {"constraints": {"c": "0.2 >= beta * peak(I)", "d": "-peak(-S) >= 0.1"}},
        {"results": {"x": "final(u) - peak(I)"}},
        {"controls": {"u": {"every": 7, "max": math.inf}}, "minimize": "final(u * S)"},
    ],
)
def test_sound_uses_of_peak_and_final_are_accepted(change, sir):
    problem = read_problem(sir(**change))
    assert problem_from_text(problem.text).objective == problem.objective


def test_extends_merges_key_by_key_and_warns_of_a_replaced_flow(tmp_path, caplog, evaluate):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/a.toml").write_text('extends = "sir"\n[controls]\nu = { every = 7 }')
    path = tmp_path / "b.toml"
    path.write_text("extends = 'base\\a.toml'\n[parameters]\nbeta = 0.7\n[flows]\n'I->' = 'I'")
    problem = read_problem(path)
    beta = problem.parameters["beta"]
    assert (beta.default, beta.min, beta.units) == (0.7, 0, "1/day")
    assert evaluate(problem, problem.controls[0][2:]) == [0, 0.5, 7]
    assert "dI/dt = beta * (1 - u) * S * I - I\n" in problem.listing
    assert "I -> replaces that flow" in caplog.text
    assert "extends" not in problem.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_from_windows_editors(encoding, files, tmp_path):
    original, path = files / "budget.toml", tmp_path / "model.toml"
    path.write_text(original.read_text(), encoding=encoding, newline="\r\n")
    assert read_problem(path).text == read_problem(original).text


def test_two_hundred_states_that_all_meet(sir):
    model = sir(
        minimize="final(sum(I)) + peak(sum(I))",
        groups={"age": list(range(100))},
        parameters={"M": {"over": ["age", "age"], "default": np.full((100, 100), 0.01)}},
        states={name: {"initial": 0.5, "over": "age"} for name in "SI"},
        flows={"S -> I": "u * S * (M @ I)"},
    )
    problem = read_problem(model)
    assert len(problem.states) == 200
    assert len(problem.graph.leaves(problem.states[0].rate)) == 202


def test_the_manuals_models_and_its_error(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "own-models.md").read_text()
    models = re.findall(r"`(\w+\.toml)`:\n\n<!--.*-->\n```toml\n((?s:.*?))```", page)
    assert len(models) == page.count("```toml") > 0
    monkeypatch.chdir(tmp_path)
    for name, text in models:
        Path(name).write_text(text)
        assert read_problem(name).states
    name, text = models[0]
    Path(name).write_text(text.replace('"beta *', '"bta *'))
    with pytest.raises(InputError) as caught:
        read_problem(name)
    assert str(caught.value) in page
