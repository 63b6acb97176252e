"""Made-up contacts in the forms that surveys and statistical offices publish."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pysweep
from pysweep import InputError, read_contacts
from pysweep.cli import main
from pysweep.models.ranges import within_ranges
from pysweep.models.reading import read_problem

RANDOM = np.random.default_rng(0)
YEARS = 2 * RANDOM.integers(20_000, 90_000, 100)
FIVES = YEARS.reshape(20, 5).sum(axis=1)
PEOPLE = np.append(FIVES[:15], FIVES[15:].sum())
_HALF = RANDOM.uniform(1e5, 5e5, (16, 16))
MATRIX = (_HALF + _HALF.T) / PEOPLE[:, None]
RANGES = [f"{age}-{age + 4}" for age in range(0, 100, 5)]
OWN = [*RANGES[:15], "75+"]
GROUPS = [range(4), range(4, 13), range(13, 16)]
MERGED = [
    [sum(PEOPLE[i] * MATRIX[i, j] for i in a for j in b) / PEOPLE[a].sum() for b in GROUPS]
    for a in GROUPS
]


def labelled(labels):
    return pd.DataFrame(MATRIX, labels, labels)


MATRICES = {
    "bare": labelled(OWN).to_csv(header=False, index=False),
    "labelled": labelled(OWN).to_csv(),
    "header alone": labelled([f"X{n}" for n in range(1, 17)]).to_csv(index=False),
    "labels alone": labelled(OWN).to_csv(header=False),
    "counted": labelled(range(16)).to_csv(),
    "first ages": labelled(range(0, 80, 5)).to_csv(index=False),
    "intervals": labelled([*(f"[{a},{a + 5})" for a in range(0, 75, 5)), "75+"]).to_csv(),
    "sorted as text": labelled(OWN).sort_index(axis=1).to_csv(),
    "from R": labelled(OWN).to_csv(sep=" ", index_label=False),
    "decimal commas": "Contacts\n" + labelled(OWN).to_csv(sep=";", decimal=",", index_label="age"),
}
PYRAMIDS = {
    "bare": pd.Series(PEOPLE).to_csv(header=False, index=False),
    "counted": pd.Series(PEOPLE, np.arange(16.0)).to_csv(header=False),
    "counted in whole numbers": pd.Series(PEOPLE).to_csv(header=False),
    "from pandas": pd.Series(PEOPLE).to_csv(),
    "from the top": pd.Series(FIVES, RANGES)[::-1].to_csv(header=False),
    "one row": ",".join(map(str, PEOPLE)),
    "shares": pd.Series(PEOPLE / PEOPLE.sum(), OWN).to_csv(header=False),
    "single years": pd.DataFrame({"age": range(100), "value": YEARS}).to_csv(index=False),
    "sexes": pd.DataFrame({"M": FIVES // 2 - 9, "F": FIVES // 2 + 9}, RANGES).to_csv(
        index_label="Age"
    ),
    "totals": pd.DataFrame(
        {"men": 1, "women": 2, "Total": [*FIVES, FIVES.sum()]}, [*RANGES, "Total"]
    ).to_csv(),
    "total first": pd.Series([FIVES.sum(), *FIVES], ["Total", *RANGES]).to_csv(header=False),
    "long": pd.DataFrame({"land": "A", "year": 2020, "band": RANGES, "population": FIVES}).to_csv(
        index=False
    ),
    "across": pd.DataFrame([FIVES], ["A"], RANGES).to_csv(index_label="country"),
    "words": "Alter;Anzahl\n"
    + "".join(
        f"{a} bis unter {a + 5} Jahre;{n:_}\n" for a, n in zip(range(0, 80, 5), PEOPLE, strict=True)
    ).replace("_", "."),
}


@pytest.fixture
def files(tmp_path):
    def write(matrix=MATRICES["bare"], pyramid=PYRAMIDS["bare"]):
        if not isinstance(matrix, str):
            matrix = pd.DataFrame(matrix).to_csv(header=False, index=False)
        (tmp_path / "matrix.csv").write_text(matrix)
        (tmp_path / "pyramid.csv").write_text(pyramid)
        return str(tmp_path / "matrix.csv"), str(tmp_path / "pyramid.csv")

    return write


@pytest.mark.parametrize(
    ("matrix", "pyramid"),
    [*((kind, "bare") for kind in MATRICES), *(("bare", kind) for kind in PYRAMIDS)],
)
def test_published_forms_give_the_same_merged_matrix(files, caplog, matrix, pyramid):
    contacts = read_contacts(*files(MATRICES[matrix], PYRAMIDS[pyramid]), [0, 20, 65])
    assert contacts.labels == ("0-19", "20-64", "65+")
    np.testing.assert_allclose(contacts.matrix, MERGED)
    np.testing.assert_allclose(contacts.share, [PEOPLE[a].sum() / PEOPLE.sum() for a in GROUPS])
    assert not caplog.text


def test_a_workbook_with_a_sheet_for_each_country(files, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "all.xlsx") as writer:
        for name, factor in (("Here", 1), ("There", 2)):
            (factor * labelled(OWN)).to_excel(writer, sheet_name=name, header=False, index=False)
    with pytest.raises(InputError, match="--sheet"):
        read_contacts(book, files()[1])
    np.testing.assert_allclose(read_contacts(book, files()[1], sheet="there").matrix, 2 * MATRIX)


def test_reciprocity_is_checked_and_restored(files, caplog):
    uneven = MATRIX.copy()
    uneven[1, 8] *= 2
    as_read = read_contacts(*files(uneven))
    assert "band from age 40 reports only 50%" in caplog.text
    caplog.clear()
    restored = read_contacts(*files(uneven), reciprocal=True)
    assert restored.matrix[[1, 8], [8, 1]] == pytest.approx(1.5 * MATRIX[[1, 8], [8, 1]])
    assert restored.mean == pytest.approx(as_read.mean)
    assert not caplog.text


def test_a_transposed_matrix_is_noticed(files, caplog):
    read_contacts(*files(MATRIX.T))
    assert "Give --transposed" in caplog.text
    np.testing.assert_allclose(read_contacts(*files(MATRIX.T), transposed=True).matrix, MATRIX)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"bands": "0,18,65"}, "age 18.*cannot be split"),
        ({}, {"bands": "20,65"}, "leaves out"),
        ({}, {"bands": "0,65,20"}, "rising order"),
        ({}, {"bands": "0-14,20-64,65+"}, "0-14 does not end"),
        ({"matrix": MATRIX[:-1]}, {}, "15 rows and 16 columns"),
        ({"matrix": MATRIX[:8, :8]}, {}, "--band-years"),
        ({"matrix": -MATRIX}, {}, "negative"),
        ({"matrix": "nothing"}, {}, "square"),
        ({"pyramid": "age,2019,2020\n0-4,1,2\n5+,3,4"}, {}, "--column.*'2020'"),
        ({"pyramid": "age,n\n0-4,1.250\n5+,3.100"}, {}, "--decimal"),
        ({"pyramid": PYRAMIDS["sexes"].replace("\n5-9", "\n2020-09-05")}, {}, "made dates"),
        ({"pyramid": "age,M\n0-4,5\n5+,7"}, {}, "--column"),
        ({"matrix": "n/a" + MATRICES["bare"]}, {}, "line 1, column 1"),
        ({"pyramid": "age,n\n0-9,5\n10+,7"}, {}, "band from age 5"),
    ],
)
def test_what_is_open_or_wrong_is_refused(files, changes, options, message):
    with pytest.raises(InputError, match=message):
        read_contacts(*files(**changes), **options)


def test_the_command_prints_a_part_of_a_model_file(files, tmp_path, capsys):
    assert main(["contacts", *files(), "--bands", 'a "b"=0,c=20-64,65+']) == 0
    (tmp_path / "own.toml").write_text(f'extends = "ages"\n{capsys.readouterr().out}')
    problem = read_problem(tmp_path / "own.toml")
    assert problem.groups["age"] == ('a "b"', "c", "65+")
    np.testing.assert_allclose(problem.parameters["contacts"].default, MERGED, rtol=1e-6)


def test_R0_of_the_model_ages_is_the_threshold_of_growth():
    options = {"model": "ages", "u": 1.0, "seed": 1e-12, "time": [0, 100, 110], "days": 110}
    for R0 in (0.95, 1.2):
        infectious = pysweep.simulate(R0=R0, **options).I.sum("age").values
        rate = np.log(infectious[2] / infectious[1]) / 10
        assert (1 + 2.6 * rate) * (1 + 2.35 * rate) == pytest.approx(R0, rel=2e-3)


@pytest.mark.parametrize(
    ("given", "beta"),
    [({}, 0.085), ({"infectious_days": 4}, 0.085), ({"beta": 0.2}, 0.2), ({"beta": 0.01}, 0.01),
     ({"R0": 3, "contacts": 1, "infectious_days": 2}, 0.5), ({"R0": 3, "beta": 0.085}, None)],
)  # fmt: skip
def test_the_model_ages_takes_R0_or_beta_but_not_both(given, beta):
    problem = read_problem("ages")
    assert within_ranges(problem, given).all() == (beta is not None)
    (leaf,) = problem.parameters["beta"].leaves
    assert beta is None or problem.parameter_leaves(given)[leaf] == pytest.approx(beta)


def test_the_examples_load():
    studies = Path(__file__).parents[2] / "studies"
    assert pysweep.load_study(studies / "ages.toml").dims == ("R0", "P")
    problem = read_problem(studies / "models" / "nine_ages.toml")
    assert len(problem.controls) == 9
    totals = problem.parameters["share"].default[:, None] * problem.parameters["contacts"].default
    np.testing.assert_allclose(totals, totals.T, rtol=0.04)
