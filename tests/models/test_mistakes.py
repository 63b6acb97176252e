"""A model is accepted, or refused briefly with the place and the remedy."""

import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep.errors import InputError
from pysweep.models.reading import problem_from_text, read_problem

SEEDED = settings(derandomize=True, deadline=None, max_examples=300, database=None)
VECTORS = {
    "groups": {"age": ["young", "old"], "place": ["a", "b"]},
    "parameters": {
        "v": {"over": "age", "default": 1},
        "w": {"over": "place", "default": 1},
        "M": {"over": ["age", "age"], "default": 1},
    },
}


def refusal(source, read=read_problem):
    with pytest.raises(InputError) as caught:
        read(source)
    assert len(str(caught.value)) < 800
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("2 * bta", 5, "Did you mean 'beta'"),
        ("s", 1, "Letter case"),
        ("age", 1, "a group"),
        ("2 S", 3, "write *"),
        ("2S", 2, "write *"),
        ("(S", 3, "Close"),
        ("S)", 2, "closes nothing"),
        ("S +", 4, "missing"),
        ("", 1, "missing"),
        ("0,5 * S", 2, "0.5"),
        ("S²", 2, "x^2"),
        ("S \u2212 I", 3, "plain minus"),
        ("v[0]", 2, "weights"),
        ("np.exp(S)", 3, "prefix"),
        ("__import__('os')", 12, "no meaning"),
        ("S <= 1", 3, "[constraints]"),
        ("1e999", 1, "large"),
        ("ln(S)", 1, "'log'"),
        ("beta(1 - u)", 1, "beta * (...)"),
        ("exp(S, I)", 1, "one argument"),
        ("min(1, S)", 8, "softplus"),
        ("after(I)", 7, "sigmoid"),
        ("S / 0", 3, "division"),
        ("9^9^9^9", 4, "overflow"),
        ("v + w", 3, "do not fit"),
        ("M @ w", 3, "cannot join"),
        ("sum(M * v)", 1, "rows or columns"),
        ("spectral_radius(M + v)", 19, "rows or columns"),
        ("spectral_radius(v)", 1, "matrix"),
        ("spectral_radius(M * S)", 21, "only parameters"),
        ("v", 1, "sum(x)"),
        ("2 * total(u)", 5, "add a state"),
        ("S / peak(S)", 5, "combined"),
        ("total(final(S))", 7, "outside"),
        ("(" * 60 + "S" + ")" * 60, 52, "nested"),
    ],
)
def test_a_mistake_in_an_expression_has_its_column(text, column, words, sir):
    message = refusal(sir(**VECTORS, rates={"I": text}))
    assert message.startswith(f"the model, [rates] I, column {column}: ")
    assert words in message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"horizon": None}, "no horizon"),
        ({"horizon": "-beta"}, "positive"),
        ({"horizon": "S"}, "only parameters"),
        ({"controls": None}, "no controls"),
        ({"maximize": "S"}, "only minimize"),
        ({"flow": {}}, "'flows'"),
        ({"states": 3}, "one table"),
        ({"minimize": "I"}, "total(...)"),
        ({"minimize": "beta"}, "no plan can change"),
        ({"results": {"x": "t"}}, "whole run"),
        ({"define": {"S": "1"}}, "already defined"),
        ({"define": {"a": "b", "b": "1 + a"}}, "a needs b needs a"),
        ({"parameters": {"beta": "beta"}}, "circular"),
        ({"parameters": {"t": 1}}, "the time"),
        ({"parameters": {"a b": 1}}, "not a name"),
        ({"parameters": {"beta": True}}, "not a finite"),
        ({"parameters": {"beta": float("nan")}}, "not a finite"),
        ({"parameters": {"beta": [1, 2]}}, "needs a group"),
        ({"parameters": {"beta": {"min": 0}}}, "default is missing"),
        ({"parameters": {"beta": {"default": 2, "max": "gamma"}}}, "to 0.25"),
        ({"parameters": {"beta": {"defualt": 2}}}, "'default'"),
        ({"parameters": {"x": {"default": 2, "over": "age"}}}, "unknown group"),
        (
            {"parameters": {"x": {"default": [1], "over": "g"}}, "groups": {"g": [1, 2]}},
            "Give 2 values",
        ),
        ({"groups": {"g": ["a", "a"]}}, "twice"),
        ({"states": {"S": "1 - I"}}, "I changes with time"),
        ({"states": {"S": "log(-beta)"}}, "starts at nan"),
        ({"states": {"R": 0}}, "R never changes"),
        ({"flows": {"I -> R": "I"}}, "R is not a state"),
        ({"rates": {"u": "I"}}, "u is not a state"),
        ({"flows": {"S->I": "I"}}, "with +"),
        ({"flows": {"S -> S": "I"}}, "Change one end"),
        ({"flows": {"S - I": "I"}}, "one arrow"),
        (VECTORS | {"states": {"S": "v"}}, "but I is a single"),
        ({"controls": {"w": {}}, "results": {"x": "total(w)"}}, "w is unused"),
        ({"controls": {"u": 1}}, "is a table"),
        ({"controls": {"u": {"min": 2, "max": 1}}}, "below max"),
        ({"controls": {"u": {"max": "S"}}}, "u.max, column 1"),
        ({"controls": {"u": {"every": 0}}}, "positive"),
        ({"constraints": {"c": "I"}}, "needs <="),
        ({"constraints": {"c": "I < 1"}}, "compares with <="),
        ({"constraints": {"c": "0 <= I <= 1"}}, "own line"),
        ({"constraints": {"c": "I == 1"}}, "whole run"),
        ({"constraints": {"c": "I <= final(I)"}}, "combined"),
        ({"constraints": {"minimize": "I"}}, "above the first table"),
        ({"minimize": "-peak(I)"}, "maximised"),
        ({"minimize": "1 / peak(I)"}, "maximised"),
        ({"minimize": "(gamma - beta) * peak(I)^2"}, "maximised"),
        (
            {"constraints": {"c": "x >= 0.1"}, "results": {"x": "peak(I)"}},
            "c: a peak cannot be bounded",
        ),
        ({"constraints": {"c": "peak(I) == 0.1"}}, "equality"),
        ({"constraints": {"c": "final(u * S) <= 1"}}, "c: final takes the control u"),
        ({"parameters": {"status": 1}}, "result files"),
        ({"states": {"time": 1}}, "result files"),
        ({"results": {"x": 1, "d_x": 2}}, "result files"),
        ({"extends": "icv"}, "'icu'"),
    ],
)
def test_a_mistake_in_a_model_has_its_remedy(change, words, sir):
    assert words in refusal(sir(**change))


def test_a_mistake_is_placed_in_the_file_that_has_it(files, tmp_path):
    text = (files / "budget.toml").read_text()
    (tmp_path / "base.toml").write_text(text.replace('"u_max"', '"umax"'))
    (tmp_path / "top.toml").write_text('extends = "base.toml"\ncontrols.u.every = 7')
    assert "base.toml, line 18, [controls] u.max, column 1" in refusal(tmp_path / "top.toml")
    twice = text.replace('"I ->"', '"S -> I"')
    assert re.search("line 22.*flow is given twice", refusal(twice, problem_from_text))


def chain(count, line):
    return "".join(line.format(i=i, next=i + 1) + "\n" for i in range(count))


WIDE = f"groups.g = {list(range(200))}\nparameters.M = {{ over = ['g', 'g'], default = 1 }}\n"
OVERSIZED = {
    "dotted parts": "a." * 40_000 + "a = 1",
    "line 2: a key has more": "[" + '"a" .' * 160_000 + "a]",
    "too large": "#" * 3_000_000,
    "too large for a model": "a = [" + "1," * 900_000 + "]",
    "deeply nested": "a = " + "[" * 100_000,
    "not a finite number": "horizon = 0x" + "f" * 100_000,
    "more than 60 characters": f"groups.g = ['{'x' * 100_000}']",
    "may have 60 characters": f"parameters.{'β' * 500_000} = 1",
    "cannot read": "β" + '"\\' * 400_000,
    "20,000 characters": f"define.a = '{'S+' * 100_000}S'",
    "nested 50 deep": f"define.a = '{'-' * 10_000}S'",
    "too long together": chain(100, "define.a{i} = '" + "S+" * 9000 + "S'"),
    "depend on peaks": WIDE + f"minimize = 'a{'*a' * 999}'\ndefine.a = 'sum(peak(I * w))'\n"
    "parameters.w = { over = 'g', default = 1 }",
    "5,000 entries": chain(6000, "define.a{i} = '1'"),
    "circular": chain(4000, "define.a{i} = 'a{next}'") + "define.a4000 = 'a0'",
    "400,000 operations": WIDE + "define.a = 'M @ M'",
    "1,000 states": WIDE + "states.X = 'M'",
    "control character": 'title = "\\u001b[2J"',
}


@pytest.mark.parametrize("words", OVERSIZED)
def test_oversized_models_get_a_short_answer(words, tmp_path):
    (tmp_path / "model.toml").write_text(f'extends = "sir"\n{OVERSIZED[words]}')
    assert words in refusal(tmp_path / "model.toml")


def test_definitions_that_double_stay_small(sir):
    define = {f"a{i}": f"a{i + 1} * sin(a{i + 1})" for i in range(2000)} | {"a2000": "S"}
    problem = read_problem(sir(define=define, rates={"I": "a0"}))
    assert len(problem.graph.nodes) < 5000
    assert len(problem.listing) < 100_000


def test_files_that_extend_themselves_or_never_end(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "./a.toml"')
    assert "extending itself" in refusal(tmp_path / "a.toml")
    os.mkfifo(tmp_path / "pipe")
    for line in (
        'extends = "pipe"',
        'groups.g = [1]\nparameters.x = { over = "g", file = "pipe" }',
    ):
        (tmp_path / "a.toml").write_text(line)
        assert "pipe or device" in refusal(tmp_path / "a.toml")
        assert "cannot name other files" in refusal(line, problem_from_text)


def assert_accepted_or_refused(source, read=read_problem):
    try:
        problem = read(source)
    except InputError as error:
        message = str(error)
    else:
        again = problem_from_text(problem.text)
        assert (again.text, again.graph.nodes) == (problem.text, problem.graph.nodes)
        return
    assert len(message) < 800
    assert message.replace("\n", "").isprintable()
    assert re.match(r"the model.*: .*[.?]$", message.split("\n")[0])


ATOMS = st.sampled_from(["S", "I", "u", "t", "beta", "v", "w", "M", "x", "0", "1", "2.5", "1e300"])
FUNCTIONS = st.sampled_from(
    ["-", "log", "sum", "min", "after", "total", "final", "peak", "spectral_radius"]
)
EXPRESSIONS = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("{}({})".format, FUNCTIONS, inner)
        | st.builds("{} {} {}".format, inner, st.sampled_from([*"+-*/^@,", "<=", "=="]), inner)
    ),
    max_leaves=4,
)
VALUES = st.recursive(
    EXPRESSIONS | st.text(max_size=8) | st.floats() | st.integers() | st.none() | st.just("age"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(["default", "initial", "over", "min", "every", "units"]),
            inner,
            max_size=2,
        )
    ),
    max_leaves=3,
)
TABLES = st.sampled_from(
    ["groups", "parameters", "states", "controls", "define", "rates", "constraints", "results"]
)


@SEEDED
@given(table=TABLES, name=st.sampled_from(["x", "S", "u", "beta"]), value=VALUES)
def test_any_entry_is_accepted_or_clearly_refused(sir, table, name, value):
    assert_accepted_or_refused(sir(**VECTORS | {table: VECTORS.get(table, {}) | {name: value}}))


@SEEDED
@given(text=EXPRESSIONS)
def test_any_expression_is_accepted_or_clearly_refused(sir, text):
    assert_accepted_or_refused(sir(**VECTORS, rates={"I": text}))
    assert_accepted_or_refused(sir(**VECTORS, constraints={"c": f"peak({text}) <= 1"}))
    assert_accepted_or_refused(sir(**VECTORS, minimize=f"total(u) + {text}"))


@SEEDED
@given(start=st.integers(0, 1340), length=st.integers(0, 30), inserted=st.text(max_size=4))
def test_any_edit_of_a_file_is_accepted_or_clearly_refused(files, start, length, inserted):
    text = (files / "ages.toml").read_text()
    assert_accepted_or_refused(text[:start] + inserted + text[start + length :], problem_from_text)
