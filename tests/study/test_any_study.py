"""Any study is either accepted, and then sound, or refused with a message that names its file."""

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from pysweep import InputError, load_study
from pysweep.paper.outcomes import WORLD_INPUTS as INPUTS

seeded = settings(max_examples=200, derandomize=True, database=None, deadline=None)

STUDY = b"""title = "t"
[fixed]
P = "auto"
[points]
file = "rows.csv"
label = "region"
columns = { C0 = "beds" }
[grid]
f0 = [0.2, 0.3]
epsilon = { start = 0.01, stop = 0.1, num = 3, spacing = "log" }
[output]
time = { start = 0, stop = 9, step = 3 }
"""
TABLE = b'Title\nregion,beds,R0\nNA,1200,2.5\n"a, b",300,3\n'
FRAGMENTS = [*(bytes([byte]) for byte in b"\0\t\n\r \"#%',-.09;=[\\]e{|}\xe4\xff"), b"", b"nan"]

names = st.sampled_from(list(INPUTS))
words = st.sampled_from(["auto", "log", "deaths", "u", "0,3", "30.000", "rows.csv", "sobol", ""])
scalars = st.one_of(
    st.floats(0.1, 0.9),
    st.floats(),
    st.integers(),
    st.booleans(),
    names,
    words,
    st.text(max_size=4),
)
ranges = st.fixed_dictionaries(
    {"start": scalars, "stop": scalars},
    optional={"num": st.integers(-1, 5) | scalars, "step": scalars, "spacing": words},
)
values = scalars | st.lists(scalars, max_size=3) | ranges
keys = names | st.sampled_from(["time", "tolerance", "variables", "derivatives", "file", "columns"])
tables = st.dictionaries(
    st.sampled_from(["fixed", "grid", "points", "output", "sample", "cluster", "replay", "title"]),
    st.dictionaries(keys, values, max_size=2) | values,
    max_size=2,
)
edits = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(FRAGMENTS)), max_size=3
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


def edited(content, changes):
    for place, length, fragment in changes:
        place %= len(content)
        content = content[:place] + fragment + content[place + length :]
    return content


def outcome(folder, study, table):
    (folder / "study.toml").write_bytes(study)
    (folder / "rows.csv").write_bytes(table)
    try:
        return load_study(folder / "study.toml")
    except InputError as error:
        return str(error)


def assert_sound_or_refused(study):
    if isinstance(study, str):
        assert "study.toml" in study
        assert study.endswith((".", "?"))
        return
    assert study.size >= 1
    assert study.task.results
    for name, numbers in study.points((slice(0, 9),) * len(study.dims)).items():
        given_numbers = numbers[~np.isnan(numbers)] if name == "P" else numbers
        assert np.isfinite(given_numbers).all()
        assert ((INPUTS[name].low <= given_numbers) & (given_numbers <= INPUTS[name].high)).all()


def test_the_unedited_study_is_accepted(folder):
    assert outcome(folder, STUDY, TABLE).shape == (2, 2, 3)


@seeded
@given(tables)
def test_any_document(folder, document):
    text = tomli_w.dumps(document)
    assert_sound_or_refused(outcome(folder, text.encode(), TABLE))


@seeded
@given(edits)
def test_any_slip_in_the_study(folder, changes):
    assert_sound_or_refused(outcome(folder, edited(STUDY, changes), TABLE))


@seeded
@given(edits)
def test_any_slip_in_the_table(folder, changes):
    assert_sound_or_refused(outcome(folder, STUDY, edited(TABLE, changes)))
