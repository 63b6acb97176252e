import re
import tomllib
from pathlib import Path

import pytest
import xarray as xr

from pysweep import InputError, load_study
from pysweep.limits import MAX_STUDY_BYTES
from pysweep.paper.model import PAPER
from pysweep.paper.parameters import PARAMETERS
from pysweep.study.build import build_study

STUDY = """\
title = "Größe; 1,5"
[fixed]
population = 8900000
latent_days = 2.5  # days
P = "auto"
[grid]
R0 = { start = 2.5, stop = 3.5, num = 3 }
f0 = [0.2, 0.31]
[output]
time = [0, 10]
tolerance = 1e-6
derivatives = ["R0"]
"""
EXPECTED = build_study(
    PAPER,
    {"R0": [2.5, 3, 3.5], "f0": [0.2, 0.31], "population": 8.9e6, "latent_days": 2.5},
    time=[0, 10],
    tolerance=1e-6,
    derivatives=["R0"],
    title="Größe; 1,5",
)


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "study.toml"
    path.write_bytes(text.encode(encoding))
    return load_study(path)


def assert_as_expected(study):
    xr.testing.assert_identical(study.inputs, EXPECTED.inputs)
    assert (study.dims, study.task, study.title) == (EXPECTED.dims, EXPECTED.task, EXPECTED.title)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    study = load(tmp_path, STUDY.replace("\n", line_end), encoding)
    assert_as_expected(study)
    assert study.text == STUDY


@pytest.mark.parametrize(
    ("plain", "written"),
    [
        ("[grid]", "\n\n[ GRID ]"),
        ("[grid]", "[grid]\u00a0"),
        ("R0 =", "r_0 ="),
        ("latent_days =", '" Latent-Days " ='),
        ("latent_days =", "latent days ="),
        ("days = 2.5", 'days = " 2.5"'),
        ("days = 2.5", "days = 2,5"),
        ("days = 2.5", "days = 2.500;"),
        ("days = 2.5", "days\u00a0=\u00a02.5"),
        ("8900000", "8.900.000"),
        ("8900000", "8,900,000"),
        ("8900000", "8 900 000"),
        ('"auto"', "Auto"),
        ('"auto"', "\u201cauto\u201d"),
        ('P = "auto"\n[grid]', '[grid]\nP = "auto"'),
        ("[0.2, 0.31]", "[0,2; 0,31]"),
        ("[0.2, 0.31]", '["0,2", "0.31"]'),
        ("[0.2, 0.31]", "[.2, 31%]"),
        ("[0.2, 0.31]", "[\n  0.2,  # low\n  0.31,\n]"),
        ("start = 2.5, stop = 3.5, num = 3", "Start = 2,5; STOP = 3,5; num = 3"),
        ("start = 2.5, stop = 3.5, num = 3", "start = 2,5, stop = 3,5, step = 0,5"),
        ('["R0"]', "r0"),
        ('["R0"]', "[R0]"),
        ("1e-6", "1e\u22126"),
        ("title", "My study of beds\n\nTitle"),
    ],
)
def test_slips_with_one_meaning_are_forgiven(tmp_path, plain, written):
    assert plain in STUDY
    assert_as_expected(load(tmp_path, STUDY.replace(plain, written)))


def test_a_study_may_be_pasted_with_its_code_fence(tmp_path):
    assert_as_expected(load(tmp_path, f"```toml\n{STUDY}```\n"))


def test_options_may_stand_above_the_tables(tmp_path):
    tables, options = STUDY.split("[output]\n")
    assert_as_expected(load(tmp_path, options + tables))


def test_long_text_is_left_alone(tmp_path):
    title = "R0 = 2,5 and\nx = [2,5, 3,5] \u201cso\u201d\n"
    assert load(tmp_path, f'title = """\n{title}"""\n').title == title


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "sets nothing"),
        ("[fixed]\n\nC0 = 30.000", r"line 3, in \[fixed\]: C0 = 30.000 may mean 30000 or 30"),
        ("[fixed]\nc0 = 30,000", "line 2.*may mean 30000 or 30"),
        ("[grid]\nC0 = { start = 5.000, stop = 9e4, num = 2 }", "line 2.*may mean 5000"),
        ("[sample]\nC0 = { low = 5.000, high = 9e4 }", "line 2.*may mean 5000"),
        ("[grid]\nC0 = [10,000, 20,000]", "line 2.*which commas"),
        ("[grid]\nC0 = [100 200]", "line 2: cannot read"),
        ("[grid]\nC0 = [10,000]", "line 2: cannot read"),
        ("[grid]\nR0 = [2,5, 3,7]", "line 2.*which commas"),
        ("[grid]\nR0 = 2,3", "line 2.*one number or several"),
        ("[fixed]\nf0 = 31", r"line 2, in \[fixed\]: f0 = 31 .* write 0.31"),
        ("[fixed]\nf0 =", "line 2: cannot read"),
        ("[fixed]\nR0 = nan", "line 2.*NaN"),
        ("[fixed]\nR0 = true", "line 2.*not a number"),
        ("[fixed]\nR0 = [2, 3]", r"line 2.*Move it to \[grid\]"),
        ("[fixed]\nepsilom = 0.1", "line 2.*Did you mean 'epsilon'"),
        ("[fixed]\nR0 = 2\nR0 = 3", "line 3.*given twice"),
        ("[fixed]\nR0 = 2\nr0 = 3", "given twice"),
        ("[fixed]\nR0 = 2\n[grid]\nR0 = [3]", r"line 2.*in \[grid\] too"),
        ("[fixed]\ngrowth_rate = 0.2\ninfectious_days = 2", "line 3.*Give one of them"),
        ("[fixed]\ntitle = 'a'", "line 2.*top of the file"),
        ("[grid]\ntime = [1]", r"line 2.*Move it to \[output\]"),
        ("R0 = 3", r"line 1.*Move it to \[fixed\] or \[grid\]"),
        ("[gird]\nR0 = [2]", "line 1.*Did you mean 'grid'"),
        ("[[grid]]\nR0 = [2]", "must be one table"),
        ("[grid]\nR0 = [2, 3\n", "line 2: cannot read"),
        ("tolerance = 1e-6\n[output]\ntolerance = 1e-7", "line 3.*Keep one"),
        ("[grid]\nR0 = " + "[" * 5000 + "]" * 5000, "nested"),
        ("#" * (MAX_STUDY_BYTES + 1), "limit is 4 MiB"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_file_line_key_and_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"study\.toml.*{message}"):
        load(tmp_path, text)


def test_a_missing_file_or_a_folder_is_explained(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        load_study(tmp_path / "none.toml")
    with pytest.raises(InputError, match="cannot be read"):
        load_study(tmp_path)


def test_the_cluster_table_is_passed_on(tmp_path):
    assert load(tmp_path, "[Cluster]\ncores = 4").cluster == {"cores": 4}


def test_a_replay_table_brings_its_own_parameters(tmp_path):
    text = "[grid]\nStart_Delay_Days = { start = -0.3, stop = 0.6, num = 4 }\n"
    with pytest.raises(InputError, match="unknown parameter"):
        load(tmp_path, text)
    delays = load(tmp_path, text + "[replay]").inputs.start_delay_days
    assert delays.values.tolist() == [-0.3, 0, 0.3, 0.6]


def test_the_manual_lists_every_parameter_with_its_default():
    manual = (Path(__file__).parents[2] / "docs" / "study-file.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"(?m)^\| `(\w+)` \| ([^|]*)\|[^|]*\|[^|]*\|$", manual))
    listed = tomllib.loads("\n".join(f"{n} = {v.strip('` ')}" for n, v in rows.items() if v))
    assert listed == {name: parameter.default for name, parameter in PARAMETERS.items()}


def test_the_shipped_examples_load():
    studies = Path(__file__).parents[2] / "studies"
    quickstart = load_study(studies / "quickstart.toml")
    assert (quickstart.dims, quickstart.size) == (("R0", "C0", "f0", "epsilon"), 10_500)
    assert quickstart.inputs.sel(R0=2.3, C0=1e5).R0 == 2.3
    assert load_study(studies / "regions.toml").inputs.C0.sel(region="Lakeside") == 260
