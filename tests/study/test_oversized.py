"""Small files that would take gigabytes or minutes get a short answer."""

import pytest

from pysweep import InputError, load_study
from pysweep.models.reading import read_problem

COSTLY_TOML = {
    "dotted key": "a." * 40_000 + "a = 1",
    "dotted table": "[" + "a." * 400_000 + "a]",
    "many keys": "".join(f"a{count} = 1\n" for count in range(50_000)),
    "long key": "a" * 500_000 + " = 1",
    "long key, twice": ("[" + "a" * 500_000 + "]\n") * 2,
    "typographic quotes": "\u201ca\u201d\u00a0." * 40_000 + "a = 1",
}
TABLES = {
    "long label": ("name,R0\n" + "x" * 100_000 + ",2\n" + "a,2\n" * 20_000, "line 2.*Shorten"),
    "longer label": ("name,R0\n" + "x" * 200_000 + ",2\n" + "a,2\n" * 200, "line 2.*Shorten"),
    "long line": ("name," * 300_000 + "R0\n", "too wide"),
    "many columns": ("a," * 30_000 + "R0\n" + "1," * 30_000 + "2\n", "too wide"),
    "long names": (
        ",".join("n" * 9_000 + str(n) for n in range(99)) + "\n" + "1," * 98 + "1",
        "no col",
    ),
    "many faults": ("R0\n" + "".join(f"-{n}\n" for n in range(5_000)), "problems"),
}


@pytest.mark.parametrize("read", [load_study, read_problem])
@pytest.mark.parametrize("kind", COSTLY_TOML)
def test_studies_and_models(tmp_path, kind, read):
    (tmp_path / "file.toml").write_text(COSTLY_TOML[kind], encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        read(tmp_path / "file.toml")
    assert len(str(refusal.value)) < 1_000


@pytest.mark.parametrize("kind", TABLES)
def test_tables(tmp_path, kind):
    (tmp_path / "rows.csv").write_text(TABLES[kind][0])
    (tmp_path / "study.toml").write_text('[points]\nfile = "rows.csv"')
    with pytest.raises(InputError, match=TABLES[kind][1]) as refusal:
        load_study(tmp_path / "study.toml")
    assert len(str(refusal.value)) < 10_000
