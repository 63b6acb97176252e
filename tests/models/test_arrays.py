import openpyxl
import pytest

from pysweep.errors import InputError
from pysweep.models.reading import problem_from_text, read_problem

MATRIX, VECTOR = "['age', 'age']", "'age'"


@pytest.fixture
def read(tmp_path):
    """Reads the parameter x from a file beside a model that another one extends."""

    def default(over, content, name="x.csv"):
        (tmp_path / "base").mkdir(exist_ok=True)
        if isinstance(content, str):
            (tmp_path / "base" / name).write_text(content)
        else:
            content.save(tmp_path / "base" / name)
        (tmp_path / "base/a.toml").write_text(
            "extends = 'sir'\ngroups.age = ['young', 'old']\ngroups.sex = ['f', 'm']\n"
            f"parameters.x = {{ over = {over}, file = '{name}' }}"
        )
        (tmp_path / "top.toml").write_text("extends = 'base/a.toml'")
        problem = problem_from_text(read_problem(tmp_path / "top.toml").text)
        return problem.parameters["x"].default.tolist()

    return default


@pytest.mark.parametrize(
    "content",
    [
        "8.5,2\n3,4\n",
        "8,5;2\n3;4\n",
        "8.5 2\n3 4\n",
        "young,old\n8.5,2\n3,4",
        "young,8.5,2\nold,3,4",
        "\ufeff,young,old\r\nyoung,8.5,2\r\nold,3,4\r\n,,\r\n",
        "age,Old,Young\nold,4,3\nyoung,2,8.5",
        '"V1","V2"\n"1",8.5,2\n"2",3,4',
        ",0,1\n0,8.5,2\n1,3,4",
        "0,1\n8.5,2\n3,4",
        "Contacts per day\n\n# per person\n\t0\t65\n0\t8.5\t2\n65\t3\t4\n\nSource: made up",
    ],
)
def test_a_matrix_as_people_save_it(content, read):
    assert read(MATRIX, content) == [[8.5, 2], [3, 4]]


@pytest.mark.parametrize(
    "content",
    [
        "0.7\n0.3",
        "0.7,0.3",
        "share\n0,7\n0,3",
        "old,young\n0.3,0.7",
        "old,0.3\nyoung,0.7",
        "age;share\nyoung;70%\nold;30%",
        "age,y,x\nyoung,1,0.7\nold,2,0.3",
        ",0\n0,0.7\n1,0.3",
        ",young,old\nshare,0.7,0.3",
        "0.0,0.7\n1.0,0.3",
    ],
)
def test_a_vector_as_people_save_it(content, read):
    assert read(VECTOR, content) == [0.7, 0.3]


def test_a_workbook(read):
    workbook = openpyxl.Workbook()
    for row in ([None, "young", "old"], ["young", 1.234, 2], ["old", 3, 4]):
        workbook.active.append(row)
    assert read(MATRIX, workbook, "x.xlsx") == [[1.234, 2], [3, 4]]
    workbook.active.cell(7000, 7000, 1)
    with pytest.raises(InputError, match="too large for a vector or matrix"):
        read(MATRIX, workbook, "x.xlsx")


def test_what_is_assumed_is_said(read, caplog):
    assert read(VECTOR, "0-64;1.250\n65+;2.500") == [1.25, 2.5]
    assert "'0-64', '65+' are taken, in this order, for 'young', 'old'" in caplog.text
    assert "read as a decimal point" in caplog.text


@pytest.mark.parametrize(
    ("over", "content", "words"),
    [
        (MATRIX, "5,2,3\n4,5,6\n7,8,9", "3 rows and 3 columns"),
        (MATRIX, "5,2\n4,5\n7,8", "3 rows"),
        (MATRIX, "1,2\n3,NA", "line 2, column 2"),
        (MATRIX, "1;2\n3;", "line 2, column 2"),
        (MATRIX, "old,child\n1,2\n3,4", "Make them the same"),
        (MATRIX, "", "empty"),
        (MATRIX, "Contacts", "0 rows"),
        ("['age', 'sex']", ",young,old\nf,1,2\nm,3,4", "Swap"),
        (VECTOR, "age,a,b\nyoung,1,2\nold,3,4", "headed x"),
        (VECTOR, "1\n2\n3", "3 rows"),
        (VECTOR, "young;30,000\nold;12,000", "may mean"),
        (VECTOR, "1\n1e999", "too large"),
        pytest.param(VECTOR, "1\n" * 20_000, "too large", id="long"),
        pytest.param(VECTOR, "1," * 2_000_000, "too large", id="huge"),
        pytest.param(VECTOR, "1\n" + "1" * 100_000, "too long", id="cell"),
    ],
)
def test_a_doubtful_file_is_refused(over, content, words, read):
    with pytest.raises(InputError, match=rf"a.toml, line 4, \[parameters\] x.file: .*{words}"):
        read(over, content)
