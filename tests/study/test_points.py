import numpy as np
import pandas as pd
import pytest

from pysweep import InputError, load_study


def load(tmp_path, table, keys=""):
    (tmp_path / "rows.csv").write_text(table, encoding="utf-8")
    (tmp_path / "study.toml").write_text(f'[points]\nfile = "rows.csv"\n{keys}', encoding="utf-8")
    return load_study(tmp_path / "study.toml")


def test_mapped_and_labelled_rows_cross_a_grid(tmp_path, caplog):
    study = load(
        tmp_path,
        "Code;ICU Beds; r0 ;Note;population\n007;30 000;2,125;a;8e7\nNA;1250;3;b;4e6\n",
        'label = "code"\ncolumns = { c0 = "icu beds" }\nignore = ["note"]\n[grid]\nf0 = [0.2, 0.3]',
    )
    assert (study.dims, study.shape) == (("code", "f0"), (2, 2))
    assert study.inputs.code.values.tolist() == ["007", "NA"]
    assert study.inputs.C0.values.tolist() == [30_000, 1250]
    assert study.inputs.R0.values.tolist() == [2.125, 3]
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "dim", "labels"),
    [
        ("R0\n2\n2\n", "point", {"point": [0, 1]}),
        ("Region Name,R0\nNA,2\n=b,2\n", "region_name", {"region_name": ["NA", "=b"]}),
        ("land,R0\na,2\na,3\n", "point", {"point": [0, 1], "land": ["a", "a"]}),
        ("status,R0\na,2\nb,3\n", "status_label", {"status_label": ["a", "b"]}),
    ],
)
def test_the_first_column_of_words_labels_the_rows(tmp_path, table, dim, labels):
    study = load(tmp_path, table)
    assert study.dims == (dim,)
    assert {name: study.inputs[name].values.tolist() for name in labels} == labels


def test_a_column_mixes_auto_and_numbers(tmp_path):
    study = load(tmp_path, "R0;P\n2;Auto\n3;0,001\n")
    np.testing.assert_array_equal(study.points((slice(None),))["P"], [np.nan, 1e-3])


@pytest.mark.parametrize(
    ("table", "keys", "beds"),
    [
        ("R0;C0\n2;30.000\n", 'decimal = ","', 30_000),
        ("R0;C0\n2;30.000\n", 'decimal = "."', 30),
        ("population;C0\n83.000.000;30.000\n", "", 30_000),
        ('population,C0\n"83,000,000","30,000"\n', "", 30_000),
    ],
)
def test_thousands_are_read_where_their_mark_is_settled(tmp_path, table, keys, beds):
    assert load(tmp_path, table, keys).inputs.C0.item() == beds


def test_what_is_left_out_or_looks_like_a_sum_is_announced(tmp_path, caplog):
    load(tmp_path, "name,R0,beds\na,2,10\nTotal,2,10\n")
    assert "not used: 'beds'" in caplog.text
    assert "'Total' is run as a point" in caplog.text


def test_a_workbook_in_a_windows_folder_is_found_from_anywhere(tmp_path):
    (tmp_path / "data").mkdir()
    rows = pd.DataFrame({"region": ["NA", "b"], "C0": [30.125, "1250"]})
    rows.to_excel(tmp_path / "data" / "regions.xlsx", index=False)
    (tmp_path / "study.toml").write_text('[points]\nfile = "data\\regions.xlsx"')
    inputs = load_study(tmp_path / "study.toml").inputs
    assert inputs.C0.to_series().to_dict() == {"NA": 30.125, "b": 1250}


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("f0;C0\n0,3;30.000\n", "", "rows.csv, line 2, column 'C0'.*30000 or 30.*decimal ="),
        ("a,C0\nx,1\n\ny,\n", "", "rows.csv, line 4, column 'C0': the cell is empty. Fill in"),
        ("a,C0\nx,1\nNew Town\n", "", "line 3, column 'C0': the cell is empty"),
        ("R0,C0\n2,1\n,2\n", "", "line 3, column 'R0': the cell is empty"),
        ("Title\na,f0\nx,31\n", "", "line 3, column 'f0'.*write 0.31"),
        ("a,R0\nx,n/a\ny,2\n", "", "line 2, column 'R0'.*not a number"),
        ("R0,popultion\n2,1e6\n", "", "'popultion' meant as population"),
        ("C0,RO\n20,2\n", "", "'RO' meant as R0"),
        ("R0,population (millions)\n2,8\n", "", "meant as population"),
        ("a,beds\nx,1\n", "", "no column .* is a parameter"),
        ("R0,r0\n2,3\n", "", "both give R0"),
        ("R0\n2\n", "[fixed]\nR0 = 3", "set in the study as well"),
        ("a,R0\nx,2\nx,3\n", 'label = "a"', "line 3.*'x' is on line 2 too"),
        ("a,R0\n,2\n", 'label = "a"', "line 2.*label is empty"),
        ("a,beds\nx,1\n", 'columns = { C0 = "bed" }', "Did you mean 'beds'"),
        ("a,beds\nx,1\n", 'columns = { beds = "C0" }', 'parameter = "column name"'),
        ("a,beds\nx,1\n", 'C0 = "beds"', "columns = "),
        ("R0\n2\n", 'encoding = "klingon"', "unknown encoding"),
        ("R0\n2\n", 'decimal = ";"', "decimal mark"),
    ],
)
def test_errors_name_file_line_column_and_remedy(tmp_path, table, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, table, keys)


def test_columns_that_share_a_word_with_a_parameter_get_one_warning(tmp_path, caplog):
    header = "region,population,C0,hospital beds,Fraction of doctors over 60,P value,T_crit"
    assert load(tmp_path, f"{header}\na,9e5,210,4000,0.3,0.1,9\nb,4e5,90,15,0.2,0.1,9\n").shape == (
        2,
    )
    assert len(caplog.records) == 1


def test_one_error_gives_all_the_problems(tmp_path):
    table = "a,popultion,C0,f0\nx,1e6,0,31\nx,1e6,,0.3\nz,1e6,0,0.3\n"
    with pytest.raises(InputError) as refusal:
        load(tmp_path, table, 'label = "a"\nignore = ["note"]')
    for part in (
        "'note'",
        "as population",
        "line 2 too",
        "lines 2, 4, column 'C0'",
        "empty",
        "0.31",
    ):
        assert part in str(refusal.value)


def test_beds_for_each_region_with_the_default_population_are_announced(tmp_path, caplog):
    load(tmp_path, "region,C0\na,210\nb,9\n", "[fixed]\npopulation = 1e5")
    assert not caplog.text
    load(tmp_path, "region,C0\na,210\nb,9\n")
    assert "population, which takes its default of 83,000,000" in caplog.text


def test_a_rate_is_announced_and_can_be_turned_into_a_count(tmp_path, caplog):
    table = "region,population,ICU beds per 100000\na,9000000,21.5\nb,4000000,8.4\n"
    mapped = 'columns = { C0 = "ICU beds per 100000" }\n'
    beds = load(tmp_path, table, mapped + "per = { C0 = 100000 }").inputs.C0
    assert beds.values.tolist() == [1935, 336]
    assert not caplog.text
    load(tmp_path, table, mapped)
    assert "per = { C0 = 100000 }" in caplog.text
    rate = "per = { C0 = 1000 }\n"
    assert load(tmp_path, "C0\n0.125\n", rate + '[fixed]\npopulation = "8 000"').inputs.C0 == 1
    with pytest.raises(InputError, match="by the population"):
        load(tmp_path, "C0\n2\n", rate)
